package authcheck

import (
	"math"
	"time"

	"github.com/authraft/authraft/fsm"
)

// decide fills in d, and reports whether it refuses a new guess.
//
// It starts afresh after each hash. The hash settles the check only if the
// credential is, under the lease of that moment, still the one it was run on.
func (c *Checker) decide(d *Decision, req *Request, creds *credentials, start time.Duration) (paced bool) {
	wellFormed := creds.read(req.Realm, req.Authorization)
	here := c.throttle.visit(req.Source, start)
	var last proof
	for hashes := 0; ; hashes++ {
		index := c.read(d, req)
		if d.Verdict == Unavailable || !wellFormed {
			return false
		}
		who := c.identify(creds, d.Realm, index)
		if hashes == 0 && who.cached && who.entry.visit == here && c.throttle.waveThrough(creds.name) {
			c.config.Pool.Yield()
			d.admit(&who, creds.name)
			return false
		}
		a := c.throttle.attempt(req.Realm, creds, who.active, req.Source, start)
		if hashes > 0 && last.user == a.user {
			if !last.right || who.active == nil {
				return true
			}
			a.provedRight()
			c.welcome(d, creds, &who, here)
			return false
		}
		admitted := a.admit(who.cached)
		switch {
		case admitted.wait > 0:
			d.refuse(Throttled, admitted.wait)
			return true
		case who.cached:
			c.config.Pool.Yield()
			c.welcome(d, creds, &who, here)
			return false
		case admitted.wrong:
			return !admitted.repeat
		case hashes < maxHashes:
			last = c.verify(req.Realm, creds, who, a, admitted.retry)
		}
		if last.shed || hashes == maxHashes {
			d.refuse(Busy, 1)
			return true
		}
	}
}

// welcome admits a caller whose visit the throttle has just been told of.
func (c *Checker) welcome(d *Decision, creds *credentials, who *identity, here visit) {
	if who.entry.visit != here {
		c.cache.put(&creds.digest, who.active, who.index, here)
	}
	d.admit(who, creds.name)
}

// read makes d a denial in the request's realm, or Unavailable. It returns the
// index of the view that the realm is from.
func (c *Checker) read(d *Decision, req *Request) uint64 {
	*d = Decision{}
	view, lapsed := c.config.State.Read()
	if view == nil {
		d.refuse(Unavailable, 1)
		return 0
	}
	if d.Realm = view.Realm(req.Realm); req.ByHost && !d.Realm.Settings().ByHost {
		d.Realm = nil
	}
	switch {
	case lapsed <= 0:
	case lapsed == math.MaxInt64, lapsed > d.Realm.Settings().ServeStaleFor, fsm.IsReserved(req.Realm):
		d.refuse(Unavailable, 1)
	default:
		d.Stale = true
	}
	return view.Index()
}

// An identity is what one view says of the name in some credentials.
type identity struct {
	realm  *fsm.Realm
	index  uint64
	record *fsm.User // nil for an unknown name
	active *fsm.User // record, unless it is disabled or expired
	cached bool      // active is set, and the password is known to be right
	entry  entry     // zero unless the password is known to be record's
}

func (c *Checker) identify(creds *credentials, realm *fsm.Realm, index uint64) identity {
	who := identity{realm: realm, index: index}
	if realm == nil {
		return who
	}
	who.entry = c.cache.get(&creds.digest, realm, index)
	if who.record = who.entry.user; who.record == nil {
		who.record = realm.User(string(creds.name))
	}
	if who.entry.unlimited || who.record != nil && who.record.ActiveAt(time.Now().Unix()) {
		who.active, who.cached = who.record, who.entry.user != nil
	}
	return who
}
