package fsm_test

import (
	"bytes"
	"io"
	"runtime"
	"testing"

	"github.com/authraft/authraft/fsm"
)

const million = 1_000_000

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// populated returns count users with 23-byte names and argon2id hashes. A tenth
// are written singly, which at a million fills the table of remembered requests.
func populated(count int) *fsm.Machine {
	n := node{Machine: fsm.New(testKey)}
	for i := range count / 10 {
		n.do(fsm.PutUser{Realm: "web", User: manyUsers("web", i, i+1).Users[0]})
	}
	for i := count / 10; i < count; i += 1000 {
		n.do(manyUsers("web", i, i+1000))
	}
	return n.Machine
}

func loaded(saved []byte) *fsm.Machine {
	m := fsm.New(testKey)
	must(0, m.Load(bytes.NewReader(saved)))
	return m
}

// heapPerUser returns what build makes, and the live heap for each of its users.
func heapPerUser(build func() *fsm.Machine) (*fsm.Machine, float64) {
	before := liveHeap()
	m := build()
	return m, (liveHeap() - before) / float64(m.View().Realm("web").UserCount())
}

func TestAUserTakesUnder400Bytes(t *testing.T) {
	m, applied := heapPerUser(func() *fsm.Machine { return populated(50_000) })
	saved := snapshot(m)
	_, afterLoad := heapPerUser(func() *fsm.Machine { return loaded(saved) })
	runtime.KeepAlive(saved)
	if applied >= 400 || afterLoad >= 400 {
		t.Errorf("%.0f bytes from the log and %.0f from a snapshot", applied, afterLoad)
	}
}

func BenchmarkMillionUsers(b *testing.B) {
	m, applied := heapPerUser(func() *fsm.Machine { return populated(million) })
	saved := snapshot(m)
	b.Run("write snapshot", func(b *testing.B) {
		for b.Loop() {
			must(0, m.Snapshot()(io.Discard))
		}
		b.ReportMetric(applied, "heap-B/user")
		b.ReportMetric(float64(len(saved))/million, "stored-B/user")
	})
	m = nil
	b.Run("load snapshot", func(b *testing.B) {
		for b.Loop() {
			loaded(saved)
		}
		_, afterLoad := heapPerUser(func() *fsm.Machine { return loaded(saved) })
		b.ReportMetric(afterLoad, "heap-B/user")
	})
}
