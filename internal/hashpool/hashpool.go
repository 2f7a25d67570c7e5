// Package hashpool bounds the CPU and memory that password hashing takes.
//
// Go has no priorities, preempts a hash only every 10 ms, and polls the
// network no more often while all its processors are busy. So a pool leaves
// room for other work by resting: after a hash, its turn stays unused for a
// share of the time that the hash took. The share is tiny on an idle node,
// which hashes at nearly the full rate of its cores, and large when wrong
// guesses compete with callers who are already signed in.
package hashpool

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// The rest after a hash, as a multiple of the time it took.
const (
	restAlone  = 1.0 / 32 // lets the network be polled, for Raft
	restUseful = 1.0 / 4  // others want the CPU, but so does a real user
	restWasted = 2.0      // others want the CPU, and the guess was wrong
)

const (
	// A check is shed at once if it would wait longer than firstWait. One that
	// was shed before may wait for retryWait, which gets it past a flood that
	// keeps the queue full of new guesses.
	firstWait = time.Second
	retryWait = 1500 * time.Millisecond
	// maxWait ends a wait that was foreseen too short.
	maxWait = 2 * time.Second

	demandLasts  = time.Second
	shortestRest = time.Millisecond // timers are no finer; shorter rests add up
	typicalTurn  = 30 * time.Millisecond
)

// A Pool runs hashes a few at a time, in order of arrival.
type Pool struct {
	// turns holds the free turns, each as the rest that it still owes.
	turns  chan time.Duration
	demand atomic.Bool // Yield was called since the last hash ended

	mu          sync.Mutex
	meanTurn    time.Duration // moving average of a hash and its rest
	demandUntil time.Time
	stats       Stats
}

// Stats are a pool's present load and its totals.
type Stats struct {
	Workers, Running, Waiting int
	Hashed, Shed              uint64
	Time                      time.Duration // spent hashing
}

// New returns a pool that runs up to workers hashes at once; 0 means GOMAXPROCS.
func New(workers int) *Pool { return NewFor(workers, typicalTurn) }

// NewFor is like New, for other costly work that takes about so long at a time.
func NewFor(workers int, typical time.Duration) *Pool {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	p := &Pool{turns: make(chan time.Duration, workers), meanTurn: typical, stats: Stats{Workers: workers}}
	for range workers {
		p.turns <- 0
	}
	return p
}

// Do waits for a turn and runs hash. It fails only if ctx ends first.
func (p *Pool) Do(ctx context.Context, hash func()) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	p.update(func(s *Stats) { s.Waiting++ })
	select {
	case owed := <-p.turns:
		p.run(owed, func() bool { hash(); return true })
		return nil
	case <-ctx.Done():
		p.update(func(s *Stats) { s.Waiting-- })
		return ctx.Err()
	}
}

// Try runs verify if a turn comes soon, and reports whether it did. verify
// reports whether the password was right. retry marks work shed before.
func (p *Pool) Try(retry bool, verify func() bool) bool {
	if !p.enqueue(retry) {
		return false
	}
	limit := time.NewTimer(maxWait)
	defer limit.Stop()
	select {
	case owed := <-p.turns:
		p.run(owed, verify)
		return true
	case <-limit.C:
		p.update(func(s *Stats) { s.Waiting--; s.Shed++ })
		return false
	}
}

// Yield tells the pool that work which needs no hash wants the CPU too.
// It is cheap enough to call on every request.
func (p *Pool) Yield() {
	if !p.demand.Load() { // a load leaves the cache line shared
		p.demand.Store(true)
	}
}

// Stats returns the pool's load and totals.
func (p *Pool) Stats() Stats {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stats
}

func (p *Pool) update(change func(*Stats)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.stats)
}

func (p *Pool) enqueue(retry bool) bool {
	patience := firstWait
	if retry {
		patience = retryWait
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.meanTurn*time.Duration(p.stats.Waiting) > patience*time.Duration(p.stats.Workers) {
		p.stats.Shed++
		return false
	}
	p.stats.Waiting++
	return true
}

// run uses a turn. The caller goes on at once; only the turn rests.
func (p *Pool) run(owed time.Duration, verify func() bool) {
	p.update(func(s *Stats) { s.Waiting--; s.Running++ })
	start, useful := time.Now(), false
	defer func() {
		owed += p.finish(time.Since(start), useful)
		if owed < shortestRest {
			p.turns <- owed
			return
		}
		time.AfterFunc(owed, func() { p.turns <- 0 })
	}()
	useful = verify()
}

// finish records a hash and returns the rest that it calls for.
func (p *Pool) finish(took time.Duration, useful bool) time.Duration {
	now := time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.demand.Swap(false) {
		p.demandUntil = now.Add(demandLasts)
	}
	share := restWasted
	switch {
	case !now.Before(p.demandUntil):
		share = restAlone
	case useful:
		share = restUseful
	}
	// Capped, since a process that was frozen in mid-hash has not used the CPU.
	rest := min(time.Duration(share*float64(took)), firstWait)
	p.meanTurn += (min(took+rest, maxWait) - p.meanTurn) / 8
	p.stats.Running--
	p.stats.Hashed++
	p.stats.Time += took
	return rest
}
