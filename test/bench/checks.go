package main

import (
	"os"

	"github.com/authraft/authraft/test/internal/harness"
)

func checks(b *bench) {
	n := b.pinnedNode()
	b.fill(n, realm, htpasswd(b.users, cheapHash))
	node := serverOf(n, b.users)
	b.warm(n, node)
	b.guarded(node)

	var allocations []float64
	many, slowHash := count(b.users)+" users", b.bcryptHash()
	app := b.emptyFasthttp(b.serverCore, b.users)
	longFile, hashing := b.nginxBasic(b.users, sha1Hash()), b.nginxBasic(1, slowHash)
	longFile.connections, hashing.connections = slowConnections, slowConnections

	ours := b.repeatChecks("authraft, "+many, n, node, &allocations)
	empty := b.loaded("empty fasthttp handler", app)
	caddy := b.loaded("Caddy, bcrypt 10, cached, "+many, b.caddy(b.users, slowHash))
	whole := b.loaded("nginx, authraft and an application", b.guarded(b.gateway(n, app)))
	open := b.loaded("nginx and the application alone", b.gateway(n, app, "auth_request /_authraft;", "auth_request off;"))
	whole.ours = true
	others := []*side{
		b.loaded("nginx, empty 200", b.nginx(b.users, "return 200;")),
		b.loaded("nginx auth_basic, SHA-1, one user", b.nginxBasic(1, sha1Hash())),
		b.loaded("nginx auth_basic, SHA-1, "+many, longFile),
		b.loaded("nginx auth_basic, bcrypt 10, one user", hashing),
		b.loaded("HAProxy, bcrypt 10, one user", b.haproxy(slowHash)),
	}
	all := append([]*side{empty, ours, caddy, whole, open}, others...)

	b.note("Each row has one core, and gets the same requests. authraft's hash plays no part in a repeat check.")
	b.note("Caddy's users share one hash, so that its cache holds them all. nginx asks authraft by the shipped configuration.")
	b.interleave(all...)
	b.compareOnOneCore("authraft / empty fasthttp handler", ours, empty, atLeast(0.9))
	b.compareOnOneCore("authraft / Caddy", ours, caddy, atLeast(2))
	// One allocation on the path would read as 1. Leases and scrapes add a little.
	b.judge("allocations for each check, background work included", median(allocations), "", under(0.1))
	for _, other := range others {
		b.figure("authraft / "+other.name, ours.over(other), "x")
	}
	b.figure("through nginx, with auth_request / without", whole.over(open), "x")
	b.profileRound(n, "checks", ours.run)
	if b.chart != "" {
		b.must(os.WriteFile(b.chart, chart(all), 0o644))
	}
}

// gateway puts the shipped nginx configuration on the core that the node and
// the application have, and charges it with all three.
func (b *bench) gateway(n *harness.Node, app *server, replace ...string) *server {
	g := harness.StartNginx(b, harness.NginxConfig{Nodes: []*harness.Node{n}, Application: app.addr, Replace: replace})
	b.pin(g.PID(), b.serverCore)
	return &server{addr: g.Addr, pids: append([]int{g.PID(), n.PID()}, app.pids...), users: app.users}
}
