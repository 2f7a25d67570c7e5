//go:build !race

// When a follower's address changes, hashicorp/raft v1.7.3 overwrites the record
// from which its updateLastAppended reads the follower's id without the lock. The
// id stays the same, but the race detector objects, so these tests run without it.

package cluster_test

import "testing"

func TestRestartingAllNodesAtNewAddressesLosesNothing(t *testing.T) {
	r := newRig(t)
	nodes := r.form(3)
	r.fill(nodes[0], 40)
	r.stop(nodes...)
	for i, n := range nodes {
		nodes[i] = r.restart(n, nodes[:i]...)
	}
	r.settle(nodes...)
	for _, n := range nodes {
		r.expect(n, "user0", "hash")
		r.expect(n, "user39", "hash")
	}
}

func TestARestartedNodeDoesNotAnswerFromItsOldState(t *testing.T) {
	r := newRig(t)
	nodes := r.form(3)
	r.put(nodes[0], "alice", "old")
	r.fill(nodes[0], 20)
	r.until(func() (bool, any) { return nodes[2].Stats().SnapshotIndex > 0, "no snapshot" })
	r.stop(nodes[2])
	r.put(nodes[0], "alice", "new")
	r.expect(r.restart(nodes[2], nodes[0]), "alice", "new")
}
