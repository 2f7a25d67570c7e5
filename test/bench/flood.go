package main

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// guesses numbers the wrong passwords, so that neither one nor its source repeats.
var guesses atomic.Int64

func flood(b *bench) {
	b.note("%d connections send distinct wrong passwords, each from a new source, to %s users with bcrypt 10.", connections, count(fewUsers))
	b.note("One in eight is for the user who is signed in.")
	hash := b.bcryptHash()
	floodThreeNodes(b, hash)
	b.pinSelf(b.loadCore)
	floodOneCore(b, hash)
}

func floodOneCore(b *bench, hash string) {
	n := b.pinnedNode()
	b.fill(n, realm, htpasswd(fewUsers, same(hash)))
	node, caddy := b.guarded(serverOf(n, 1)), b.caddy(fewUsers, hash)
	caddy.users = 1

	quiet, flooded := b.loaded("authraft, quiet", node), b.flooded("authraft, flooded", node)
	caddyQuiet, caddyFlooded := b.loaded("Caddy, quiet", caddy), b.flooded("Caddy, flooded", caddy)
	hashed := b.metric(n, "authraft_hashes_total")
	b.interleave(quiet, flooded, caddyQuiet, caddyFlooded)
	if hashed = b.metric(n, "authraft_hashes_total") - hashed; hashed == 0 {
		b.Fatalf("the flood made the node hash nothing")
	}
	failed := 0
	for _, s := range flooded.samples {
		if s.requests == 0 {
			b.Fatalf("the signed-in user got no answer in a whole round")
		}
		failed += s.failed()
	}
	b.compare("authraft, flooded / quiet", flooded, quiet, target{">=", 0.333, atLeast(1.0 / 3).holds})
	b.judge("p99 of the signed-in user", flooded.median(sample.p99Millis), "ms", under(50))
	b.figure("  in the worst round", slices.Max(flooded.each(sample.p99Millis)), "ms")
	b.judge("failed checks of the signed-in user", float64(failed), "", none)
	b.figure("wrong passwords that authraft hashed", hashed, "")
	b.figure("Caddy, flooded / quiet", caddyFlooded.over(caddyQuiet), "x")
	b.profileRound(n, "flood", flooded.run)
}

func (b *bench) flooded(name string, s *server) *side {
	return &side{name: name, run: func() sample {
		defer b.settle(s.pids)
		stop := b.guess(s.addr)
		defer b.finish(stop)
		time.Sleep(500 * time.Millisecond) // for the queue to fill
		return b.startWrk(s, b.round).result()
	}}
}

// guess floods addr. Spread over many users, most guesses escape the throttle and cost a hash.
func (b *bench) guess(addr string) (stop func() (sample, error)) {
	client := harness.NewHTTPClient(b, nil)
	return b.repeat(connections, func() error {
		i := int(guesses.Add(1))
		user := i % fewUsers
		if i%8 == 0 {
			user = 0
		}
		reply, err := signIn(client, addr, userName(user), "wrong "+strconv.Itoa(i), sourceAddress(i))
		if err == nil && reply.Status != http.StatusUnauthorized && reply.Status != http.StatusServiceUnavailable {
			return fmt.Errorf("a wrong password was answered with %s", reply)
		}
		return err
	})
}

func floodThreeNodes(b *bench, hash string) {
	c := harness.StartCluster(b, harness.Options{})
	leader := c.Leader()
	b.fill(leader, realm, htpasswd(fewUsers, same(hash)))
	signedIn := b.guarded(serverOf(leader, 1))
	counts := func() (term, lost float64) {
		for _, n := range c.Nodes {
			term = max(term, b.metric(n, "authraft_raft_term"))
			lost += b.metric(n, "authraft_leases_lost_total")
		}
		return term, lost
	}
	termBefore, lostBefore := counts()
	var floods []func() (sample, error)
	for _, n := range c.Nodes {
		floods = append(floods, b.guess(n.CheckAddr))
	}
	stopLoad := b.keepLoading(signedIn)
	time.Sleep(time.Duration(b.rounds) * b.round)
	got := stopLoad()
	for _, stop := range floods {
		b.finish(stop)
	}
	term, lost := counts()
	b.note("Three nodes share all cores for %s. Each has such a flood, and the leader the signed-in user too.", got.took.Round(time.Second))
	b.judge("three nodes: elections", term-termBefore, "", none)
	b.judge("three nodes: leases lost", lost-lostBefore, "", none)
	b.judge("three nodes: failed checks of "+count(got.requests), float64(got.failed()), "", none)
	for _, n := range c.Nodes {
		n.Kill()
	}
}
