package authcheck

import (
	"maps"
	"slices"
	"time"
)

// The tables of one throttle shard. Each is bounded, and its zero value is
// empty. Keys are hashes under a secret seed, so callers cannot aim at a slot.
const (
	exactCounts   = 1024
	sharedCounts  = 4096
	notesPerRound = 1024
	sourceBuckets = 1024
)

// seconds is a time since the Checker was made, or a length of time.
type seconds uint32

// A budget allows a burst of guesses, and forgives one at a steady pace.
// A count is held as the time at which it will have decayed to nothing.
type budget struct{ burst, every seconds }

// wait returns how long until a count has room for another guess.
func (b budget) wait(count, now seconds) seconds {
	full := now + (b.burst-1)*b.every
	return max(count, full) - full
}

func (b budget) add(count, now seconds) seconds {
	return min(max(count, now)+b.every, now+b.burst*b.every)
}

// A tally holds counts. One that finds no room goes to a bucket that it shares
// with others, so a count may read too high but never too low.
type tally struct {
	exact  map[uint64]seconds
	shared *[sharedCounts]seconds
	swept  seconds
	// No count in exact, or in shared, is above these.
	topExact, topShared seconds
}

// live reports whether any count may be above nothing.
func (t *tally) live(now seconds) bool {
	return len(t.exact) > 0 && t.topExact > now || t.topShared > now
}

func (t *tally) get(key uint64) seconds {
	count, ok := t.exact[key]
	if !ok && t.shared != nil {
		return t.shared[key%sharedCounts]
	}
	return count
}

// raise stores a count that is no lower than get's, and reports whether it has
// an entry of its own.
func (t *tally) raise(key uint64, count, now seconds) bool {
	if t.exact == nil {
		t.exact = map[uint64]seconds{}
	}
	if t.swept != now && (len(t.exact) >= exactCounts || t.topExact <= now) {
		t.sweep(now)
	}
	if _, ok := t.exact[key]; ok || len(t.exact) < exactCounts {
		t.exact[key], t.topExact = count, max(t.topExact, count)
		return true
	}
	if t.shared == nil {
		t.shared = new([sharedCounts]seconds)
	}
	t.shared[key%sharedCounts] = max(t.shared[key%sharedCounts], count)
	t.topShared = max(t.topShared, count)
	return false
}

// refund takes back one guess, but never from a bucket, which others share.
func (t *tally) refund(key uint64, b budget, now seconds) {
	switch count, ok := t.exact[key]; {
	case ok && count > now+b.every:
		t.exact[key] = count - b.every
	case ok:
		delete(t.exact, key)
	}
}

func (t *tally) sweep(now seconds) {
	t.swept = now
	maps.DeleteFunc(t.exact, func(_ uint64, count seconds) bool { return count <= now })
}

// A note says that a guess has been counted, or a source refused.
type note struct {
	counted bool
	wrong   bool   // it has been hashed, too
	tenths  uint32 // when it was counted; may wrap around
}

func tenths(t time.Duration) uint32 { return uint32(t / (time.Second / 10)) }

// notes holds the notes in recent use. Losing one only makes a guess count
// again.
type notes struct{ recent, older map[uint64]note }

func (n *notes) get(key uint64) note {
	v, ok := n.recent[key]
	if !ok {
		if v, ok = n.older[key]; ok {
			n.set(key, v)
		}
	}
	return v
}

func (n *notes) set(key uint64, v note) {
	if n.recent == nil || len(n.recent) >= notesPerRound {
		n.recent, n.older = map[uint64]note{}, n.recent
	}
	n.recent[key] = v
}

func (n *notes) drop(key uint64) {
	delete(n.recent, key)
	delete(n.older, key)
}

// A sourceSet holds the places from which users have signed in. A full bucket
// forgets its oldest.
type sourceSet struct{ buckets *[sourceBuckets][8]uint32 }

func fingerprint(key uint64) uint32 { return uint32(key>>32) | 1 } // never an empty slot's 0

func (s *sourceSet) has(key uint64) bool {
	return s.buckets != nil && slices.Contains(s.buckets[key%sourceBuckets][:], fingerprint(key))
}

func (s *sourceSet) add(key uint64) {
	if s.buckets == nil {
		s.buckets = new([sourceBuckets][8]uint32)
	}
	b := &s.buckets[key%sourceBuckets]
	copy(b[1:], b[:])
	b[0] = fingerprint(key)
}
