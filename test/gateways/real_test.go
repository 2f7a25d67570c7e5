package gateways_test

import (
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestNginx(t *testing.T) { conform(t, realNginx("web")) }

func TestCaddy(t *testing.T) { conform(t, realCaddy()) }

func TestHAProxy(t *testing.T) { conform(t, realHAProxy(harness.HAProxyConfig{SSO: true})) }

func realNginx(realm string, replace ...string) gateway {
	return gateway{route: "nginx", invalid: 503, noUpgrade: true, start: func(t *testing.T, to targets) string {
		return harness.StartNginx(t, harness.NginxConfig{Nodes: to.nodes, Application: to.application, Realm: realm, SSO: true, Replace: replace}).Addr
	}}
}

func realCaddy(replace ...string) gateway {
	return gateway{route: "forward", start: func(t *testing.T, to targets) string {
		return harness.StartCaddy(t, harness.CaddyConfig{Nodes: to.nodes, Application: to.application, SSO: true, Replace: replace}).Addr
	}}
}

func realHAProxy(cfg harness.HAProxyConfig) gateway {
	return gateway{route: "forward", start: func(t *testing.T, to targets) string {
		cfg.Nodes, cfg.Application = to.nodes, to.application
		return harness.StartHAProxy(t, cfg).Addr
	}}
}

func TestARenamedHeaderIsOverwritten(t *testing.T) {
	t.Parallel()
	for name, g := range map[string]gateway{
		"nginx":   realNginx("web", "X-Userinfo", "X-Person", "$upstream_http_x_userinfo", "$upstream_http_x_person"),
		"caddy":   realCaddy("X-Userinfo", "X-Person"),
		"haproxy": realHAProxy(harness.HAProxyConfig{ReplaceInScript: []string{"x-userinfo", "x-person"}}),
		"kong":    kongPlugin("realm: web", "realm: web\n          sign_on_headers: [X-Person]"),
	} {
		t.Run(name, func(t *testing.T) {
			r := startRig(t, g)
			for said, want := range map[string]string{"eve": "eve", "-": ""} {
				r.all(says(200, "X-Auth-User: eve", "X-Person: "+said))
				r.wantHeaders(r.through("GET /", "X-Person: forged").Header, "X-Person: "+want)
			}
		})
	}
}

func TestARealmMayHaveASlash(t *testing.T) {
	t.Parallel()
	for name, g := range map[string]gateway{
		"nginx":   realNginx("team/ci"),
		"haproxy": realHAProxy(harness.HAProxyConfig{SSO: true, Replace: []string{"str(web)", "str(team/ci)"}}),
		"kong":    kongPlugin("realm: web", "realm: team/ci"),
	} {
		t.Run(name, func(t *testing.T) {
			r := startRig(t, g)
			r.all(says(200, "X-Auth-User: eve"))
			for path, want := range map[string]string{"/": "/check/" + g.route + "/team%2Fci", "/oidc/team%2Fci/login": "/oidc/team%2Fci/login"} {
				if got := r.asked("GET " + path).RequestURI; got != want {
					t.Errorf("the node got %s, want %s", got, want)
				}
			}
		})
	}
}

func TestHAProxyRefusesWhenItsScriptFails(t *testing.T) {
	t.Parallel()
	t.Run("no realm", func(t *testing.T) {
		r := startRig(t, realHAProxy(harness.HAProxyConfig{Replace: []string{"txn.authraft_realm", "txn.misspelt"}}))
		r.want(503, "GET /", asAnn)
	})
	// The request and the answer each fit in a buffer of 16 KiB, but not both.
	t.Run("no room for a header", func(t *testing.T) {
		r, large := startRig(t, realHAProxy(harness.HAProxyConfig{})), strings.Repeat("a", 10<<10)
		r.all(says(200, "X-Auth-User: eve", "X-Userinfo: "+large))
		r.through("GET /")
		r.want(503, "GET /", "Cookie: a="+large)
	})
}

func TestHAProxyKeepsSignOnClosedUntilItIsTurnedOn(t *testing.T) {
	t.Parallel()
	r := startRig(t, realHAProxy(harness.HAProxyConfig{}))
	r.want(401, "GET /oidc/web/login")
}
