package authcheck

import (
	"math"
	"net/netip"
	"time"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/rules"
)

// An origin is who asks, which settles what they can be asked in turn.
type origin uint8

const (
	byGateway origin = iota
	byProgram
	bySignIn // only who the caller is
	byPlugin // only who the caller is to the built-in authenticator
)

// guarded reports whether the realm's rules apply.
func (o origin) guarded() bool { return o <= byProgram }

// An outcome is how a phase of a check has ended.
type outcome uint8

const (
	decided outcome = iota // the Decision is final
	passed                 // on to the next phase
	waited                 // the view may be out of date: start again
	ignored                // a step of a chain does not know the caller: on to the next
)

// A check is one decision in the making. Checks are pooled, so that a typical
// one allocates nothing.
//
// Every decision that allows comes from one pass over one view, with no wait
// in it. A step that has to wait (for a hash, a signature, a backend or a
// plugin) notes what it has learnt and ends the pass. The next reads lease and
// view afresh, and uses the note only if it still bears on them.
type check struct {
	checker *Checker
	question
	pass
	learnt

	creds            credentials
	hostBuf, pathBuf []byte

	// A gateway's check of a realm that is its own users alone leaves these zero,
	// and is spared clearing them.
	chained bool   // some pass has set chain
	chain   lineup // of this pass
	errand
}

// A question is what was asked.
type question struct {
	origin origin
	byHost bool
	realm  string
	source netip.Addr

	authorization []byte
	original      OriginalRequest
	identity      Identity // with its keys in lower case
	resource      *Resource
	action        Action
}

// A pass is what one view makes of the question.
type pass struct {
	Decision
	view     *fsm.View
	settings *fsm.Settings
	plugins  *fsm.Plugins // the realm's own, and those that it inherits
	homeName string
	rule     *fsm.Rule // nil if the realm has none
	facts    rules.Facts
	query    string    // of the original URL, if it may be read
	subject  *Resource // the request's own resource
	need     Permission
	paced    bool // a new guess or a forgery is being refused
}

// learnt is what outlasts a pass.
type learnt struct {
	timed  bool
	start  time.Duration // since the Checker was made
	hashes int
	proof  proof
	token  *verified // verified for this check, and perhaps evicted since
	asked  *answers
	named  *fsm.User // by a password that was not waved through
}

func (c *Checker) begin(o origin, realm string, source netip.Addr) *check {
	k := c.checks.Get().(*check)
	k.origin, k.realm, k.source = o, realm, source
	return k
}

// startClock notes when work on a secret began. A repeat check seldom needs it.
func (k *check) startClock() {
	if !k.timed {
		k.timed, k.start = true, time.Since(k.checker.started)
	}
}

// run decides, and gives k back.
func (k *check) run(d *Decision) {
	for passes := 1; k.decide() == waited; passes++ {
		if k.pass, k.chain = (pass{}), (lineup{}); passes >= maxPasses+len(k.replies) {
			k.postpone(Busy, errBusy, 1)
			break
		}
	}
	if k.chained || k.origin != byGateway {
		k.endErrand()
	}
	if *d = k.Decision; d.Verdict != Allow {
		d.source, d.claimed = k.source, k.named
	}
	c, paced, start := k.checker, k.paced, k.start
	k.question, k.pass, k.learnt = question{}, pass{}, learnt{}
	k.creds.forget()
	c.checks.Put(k)
	if paced {
		time.Sleep(start + refusalPace - time.Since(c.started))
	}
}

// decide makes one pass. It is the only place that says Allow.
func (k *check) decide() outcome {
	o := k.read()
	if o == passed && k.origin.guarded() {
		var open bool
		if open, o = k.findRule(); open {
			k.Verdict = Allow
			return decided
		}
	}
	if o == passed {
		o = k.authenticate()
	}
	if o == passed && k.origin.guarded() {
		o = k.authorize()
	}
	if o == passed {
		k.Verdict = Allow
	}
	return o
}

var reservedSettings fsm.Settings

// read loads the view and the realm, if the lease allows.
func (k *check) read() outcome {
	var lapsed time.Duration
	if k.view, lapsed = k.checker.config.State.Read(); k.view == nil {
		return k.postpone(Unavailable, errNoLease, 1)
	}
	reserved := fsm.IsReserved(k.realm)
	if !reserved || !k.origin.guarded() {
		if k.Realm = k.view.Realm(k.realm); k.Realm == nil && !k.byHost {
			k.Realm = k.view.RealmOrImplied(k.realm)
			k.Implied = k.Realm != nil
		}
	}
	if k.byHost && !k.Realm.SharedSettings().ByHost {
		k.Realm = nil
	}
	if k.settings = k.Realm.SharedSettings(); reserved {
		k.settings = &reservedSettings // no plugin and no stale answer, whatever is stored
	}
	if lapsed == math.MaxInt64 || lapsed > k.settings.ServeStaleFor {
		return k.postpone(Unavailable, errNoLease, 1)
	}
	if k.Stale = lapsed > 0; reserved && k.origin.guarded() {
		return k.refuse(Deny, errReserved)
	}
	k.Home, k.homeName, k.plugins = k.Realm, k.realm, &k.settings.Plugins
	if s := k.settings; s.Chain != nil || s.Parent != "" || s.Authn != "" {
		if k.findHome(); k.chain.signOn != nil && k.origin != bySignIn {
			return k.openGate()
		}
	}
	return passed
}

// admit records that the caller is u, whose name is at hand.
func (k *check) admit(u *fsm.User, t traits, name string) outcome {
	k.User, k.roleless = u, t.roleless
	if len(name) <= len(k.name) {
		k.nameLen = uint8(copy(k.name[:], name))
	}
	if !t.unlimited && u.MustReset {
		return k.refuse(MustReset, errMustReset)
	}
	return passed
}

func (k *check) refuse(v Verdict, reason error) outcome {
	k.Verdict, k.Reason = v, reason
	return decided
}

func (k *check) postpone(v Verdict, reason error, wait seconds) outcome {
	k.RetryAfter = time.Duration(wait) * time.Second
	return k.refuse(v, reason)
}

func (k *check) refuseGuess(v Verdict, reason error, wait seconds) outcome {
	k.startClock()
	k.paced = true
	return k.postpone(v, reason, wait)
}
