package authcheck

import (
	"sync"

	"github.com/authraft/authraft/fsm"
)

const (
	shards = 256
	// cachedPerShard makes about two million in all, at 32 bytes each.
	cachedPerShard = 8192
)

// A cache remembers whose password a digest has proved to be.
type cache [shards]cacheShard

type cacheShard struct {
	mu      sync.Mutex
	entries map[digest]proven
	_       [48]byte // a cache line each
}

// proven says that a password matched the stamp of user.
type proven struct {
	user *fsm.User
	// index is that of a view in which user is the current record. While that
	// view lasts a check skips the tree, whose cost grows with the realm.
	index uint64
}

// get returns the record, in the view at index, of the user whose password d
// is known to be; or nil.
func (c *cache) get(d digest, realm *fsm.Realm, index uint64) *fsm.User {
	s := &c[d[0]]
	s.mu.Lock()
	defer s.mu.Unlock()
	p, ok := s.entries[d]
	if !ok || p.index == index {
		return p.user
	}
	current := realm.User(p.user.Name)
	valid := current != nil && current.Stamp == p.user.Stamp
	switch {
	case index < p.index: // a check that has been overtaken changes nothing
	case valid:
		s.entries[d] = proven{current, index}
	default:
		delete(s.entries, d)
	}
	if !valid {
		return nil
	}
	return current
}

func (c *cache) put(d digest, p proven) {
	s := &c[d[0]]
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.entries == nil {
		s.entries = map[digest]proven{}
	}
	if len(s.entries) >= cachedPerShard {
		for victim := range s.entries { // starts at random
			delete(s.entries, victim)
			break
		}
	}
	s.entries[d] = p
}

func (c *cache) len() (n int) {
	for i := range c {
		c[i].mu.Lock()
		n += len(c[i].entries)
		c[i].mu.Unlock()
	}
	return n
}
