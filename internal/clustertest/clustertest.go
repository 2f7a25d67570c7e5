// Package clustertest starts real nodes for tests, on loopback and on disk.
package clustertest

import (
	"net/http"
	"testing"

	"github.com/authraft/authraft/cluster"
	"github.com/authraft/authraft/fsm"
)

// One returns a ready one-node cluster whose first change is genesis, if that
// is not nil. It stops with the test.
func One(t testing.TB, genesis fsm.Op) *cluster.Node {
	t.Helper()
	config := cluster.Config{Name: "one", DataDir: t.TempDir(), RaftAddr: "127.0.0.1:0", GossipAddr: "127.0.0.1:0", BootstrapExpect: 1}
	if genesis != nil {
		config.Genesis = func() (fsm.Op, error) { return genesis, nil }
	}
	node, err := cluster.Open(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := node.Close(); err != nil {
			t.Error(err)
		}
	})
	if err := node.Start(http.NotFoundHandler()); err != nil {
		t.Fatal(err)
	}
	if _, err := node.Await(t.Context()); err != nil {
		t.Fatal(err)
	}
	return node
}
