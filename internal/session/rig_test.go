package session_test

import (
	"context"
	"crypto/rand"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/session"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func same[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// A logNode is a real state machine, with a clock and a lease that tests move.
type logNode struct {
	mu      sync.Mutex // orders proposals
	machine *fsm.Machine
	now     time.Time
	lapsed  time.Duration
}

func (n *logNode) Read() (*fsm.View, time.Duration) { return n.machine.View(), n.lapsed }

func (n *logNode) writes() uint64 { return n.machine.View().Index() }

func (n *logNode) Propose(_ context.Context, cmd fsm.Command) (fsm.Result, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	rand.Read(cmd.ID[:])
	cmd.After, cmd.Time = n.writes(), n.now.Unix()
	return must(n.machine.Apply(fsm.Entry{Index: n.writes() + 1, Data: must(n.machine.Seal(cmd))}))[0], nil
}

func (n *logNode) setLineage(lineage byte) {
	step := fsm.Step{ID: fsm.OIDCStepID, Kind: fsm.OIDCStep, Config: string(rune('a' + lineage)), Lineage: fsm.Stamp{lineage}}
	must(n.Propose(context.Background(), fsm.Command{Op: fsm.EditChain{Realm: "web", Edit: fsm.SetSteps, Steps: []fsm.Step{step}}}))
}

// A mapBackend is an outside store whose contents tests can see and alter. It expires nothing.
type mapBackend struct {
	mu        sync.Mutex
	values    map[string][]byte
	down      error
	beforePut func()
}

func (b *mapBackend) do(f func()) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.down == nil {
		f()
	}
	return b.down
}

func (b *mapBackend) Get(_ context.Context, key string) (value []byte, err error) {
	err = b.do(func() { value = b.values[key] })
	return value, err
}

func (b *mapBackend) Put(_ context.Context, key string, value []byte, _ time.Duration) error {
	if b.beforePut != nil {
		b.beforePut()
	}
	return b.do(func() { b.values[key] = value })
}

func (b *mapBackend) Delete(_ context.Context, key string) error {
	return b.do(func() { delete(b.values, key) })
}

func (b *mapBackend) Keys(context.Context, string) (keys []string, err error) {
	err = b.do(func() { keys = slices.Repeat(slices.Collect(maps.Keys(b.values)), 2) })
	return keys, err
}

func (b *mapBackend) Close() error { return nil }

// A rig is one storage on one log. Each open() stands for another node.
type rig struct {
	*session.Store
	node    *logNode
	backend *mapBackend
	cfg     session.Config
	data    []byte
}

func newRig(storage string) *rig {
	r := &rig{node: &logNode{machine: fsm.New([32]byte{1}), now: time.Unix(1_700_000_000, 0)}, data: []byte("the first tokens")}
	r.node.setLineage(1)
	r.backend = &mapBackend{values: map[string][]byte{}}
	r.cfg = session.Config{
		Node: r.node, Realm: "web", Lineage: fsm.Stamp{1}, Secret: []byte("a session secret"), Lifetime: 3 * time.Hour,
		Now: func() time.Time { return r.node.now }, InCookies: strings.Contains(storage, "cookie"),
	}
	switch storage {
	case "outside":
		r.cfg.Backend = r.backend
	case "chunked cookies":
		r.data = []byte(strings.Repeat("t", 4000))
	case "too large for cookies":
		r.data = []byte(strings.Repeat("t", 16<<10))
	}
	r.Store = r.open()
	return r
}

func (r *rig) open() *session.Store { return must(session.New(r.cfg)) }

func (r *rig) in(d time.Duration) int64 { return r.node.now.Add(d).Unix() }

func (r *rig) pass(d time.Duration) {
	r.node.now = r.node.now.Add(d)
	must(0, session.Sweeper{Node: r.node, Leads: func() bool { return true }}.Sweep(context.Background(), r.node.now))
}

// signIn returns a session of an hour, and the Cookie header that names it.
func (r *rig) signIn(name, sid string) (*session.Session, string) {
	s, cookies, err := r.Create(context.Background(), session.Browser{},
		fsm.Session{Subject: "id-" + name, Name: name, SID: sid, ExpiresAt: r.in(time.Hour), Data: r.data})
	return must(s, err), cookieHeader(cookies)
}

func cookieHeader(cookies []*http.Cookie) string {
	req := http.Request{Header: http.Header{"Cookie": {"other=\"a b\\"}}}
	for _, c := range cookies {
		req.AddCookie(c)
	}
	return req.Header.Get("Cookie")
}

func (r *rig) load(header string) *session.Session {
	return must(r.open().Load(context.Background(), header))
}

func (r *rig) live(headers ...string) (list []bool) {
	for _, header := range headers {
		list = append(list, r.load(header) != nil)
	}
	return list
}

func eachStorage(t *testing.T, test func(*testing.T, *rig)) {
	for _, storage := range []string{"cluster", "cookie", "chunked cookies", "too large for cookies", "outside"} {
		t.Run(storage, func(t *testing.T) { test(t, newRig(storage)) })
	}
}
