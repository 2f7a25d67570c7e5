package authcheck

import (
	"net/netip"
	"time"

	"github.com/authraft/authraft/fsm"
)

// A Request asks about one caller. Nothing in it is kept after the check.
type Request struct {
	Realm string
	// ByHost says that the client chose Realm, through the host it asked for.
	// A realm that does not allow that is treated as unknown.
	ByHost bool
	// Authorization is the value of the header of that name.
	Authorization []byte
	// Source is the client's address; the zero value if it is not known.
	Source netip.Addr
}

// A Verdict is the outcome of a check. Only Allow lets a request through.
type Verdict uint8

// The verdicts.
const (
	Deny        Verdict = iota // no credentials, or not good ones
	Allow                      // the caller is Decision.User
	MustReset                  // the password is right, and has to be changed first
	Throttled                  // too many guesses; says nothing of this one
	Unavailable                // this node holds no lease
	Busy                       // this node has no time to hash the password
)

var verdictNames = [...]string{"deny", "allow", "must_reset", "throttled", "unavailable", "busy"}

func (v Verdict) String() string {
	if int(v) >= len(verdictNames) {
		return "invalid"
	}
	return verdictNames[v]
}

// A Decision is the answer to a Request. The zero value refuses.
type Decision struct {
	Verdict Verdict
	// Stale says that the node's lease has ended and the realm allows answers
	// all the same. They may miss changes that have been acknowledged.
	Stale bool
	// User is set for Allow and MustReset.
	User *fsm.User
	// Realm is nil if there is none that the request may use.
	Realm *fsm.Realm
	// RetryAfter is set for Throttled, Unavailable and Busy, in whole seconds.
	RetryAfter time.Duration

	// These repeat what a typical reply needs of User, which among many users is
	// not in the CPU's cache.
	name     [45]byte
	nameLen  uint8 // 0 if the name does not fit
	roleless bool
}

// AppendName appends User.Name to dst, faster than reading it would.
func (d *Decision) AppendName(dst []byte) []byte {
	if d.nameLen == 0 {
		return append(dst, d.User.Name...)
	}
	return append(dst, d.name[:d.nameLen]...)
}

// Roles returns User.Roles, faster than reading it would.
func (d *Decision) Roles() []string {
	if d.roleless {
		return nil
	}
	return d.User.Roles
}

func (d *Decision) admit(who *identity, name []byte) {
	d.Verdict, d.User, d.roleless = Allow, who.active, who.entry.roleless
	if !who.entry.unlimited && d.User.MustReset {
		d.Verdict = MustReset
	}
	if len(name) <= len(d.name) {
		d.nameLen = uint8(copy(d.name[:], name))
	}
}

func (d *Decision) refuse(v Verdict, retryAfter seconds) {
	d.Verdict, d.RetryAfter = v, time.Duration(retryAfter)*time.Second
}

// Stats are a Checker's present load and its totals since it was made.
type Stats struct {
	CacheEntries int
	CacheHits    uint64 // checks let in by a remembered password
	CacheMisses  uint64 // checks that needed a hash, their own or a shared one

	Guesses        uint64 // distinct guesses counted, those refunded included
	GuessCounts    int    // counts that have an entry of their own
	GuessOverflows uint64 // counts that went to a shared bucket
	// Checks refused for the guesses from their source, and from all sources.
	ThrottledBySource, ThrottledByUser uint64

	HashWorkers, HashesRunning, HashesWaiting int
	Hashes, HashesShed                        uint64 // those for writes included
	HashTime                                  time.Duration
}
