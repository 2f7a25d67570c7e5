package main

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// written numbers the users and keys, so that every write creates one.
var written atomic.Int64

func nextWrite() int { return int(written.Add(1)) }

func writes(b *bench) {
	c, e := harness.StartCluster(b, harness.Options{}), b.startEtcd()
	var pids []int
	for _, n := range c.Nodes {
		pids = append(pids, n.PID())
	}
	ours := func(writers int) *side {
		return b.writing("authraft", writers, pids, func() func() error {
			leader := c.Leader().Endpoint
			return func() error { return putUser(leader, nextWrite()) }
		})
	}
	theirs := func(writers int) *side {
		return b.writing("etcd", writers, e.pids, func() func() error {
			leader := e.leader(b)
			return func() error { return e.put(leader, "written/"+userName(nextWrite()), unusableHash()) }
		})
	}
	b.note("All six nodes and the writers share all cores and one disk, with default settings, so every commit is synced.")
	b.note("Each write gives the leader a new name and its hash: authraft by HTTP with a login, etcd by native gRPC without.")
	many, etcdMany, one, etcdOne := ours(64), theirs(64), ours(1), theirs(1)
	many.run() // opens connections and grows files
	etcdMany.run()
	b.interleave(many, etcdMany, one, etcdOne)
	b.compare("authraft / etcd, 64 writers", many, etcdMany, atLeast(1))
	b.compare("authraft / etcd, one writer", one, etcdOne, atLeast(0.5))
	b.profileRound(c.Leader(), "writes-64", many.run)
	b.profileRound(c.Leader(), "writes-1", one.run)
}

// writing is a side that finds the leader anew for each round.
func (b *bench) writing(name string, writers int, pids []int, toLeader func() (write func() error)) *side {
	return &side{name: fmt.Sprintf("%s, %d writing", name, writers), run: func() sample {
		defer b.settle(pids)
		write, before := toLeader(), b.cpuTime(pids)
		stop := b.repeat(writers, write)
		time.Sleep(b.round)
		got := b.finish(stop)
		got.cpu = b.cpuTime(pids) - before
		return got
	}}
}
