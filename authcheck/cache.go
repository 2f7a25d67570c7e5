package authcheck

import (
	"encoding/binary"
	"sync"

	"github.com/authraft/authraft/fsm"
)

const (
	shards = 256
	// cachedPerShard makes about two million in all, at 32 bytes each.
	cachedPerShard = 8192
)

// A cache remembers whose password a digest has proved to be. Of a digest, one
// byte picks the shard, eight are the key, and four are in the entry.
type cache [shards]cacheShard

type cacheShard struct {
	mu      sync.Mutex
	entries map[uint64]entry
	_       [48]byte // a cache line each
}

// An entry says that a password matched the stamp of user.
//
// Among many users, a check's cost is mostly its misses in the CPU's cache. So
// an entry repeats enough of the record that, while the view lasts, a typical
// check reads neither the tree nor the record.
type entry struct {
	user  *fsm.User
	index uint64 // of a view in which user is the current record
	tail  [4]byte
	visit visit // the last one that the throttle was told of
	traits
}

// traits are what a typical check needs to know of a user's record.
type traits struct {
	unlimited bool // it is not disabled, never expires, and need not reset
	roleless  bool
}

func traitsOf(u *fsm.User) traits {
	return traits{unlimited: !u.Disabled && u.ExpiresAt == 0 && !u.MustReset, roleless: len(u.Roles) == 0}
}

func (e *entry) describe(u *fsm.User, index uint64) {
	e.user, e.index, e.traits = u, index, traitsOf(u)
}

func (c *cache) locate(d *digest) (_ *cacheShard, key uint64, tail [4]byte) {
	return &c[d[0]], binary.LittleEndian.Uint64(d[1:]), [4]byte(d[9:])
}

// get returns the entry for d as of the view at index, if d is known to be the
// password of a user in it; or the zero entry.
func (c *cache) get(d *digest, realm *fsm.Realm, index uint64) entry {
	s, key, tail := c.locate(d)
	s.mu.Lock()
	defer s.mu.Unlock()
	e, ok := s.entries[key]
	if !ok || e.tail != tail {
		return entry{}
	}
	if e.index == index {
		return e
	}
	newer := index > e.index // a check that has been overtaken changes nothing
	current := realm.User(e.user.Name)
	if current == nil || current.Stamp != e.user.Stamp {
		if newer {
			delete(s.entries, key)
		}
		return entry{}
	}
	if e.describe(current, index); newer {
		s.entries[key] = e
	}
	return e
}

// put remembers that d is the password of u, a record of the view at index.
func (c *cache) put(d *digest, u *fsm.User, index uint64, v visit) {
	s, key, tail := c.locate(d)
	e := entry{tail: tail, visit: v}
	e.describe(u, index)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.entries == nil {
		s.entries = map[uint64]entry{}
	}
	if _, ok := s.entries[key]; !ok && len(s.entries) >= cachedPerShard {
		for victim := range s.entries { // starts at random
			delete(s.entries, victim)
			break
		}
	}
	s.entries[key] = e
}

func (c *cache) len() (n int) {
	for i := range c {
		c[i].mu.Lock()
		n += len(c[i].entries)
		c[i].mu.Unlock()
	}
	return n
}
