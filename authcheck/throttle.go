package authcheck

import (
	"hash/maphash"
	"net/netip"
	"sync"
	"time"

	"github.com/authraft/authraft/fsm"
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
	mu       sync.Mutex
	signedIn sourceSet
	// Sources that have signed in are counted apart, so that a flood from
	// elsewhere cannot reach them through a shared bucket.
	regulars, strangers tally
	users               tally
	notes               notes

	hits, guesses, overflows, bySource, byUser uint64
}

// An attempt is one password for one name from one source, as keys.
type attempt struct {
	shard  *throttleShard
	seed   maphash.Seed
	at     time.Duration // since the Checker was made
	digest digest
	place  uint64 // credential and source
	user   uint64 // credential and unlocks
	pair   uint64 // user and source
}

// attempt returns the keys for a check. u is nil unless the user may sign in.
func (t *throttle) attempt(realm string, c *credentials, u *fsm.User, source netip.Addr, at time.Duration) attempt {
	credential := struct {
		realm, name uint64
		stamp       fsm.Stamp
	}{realm: maphash.String(t.seed, realm), name: maphash.Bytes(t.seed, c.name)}
	var unlocks uint64
	if u != nil {
		credential.stamp, unlocks = u.Stamp, 1+uint64(u.Unlocks)
	}
	id := maphash.Comparable(t.seed, credential)
	a := attempt{shard: &t.shards[id%shards], seed: t.seed, at: at, digest: c.digest}
	a.place = a.mix(id, maphash.Comparable(t.seed, network(source)))
	a.user, a.pair = a.mix(id, unlocks), a.mix(a.place, unlocks)
	return a
}

// network returns what counts as one source: an IPv4 address or an IPv6 /64.
// All unknown sources are one, which matters only within a user.
func network(source netip.Addr) [16]byte {
	bytes := source.As16()
	if source.Unmap().Is6() {
		copy(bytes[8:], "ipv6 /64")
	}
	return bytes
}

func (a *attempt) now() seconds { return seconds(a.at / time.Second) }

func (a *attempt) mix(x, y uint64) uint64 { return maphash.Comparable(a.seed, [2]uint64{x, y}) }

// guess returns the keys of the notes on this password: from anywhere, and
// from this source.
func (a *attempt) guess() (anywhere, here uint64) {
	password := maphash.Comparable(a.seed, a.digest)
	return a.mix(a.user, password), a.mix(a.pair, password)
}

// An admission is the throttle's answer to an attempt.
type admission struct {
	wait  seconds // if not 0, the caller is throttled
	wrong bool    // the password is known to be wrong
	// retry says that the password was shed, and its sender has waited as told.
	// A gateway's failover, which repeats a flood at once, is no retry.
	retry bool
}

// admit decides whether an attempt may go on, and counts it unless the cache
// knows it to be right. That knowledge has no bearing on who is throttled.
func (a *attempt) admit(right bool) admission {
	s, now := a.shard, a.now()
	s.mu.Lock()
	defer s.mu.Unlock()
	regular := s.signedIn.has(a.place)
	own, other := &s.strangers, &s.regulars
	if regular {
		own, other = other, own
	}
	count := max(own.get(a.pair), other.exact[a.pair])
	if right && regular && count <= now {
		s.hits++
		return admission{}
	}
	anywhere, here := a.guess()
	known, paid := s.notes.get(anywhere), s.notes.get(here)
	// A guess that this source has paid for is owed its answer. Another source
	// is owed nothing, or it could search for a password that is waiting.
	if owed := paid.counted && !known.wrong; !owed {
		if wait := a.wait(count, regular, now); wait > 0 {
			return admission{wait: wait}
		}
	}
	if right {
		s.hits++
		a.settle()
		return admission{}
	}
	if !paid.counted {
		s.guesses++
		a.charge(own, a.pair, sourceBudget.add(count, now), here)
	}
	if !known.counted {
		a.charge(&s.users, a.user, userBudget.add(s.users.get(a.user), now), anywhere)
	}
	return admission{wrong: known.wrong, retry: paid.counted && tenths(a.at)-paid.tenths >= 10}
}

func (a *attempt) wait(count seconds, regular bool, now seconds) seconds {
	bySource, byUser := sourceBudget.wait(count, now), seconds(0)
	if !regular {
		byUser = userBudget.wait(a.shard.users.get(a.user), now)
	}
	if bySource > 0 {
		a.shard.bySource++
	} else if byUser > 0 {
		a.shard.byUser++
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
	s, now := a.shard, a.now()
	anywhere, here := a.guess()
	if s.notes.get(here).counted {
		s.notes.drop(here)
		s.strangers.refund(a.pair, sourceBudget, now)
		s.regulars.refund(a.pair, sourceBudget, now)
	}
	if s.notes.get(anywhere).counted {
		s.notes.drop(anywhere)
		s.users.refund(a.user, userBudget, now)
	}
	if !s.signedIn.has(a.place) {
		s.signedIn.add(a.place)
	}
}

func (a *attempt) provedRight() {
	a.shard.mu.Lock()
	defer a.shard.mu.Unlock()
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
		to.CacheHits += s.hits
		to.Guesses += s.guesses
		to.GuessCounts += len(s.regulars.exact) + len(s.strangers.exact) + len(s.users.exact)
		to.GuessOverflows += s.overflows
		to.ThrottledBySource += s.bySource
		to.ThrottledByUser += s.byUser
		s.mu.Unlock()
	}
}
