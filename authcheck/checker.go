package authcheck

import (
	"crypto/rand"
	"hash/maphash"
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
	var key digestKey
	rand.Read(key[:])
	c.buffers.New = func() any { return &credentials{key: key} }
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

func (c *Checker) check(req *Request) (d Decision) {
	start := time.Since(c.started)
	creds := c.buffers.Get().(*credentials)
	paced := c.decide(&d, req, creds, start)
	creds.forget()
	c.buffers.Put(creds)
	if paced {
		time.Sleep(start + refusalPace - time.Since(c.started))
	}
	return d
}
