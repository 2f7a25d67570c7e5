package authcheck

import (
	"crypto/rand"
	"hash/maphash"
	"math"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/hashpool"
)

const (
	// refusalPace is the least time that refusing a new guess takes, be it
	// wrong, throttled or shed. It keeps a flood from taking the CPU or filling
	// the counts, and hides the microseconds that could tell guesses apart.
	refusalPace = 25 * time.Millisecond
	// maxHashes bounds a check whose credential keeps changing under it.
	maxHashes = 3
)

// State is the replicated state, as one node may use it.
type State interface {
	// Read returns the latest view, and how long ago the node's lease ended:
	// 0 under a live lease, math.MaxInt64 if no view may be used at all.
	Read() (v *fsm.View, lapsed time.Duration)
}

// Config is what a Checker needs.
type Config struct {
	State State
	// Pool runs the hashes; nil gives the Checker a pool of its own.
	Pool *hashpool.Pool
	// DecoyKey picks the record that stands in for an unknown name. It must be
	// secret and the same on all nodes, or comparing them would expose decoys.
	DecoyKey [32]byte
	// Upgrade, if set, is told of a right password whose hash is weaker than
	// the realm wants. It may keep password, and must not block.
	Upgrade func(realm string, u *fsm.User, password []byte)
}

// A Checker decides checks. It is safe for concurrent use.
type Checker struct {
	config   Config
	started  time.Time
	buffers  sync.Pool // of *credentials
	cache    cache
	throttle throttle
	flights  singleflight.Group
	misses   atomic.Uint64
}

// New returns a Checker that remembers nothing yet.
func New(config Config) *Checker {
	if config.Pool == nil {
		config.Pool = hashpool.New(0)
	}
	c := &Checker{config: config, started: time.Now()}
	key := []byte(rand.Text())
	c.buffers.New = func() any { return newCredentials(key) }
	c.throttle.seed = maphash.MakeSeed()
	return c
}

// Check decides a gateway's request. It never serves a reserved realm.
func (c *Checker) Check(req Request) Decision {
	if !fsm.IsReserved(req.Realm) {
		return c.check(&req)
	}
	if _, lapsed := c.config.State.Read(); lapsed > 0 {
		return Decision{Verdict: Unavailable, RetryAfter: time.Second}
	}
	return Decision{}
}

// CheckOperator decides on credentials for the realm of operators.
// Its decision is never stale.
func (c *Checker) CheckOperator(authorization []byte, source netip.Addr) Decision {
	return c.check(&Request{Realm: fsm.AdminRealm, Authorization: authorization, Source: source})
}

// Stats returns the Checker's load and totals.
func (c *Checker) Stats() Stats {
	pool := c.config.Pool.Stats()
	s := Stats{
		CacheEntries: c.cache.len(), CacheMisses: c.misses.Load(),
		HashWorkers: pool.Workers, HashesRunning: pool.Running, HashesWaiting: pool.Waiting,
		Hashes: pool.Hashed, HashesShed: pool.Shed, HashTime: pool.Time,
	}
	c.throttle.addStats(&s)
	return s
}

func (c *Checker) check(req *Request) Decision {
	start := time.Since(c.started)
	creds := c.buffers.Get().(*credentials)
	d, paced := c.decide(req, creds, start)
	creds.forget()
	c.buffers.Put(creds)
	if paced {
		time.Sleep(start + refusalPace - time.Since(c.started))
	}
	return d
}

// decide starts afresh after each hash. The hash settles the check only if the
// credential is, under the lease of that moment, still the one it was run on.
func (c *Checker) decide(req *Request, creds *credentials, start time.Duration) (_ Decision, paced bool) {
	wellFormed := creds.read(req.Realm, req.Authorization)
	var last proof
	for hashes := 0; ; hashes++ {
		d, index := c.read(req)
		if d.Verdict == Unavailable || !wellFormed {
			return d, false
		}
		who := c.identify(creds, d.Realm, index)
		a := c.throttle.attempt(req.Realm, creds, who.active, req.Source, start)
		if hashes > 0 && last.user == a.user {
			if !last.right || who.active == nil {
				return d, true
			}
			a.provedRight()
			return d.admit(who.active), false
		}
		admitted := a.admit(who.cached)
		switch {
		case admitted.wait > 0:
			return d.refuse(Throttled, admitted.wait), true
		case who.cached:
			c.config.Pool.Yield()
			return d.admit(who.active), false
		case admitted.wrong:
			return d, !admitted.repeat
		case hashes == maxHashes:
			return d.refuse(Busy, 1), true
		}
		if last = c.verify(req.Realm, creds, who, a, admitted.retry); last.shed {
			return d.refuse(Busy, 1), true
		}
	}
}

// read returns a denial in the request's realm, or Unavailable; and the index
// of the view that the realm is from.
func (c *Checker) read(req *Request) (Decision, uint64) {
	view, lapsed := c.config.State.Read()
	if view == nil {
		return Decision{}.refuse(Unavailable, 1), 0
	}
	d := Decision{Realm: view.Realm(req.Realm)}
	if req.ByHost && !d.Realm.Settings().ByHost {
		d.Realm = nil
	}
	if lapsed > 0 {
		if lapsed == math.MaxInt64 || lapsed > d.Realm.Settings().ServeStaleFor || fsm.IsReserved(req.Realm) {
			return d.refuse(Unavailable, 1), 0
		}
		d.Stale = true
	}
	return d, view.Index()
}

// An identity is what one view says of the name in some credentials.
type identity struct {
	realm  *fsm.Realm
	index  uint64
	record *fsm.User // nil for an unknown name
	active *fsm.User // record, unless it is disabled or expired
	cached bool      // active is set, and the password is known to be right
}

func (c *Checker) identify(creds *credentials, realm *fsm.Realm, index uint64) identity {
	who := identity{realm: realm, index: index}
	if realm == nil {
		return who
	}
	who.record = c.cache.get(creds.digest, realm, index)
	cached := who.record != nil
	if !cached {
		who.record = realm.User(string(creds.name))
	}
	if who.record != nil && isActive(who.record) {
		who.active, who.cached = who.record, cached
	}
	return who
}

func isActive(u *fsm.User) bool {
	if u.ExpiresAt == 0 { // spares most checks the wall clock
		return !u.Disabled
	}
	return u.ActiveAt(time.Now().Unix())
}

func (d Decision) admit(u *fsm.User) Decision {
	d.Verdict, d.User = Allow, u
	if u.MustReset {
		d.Verdict = MustReset
	}
	return d
}

func (d Decision) refuse(v Verdict, retryAfter seconds) Decision {
	d.Verdict, d.RetryAfter = v, time.Duration(retryAfter)*time.Second
	return d
}
