package authcheck

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
)

// A user's budget refills faster than one source's, so that a single source
// cannot keep the user from signing in elsewhere.
var (
	sourceBudget = budget{burst: 10, every: 30}
	userBudget   = budget{burst: 100, every: 10}
)

// A throttle counts guesses, for each user and for each (user, source).
type throttle struct {
	seed   maphash.Seed
	shards [shards]throttleShard
}

// All that concerns one credential is in one shard, so that testing a count
// and raising it are one step, however many guesses arrive at once.
type throttleShard struct {
	counting atomic.Bool // some count may be above nothing; set under mu
	hits     atomic.Uint64

	mu       sync.Mutex
	signedIn sourceSet
	// Sources that have signed in are counted apart, so that a flood from
	// elsewhere cannot reach them through a shared bucket.
	regulars, strangers tally
	users               tally
	notes               notes

	guesses, refunds, overflows, bySource, byUser uint64
}

func (t *throttle) shard(name []byte) *throttleShard {
	return &t.shards[maphash.Bytes(t.seed, name)%shards]
}

// unlock ends a change to the counts.
func (s *throttleShard) unlock(now seconds) {
	s.counting.Store(s.regulars.live(now) || s.strangers.live(now) || s.users.live(now))
	s.mu.Unlock()
}

// An admission is the throttle's answer to an attempt.
type admission struct {
	wait   seconds // if not 0, the caller is throttled
	wrong  bool    // the password is known to be wrong
	repeat bool    // the source has sent it before
	// retry says that the password was shed, and its sender has waited as told.
	// A gateway's failover, which repeats a flood at once, is no retry.
	retry bool
}

// admit decides whether an attempt may go on, and counts it unless the cache
// knows it to be right. That knowledge has no bearing on who is throttled.
func (a *attempt) admit(right bool) admission {
	s, now := a.shard, a.now()
	s.mu.Lock()
	defer s.unlock(now)
	regular := s.signedIn.has(a.place)
	own, other := &s.strangers, &s.regulars
	if regular {
		own, other = other, own
	}
	count := max(own.get(a.pair), other.exact[a.pair])
	if right && regular && count <= now {
		s.hits.Add(1)
		return admission{}
	}
	anywhere, here := a.guess()
	known, paid := s.notes.get(anywhere), s.notes.get(here)
	if known.wrong || !a.owed(paid, count) {
		if wait := a.wait(count, regular); wait > 0 {
			return admission{wait: wait}
		}
	}
	if right {
		s.hits.Add(1)
		a.settle()
		return admission{}
	}
	if !paid.counted {
		if !a.provisional {
			s.guesses++
		}
		a.charge(own, a.pair, sourceBudget.add(count, now), here)
	}
	if !known.counted {
		a.charge(&s.users, a.user, userBudget.add(s.users.get(a.user), now), anywhere)
	}
	return admission{wrong: known.wrong, repeat: paid.counted, retry: paid.counted && tenths(a.at)-paid.tenths >= 10}
}

// owed reports whether a guess goes on whatever the counts say: it has been
// paid for, and may itself be what filled them. Only its own source is owed,
// and only until that is refused for another guess. Otherwise a throttled
// caller could search, for free, for a right password that is waiting.
func (a *attempt) owed(paid note, count seconds) bool {
	if !paid.counted || count <= a.now() {
		return false
	}
	refused := a.shard.notes.get(a.pair)
	return !refused.counted || int32(refused.tenths-paid.tenths) < 0
}

// wait returns how long the source is throttled for, and records a refusal.
func (a *attempt) wait(count seconds, regular bool) seconds {
	s, now := a.shard, a.now()
	bySource, byUser := sourceBudget.wait(count, now), seconds(0)
	if !regular {
		byUser = userBudget.wait(s.users.get(a.user), now)
	}
	switch {
	case bySource > 0:
		s.bySource++
	case byUser > 0:
		s.byUser++
	default:
		return 0
	}
	if count > now {
		s.notes.set(a.pair, note{counted: true, tenths: tenths(a.at)})
	}
	return max(bySource, byUser)
}

func (a *attempt) charge(t *tally, key uint64, count seconds, guess uint64) {
	if !t.raise(key, count, a.now()) {
		a.shard.overflows++
	}
	a.shard.notes.set(guess, note{counted: true, tenths: tenths(a.at)})
}

// settle refunds a right password, and notes that its source has signed in.
func (a *attempt) settle() {
	a.refund()
	if !a.shard.signedIn.has(a.place) {
		a.shard.signedIn.add(a.place)
	}
}

func (a *attempt) refund() {
	s, now := a.shard, a.now()
	anywhere, here := a.guess()
	if s.notes.get(here).counted {
		if !a.provisional {
			s.refunds++
		}
		s.notes.drop(here)
		s.strangers.refund(a.pair, sourceBudget, now)
		s.regulars.refund(a.pair, sourceBudget, now)
	}
	if s.notes.get(anywhere).counted {
		s.notes.drop(anywhere)
		s.users.refund(a.user, userBudget, now)
	}
}

// withdraw refunds a guess that nothing has tested.
func (a *attempt) withdraw() {
	a.shard.mu.Lock()
	defer a.shard.unlock(a.now())
	a.refund()
}

// confirm adds a provisional guess to the statistics.
func (a *attempt) confirm() {
	a.shard.mu.Lock()
	defer a.shard.mu.Unlock()
	a.shard.guesses++
}

func (a *attempt) provedRight() {
	a.shard.mu.Lock()
	defer a.shard.unlock(a.now())
	a.settle()
}

func (a *attempt) provedWrong() {
	anywhere, _ := a.guess()
	a.shard.mu.Lock()
	defer a.shard.mu.Unlock()
	a.shard.notes.set(anywhere, note{counted: true, wrong: true})
}

func (a *attempt) knownWrong() bool {
	anywhere, _ := a.guess()
	a.shard.mu.Lock()
	defer a.shard.mu.Unlock()
	return a.shard.notes.get(anywhere).wrong
}

func (t *throttle) addStats(to *Stats) {
	for i := range t.shards {
		s := &t.shards[i]
		s.mu.Lock()
		to.CacheHits += s.hits.Load()
		to.Guesses += s.guesses
		to.GuessRefunds += s.refunds
		to.GuessCounts += len(s.regulars.exact) + len(s.strangers.exact) + len(s.users.exact)
		to.GuessOverflows += s.overflows
		to.ThrottledBySource += s.bySource
		to.ThrottledByUser += s.byUser
		s.mu.Unlock()
	}
}
