package authcheck

import (
	"hash/maphash"
	"math"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/authraft/authraft/fsm"
)

// An attempt is one password for one name from one source, as keys.
type attempt struct {
	shard  *throttleShard
	seed   maphash.Seed
	at     time.Duration // since the Checker was made
	digest digest
	place  uint64 // credential and source
	user   uint64 // credential and unlocks
	pair   uint64 // user and source
	// provisional keeps a guess out of the statistics until it is confirmed.
	provisional bool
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
	a := attempt{shard: t.shard(c.name), seed: t.seed, at: at, digest: c.digest}
	a.place = a.mix(id, maphash.Comparable(t.seed, network(source)))
	a.user, a.pair = a.mix(id, unlocks), a.mix(a.place, unlocks)
	return a
}

// A visit is a fingerprint of a source and of the quarter hour, never 0. The
// throttle need hear only of a change, and the time renews what it has lost.
type visit uint16

func (t *throttle) visit(source netip.Addr, quarter uint64) visit {
	fingerprint := maphash.Comparable(t.seed, network(source)) + quarter
	return visit(1 + fingerprint%math.MaxUint16)
}

// A quarterClock numbers the quarters of an hour, at less cost than the time.
// A timer resets it to 0 when its number is out of date.
type quarterClock struct{ number atomic.Uint64 }

func (q *quarterClock) read(started time.Time) uint64 {
	const length = 15 * time.Minute
	n := q.number.Load()
	if n == 0 {
		at := time.Since(started)
		if n = 1 + uint64(at/length); q.number.CompareAndSwap(0, n) {
			time.AfterFunc(length-at%length, func() { q.number.Store(0) })
		}
	}
	return n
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
