package cluster_test

import (
	"bytes"
	"testing"

	"github.com/authraft/authraft/cluster"
	"github.com/authraft/authraft/fsm"
)

func TestRestoreIsOneWriteThatEveryNodeSees(t *testing.T) {
	r := newRig(t)
	nodes := r.form(3)
	r.put(nodes[0], "alice", "old")
	var backup bytes.Buffer
	r.must(nodes[1].Backup(t.Context(), &backup))
	r.put(nodes[0], "alice", "new")
	r.put(nodes[0], "bob", "hash")
	restore := func(data []byte, o cluster.RestoreOptions) error {
		_, err := nodes[2].Restore(t.Context(), bytes.NewReader(data), o)
		return err
	}

	r.refused(restore(backup.Bytes()[:backup.Len()-1], cluster.RestoreOptions{}), cluster.ErrBadBackup, "cut off")
	r.refused(restore(backup.Bytes(), cluster.RestoreOptions{Actor: &fsm.Actor{Realm: "realm", Name: "gone"}}), cluster.ErrActorRevoked, "")
	r.must(restore(backup.Bytes(), cluster.RestoreOptions{DryRun: true}))
	r.expect(nodes[0], "alice", "new")

	r.must(restore(backup.Bytes(), cluster.RestoreOptions{}))
	for _, n := range nodes {
		r.expect(n, "alice", "old")
		r.expect(n, "bob", "")
	}
}

func TestRecoverKeepsTheDataAndShutsOutTheLostNodes(t *testing.T) {
	r := newRig(t)
	nodes := r.form(3)
	r.fill(nodes[0], 20)
	before := nodes[0].Status().ClusterID
	r.refused(cluster.Recover(nodes[0].config), nil, "locked")
	r.refused(cluster.Recover(r.config("nobody", 0)), nil, "no node's data")
	r.stop(nodes...)

	r.must(cluster.Recover(nodes[0].config))
	survivor := r.restart(nodes[0])
	r.settle(survivor)
	r.expect(survivor, "user19", "hash")
	if survivor.Status().ClusterID == before {
		t.Error("the cluster id is unchanged")
	}
	r.problem(r.restart(nodes[1], survivor), "belongs to another cluster")

	fresh := r.start(r.config("fresh", 0, survivor))
	r.settle(survivor, fresh)
	r.put(fresh, "alice", "hash")
	r.expect(fresh, "user0", "hash")
}
