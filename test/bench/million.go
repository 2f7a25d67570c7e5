package main

import (
	"errors"
	"slices"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

func million(b *bench) {
	b.pinSelf(b.loadCore)
	n := b.pinnedNode(b.snapshotFlags()...)
	s := serverOf(n, b.largest)
	b.note("One node on one core, with %s users whose hashes are as long as argon2id's.", count(b.largest))

	empty := b.liveHeap(n)
	heapEach := func() float64 {
		b.settle(s.pids)
		return (b.liveHeap(n) - empty) / float64(b.largest)
	}
	b.fill(n, realm, htpasswd(b.largest, cheapHash))
	b.judge("live heap for each user", heapEach(), "bytes", under(400))
	b.warm(n, s)
	b.judge("live heap for each user, with all signed in", heapEach(), "bytes", under(400))

	got := b.snapshotUnderLoad(n, s)
	b.judge("failed checks during a snapshot, of "+count(got.requests), float64(got.failed()), "", none)
	b.figure("  p99, with 16 writers beside them", got.p99Millis(), "ms")
	b.judge("peak resident, through import, sign-ins and snapshot", b.peakMiB(n.PID()), "MiB", under(1024))

	var took, peaks []float64
	for range b.trials() {
		start := time.Now()
		n.Kill()
		n.Start()
		b.awaitServing(n, b.largest-1)
		took, peaks = append(took, time.Since(start).Seconds()), append(peaks, b.peakMiB(n.PID()))
	}
	b.judge("serves again after kill -9, at worst", slices.Max(took), "s", atMost(10))
	b.judge("peak resident in a restart", slices.Max(peaks), "MiB", under(1024))
}

// trials is how often a fault is repeated.
func (b *bench) trials() int { return min(b.rounds, 3) }

func (b *bench) snapshotFlags() []string {
	if b.quick {
		return []string{"--snapshot-every", "64"}
	}
	return nil
}

func (b *bench) snapshotUnderLoad(n *harness.Node, s *server) sample {
	stopLoad := b.keepLoading(s)
	wait := b.profile(n, "million")
	b.writeUntilSnapshot(n)
	wait()
	return stopLoad()
}

// writeUntilSnapshot returns once n has finished a snapshot that it began after this call.
func (b *bench) writeUntilSnapshot(n *harness.Node) {
	endpoint, before := n.Endpoint, b.metric(n, "authraft_raft_last_index")
	stop := b.repeat(16, func() error { return putUser(endpoint, nextWrite()) })
	defer b.finish(stop)
	n.WaitUntil("takes a snapshot", func() error {
		time.Sleep(250 * time.Millisecond) // scrapes take from the node's core
		if b.metric(n, "authraft_raft_snapshot_index") <= before {
			return errors.New("it has only an older one")
		}
		return nil
	})
}

// awaitServing waits until n lets a user in.
func (b *bench) awaitServing(n *harness.Node, user int) {
	n.WaitUntil("lets a user in", func() error {
		reply, err := n.Check(realm, userName(user), password)
		return reply.OK(err)
	})
}
