package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// pinnedNode starts a cluster of one on the server's core.
func (b *bench) pinnedNode(args ...string) *harness.Node {
	n := harness.NewNode(b, "solo", args...)
	n.Wrap = []string{harness.Need(b, "taskset"), "-c", b.serverCore}
	n.Start()
	n.WaitReady()
	return n
}

func serverOf(n *harness.Node, users int) *server {
	return &server{addr: n.CheckAddr, pids: []int{n.PID()}, users: users}
}

func importPath(realm string) string { return harness.RealmPath(realm) + "/import?format=htpasswd" }

// fill imports an htpasswd file into a realm that keeps its hashes as they are,
// and returns how long the import took.
func (b *bench) fill(n *harness.Node, realm string, file []byte) time.Duration {
	n.MustAdmin(http.MethodPut, harness.RealmPath(realm), `{"upgrade_hashes":false}`)
	start := time.Now()
	reply := n.MustAdmin(http.MethodPost, importPath(realm), file)
	took := time.Since(start)
	var summary struct{ Created int }
	if err := json.Unmarshal(reply.Body, &summary); err != nil || summary.Created != bytes.Count(file, []byte("\n")) {
		b.Fatalf("the import did not create every user: %s", reply)
	}
	return took
}

// warm signs every user in, and returns the first run of wrk.
func (b *bench) warm(n *harness.Node, s *server) (first sample, newcomers float64) {
	before := b.metric(n, "authraft_cache_entries")
	for run, have := 0, 0.0; have < float64(s.users); run++ {
		got := b.load(s)
		now := b.metric(n, "authraft_cache_entries") - before
		if now <= have {
			b.Fatalf("only %.0f of %d users are remembered", now, s.users)
		}
		if have = now; run == 0 {
			first, newcomers = got, now
		}
	}
	return first, newcomers
}

// repeatChecks is the side that loads a warm node, and holds it to its own
// counts: all were allowed, and none took a hash or a signature. It adds to
// allocations how often the node allocated for each check.
func (b *bench) repeatChecks(name string, n *harness.Node, s *server, allocations *[]float64) *side {
	return &side{name: name, ours: true, run: func() sample {
		defer b.settle(s.pids)
		before := b.metrics(n)
		got := b.load(s)
		after := b.metrics(n)
		rise := func(name string, labels ...string) float64 {
			return b.sum(after, name, labels...) - before.Sum(name, labels...)
		}
		allowed := rise("authraft_checks_total", `result="allow"`)
		misses := rise("authraft_cache_misses_total") + rise("authraft_token_verifications_total")
		if allowed < float64(got.requests) || misses > 0 {
			b.Fatalf("of %d repeat checks, the node allowed %.0f and verified %.0f anew", got.requests, allowed, misses)
		}
		*allocations = append(*allocations, rise("go_memstats_mallocs_total")/allowed)
		return got
	}}
}

func (b *bench) metrics(n *harness.Node) harness.Metrics {
	m, err := n.Metrics()
	b.must(err)
	return m
}

func (b *bench) metric(n *harness.Node, name string) float64 { return b.sum(b.metrics(n), name) }

// sum fails on a metric that is missing, which would otherwise pass for a good zero.
func (b *bench) sum(m harness.Metrics, name string, labels ...string) float64 {
	if _, ok := m[name]; !ok && m.Sum(name) == 0 {
		b.Fatalf("the node has no metric %s", name)
	}
	return m.Sum(name, labels...)
}

// liveHeap returns the bytes in use after a collection.
func (b *bench) liveHeap(n *harness.Node) float64 {
	for range 2 { // pooled buffers outlive one
		n.MustAdmin(http.MethodGet, "/debug/pprof/heap?gc=1", nil)
	}
	return b.metric(n, "go_memstats_heap_alloc_bytes")
}

// profile saves a CPU profile of the node's next round, if profiles are wanted.
// The node must run until wait has returned.
func (b *bench) profile(n *harness.Node, name string) (wait func()) {
	if b.profiles == "" {
		return func() {}
	}
	var (
		wg    sync.WaitGroup
		reply harness.Reply
		err   error
	)
	endpoint, path := n.Endpoint, fmt.Sprintf("/debug/pprof/profile?seconds=%.0f", b.round.Seconds())
	wg.Go(func() { reply, err = endpoint.Admin(http.MethodGet, path, nil) })
	return func() {
		wg.Wait()
		b.must(reply.OK(err))
		b.must(os.MkdirAll(b.profiles, 0o755))
		b.must(os.WriteFile(filepath.Join(b.profiles, name+".pprof"), reply.Body, 0o644))
	}
}

// profileRound profiles a round of its own, which counts towards no figure.
func (b *bench) profileRound(n *harness.Node, name string, round func() sample) {
	if b.profiles != "" {
		wait := b.profile(n, name)
		round()
		wait()
	}
}

func putUser(e harness.Endpoint, i int, headers ...string) error {
	body := `{"password_hash":"` + unusableHash() + `"}`
	reply, err := e.Admin(http.MethodPut, harness.UserPath("written", userName(i)), body, headers...)
	return reply.OK(err)
}
