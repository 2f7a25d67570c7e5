//go:build linux

package fault_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/fault/internal/history"
	"github.com/authraft/authraft/test/internal/harness"
)

func setting(t *testing.T, name string, otherwise uint64) uint64 {
	t.Helper()
	text := os.Getenv(name)
	if text == "" {
		return otherwise
	}
	n, err := strconv.ParseUint(text, 10, 63)
	if err != nil || n == 0 {
		t.Fatalf("%s must be a number from 1 up, not %q", name, text)
	}
	return n
}

// finish ends a run on a cluster that has been healed, and returns its violations.
func (r *rig) finish() []history.Violation {
	r.t.Helper()
	r.awaitService()
	r.awaitWrites(100)
	r.traffic.Stop()
	for _, n := range r.Nodes {
		r.list(history.LastList, n)
	}
	tally := history.Count(r.traffic.History())
	r.note("writes %v, checks %v, tokens %+v", tally.Writes, tally.Checks, history.CountTokens(r.traffic.History()))
	if err := tally.Enough(); err != nil {
		r.t.Errorf("the run exercised too little:\n%v", err)
	}
	return history.Check(r.traffic.History())
}

// judge ends a run, and requires that it has kept the promise.
func (r *rig) judge() {
	r.t.Helper()
	if found := r.finish(); len(found) > 0 {
		r.t.Errorf("%d violations, of which the first are:\n%s", len(found), lines(found[:min(len(found), 10)]))
	}
}

func lines(found []history.Violation) string {
	var b strings.Builder
	for _, v := range found {
		fmt.Fprintln(&b, v)
	}
	return b.String()
}

// keepEvidence saves what a failed run knew. It runs after the nodes have ended.
func (r *rig) keepEvidence() {
	r.traffic.Stop()
	if !r.t.Failed() {
		return
	}
	var ops bytes.Buffer
	encoder := json.NewEncoder(&ops)
	for _, op := range r.traffic.History() {
		_ = encoder.Encode(op) // an Op always encodes
	}
	test, _, _ := strings.Cut(r.t.Name(), "/")
	replay := fmt.Sprintf("AUTHRAFT_TEST_SEED=%d AUTHRAFT_TEST_SEEDS=1 go -C test test -count=1 -v -run '^%s$' ./fault\n", r.seed, test)
	dir := filepath.Join(harness.Root(r.t), "test", "failures", strings.ReplaceAll(r.t.Name(), "/", "-"))
	save := func(name, text string) error { return os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644) }
	err := errors.Join(
		os.RemoveAll(dir), os.CopyFS(dir, os.DirFS(r.logs)),
		save("seed", replay), save("history.jsonl", ops.String()), save("violations", lines(history.Check(r.traffic.History()))),
	)
	if err != nil {
		r.t.Errorf("save the evidence: %v", err)
	}
	r.t.Logf("the history and the nodes' logs are in %s; to run it again:\n%s", dir, replay)
}
