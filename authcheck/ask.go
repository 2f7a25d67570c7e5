package authcheck

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"strings"

	"github.com/authraft/authraft/fsm"
)

// answers are what plugins have said during one check.
type answers struct {
	caller  answer[*Caller]
	claims  answer[*Claims]
	token   string // that claims is about
	rulings []*ruling
}

// A ruling is what the authorizer has said of one permission.
type ruling struct {
	answer[bool]
	need  Permission
	asker *Caller
}

// rulingOn returns the place of the ruling on need, which is empty at first.
func (a *answers) rulingOn(need Permission) *ruling {
	if i := slices.IndexFunc(a.rulings, func(r *ruling) bool { return r.need == need }); i >= 0 {
		return a.rulings[i]
	}
	r := &ruling{need: Permission{strings.Clone(need.Resource), need.Action}}
	a.rulings = append(a.rulings, r)
	return r
}

type answer[T any] struct {
	value  T
	terms  terms     // under which it was asked for
	relied *reliance // nil if it was not
}

// terms are the settings that bear on a plugin's answer.
type terms struct {
	own, home *fsm.Settings // own is nil for an implied realm, which each pass makes anew
	plugins   fsm.Plugins
}

func (k *check) terms() terms {
	t := terms{home: k.Home.SharedSettings(), plugins: *k.plugins}
	if !k.Implied {
		t.own = k.settings
	}
	return t
}

// A reliance is what [Builtin] has told a plugin. The plugin's answer stands
// only while that is true, so a slow plugin cannot outlast a revocation.
type reliance struct {
	checker *Checker
	realm   string
	source  netip.Addr
	told    Identity
	attrs   map[string]string

	identity   Identity // that proved to be caller's
	caller     *Caller
	replies    []reply // that backends gave to identity
	signingKey string  // that a token was verified with
	premises   []func(*fsm.View) bool
}

func (a *answer[T]) stands(k *check) bool {
	return a.relied != nil && a.terms == k.terms() &&
		!slices.ContainsFunc(a.relied.premises, func(holds func(*fsm.View) bool) bool { return !holds(k.view) })
}

func (k *check) answers() *answers {
	if k.asked == nil {
		k.asked = new(answers)
	}
	return k.asked
}

func (k *check) askAuthenticator(name string) outcome {
	a := &k.answers().caller
	if a.stands(k) {
		if o := k.vouch(a); o != passed || k.vouched != nil {
			return o
		}
	}
	return ask(k, &authenticators, name, a, func(ctx context.Context, p Authenticator, call *Call) (*Caller, error) {
		caller, err := p.Authenticate(ctx, call)
		if caller == nil || err != nil {
			return nil, err
		}
		return caller.clone(), caller.validate(call.relied.caller)
	})
}

// vouch takes an authenticator's word. It passes with no caller if the word
// rests on what has changed since.
func (k *check) vouch(a *answer[*Caller]) outcome {
	if a.value == nil {
		return k.refuseGuess(Deny, errNotVouched, 0)
	}
	if a.relied.caller != nil {
		if a.relied.replies != nil { // so that no backend is asked twice
			k.replies, a.relied.replies = a.relied.replies, nil
		}
		if o := k.byIdentity(a.relied.identity); o != passed {
			return o
		}
		if !k.caller().equal(a.relied.caller) {
			k.vouched = nil
			return passed
		}
		if a.value.Name != a.relied.caller.Name { // the record is somebody else's
			k.User, k.Key, k.Token, k.details = nil, nil, TokenRef{}, nil
		}
	}
	k.vouched = a.value
	return passed
}

func (k *check) askAuthorizer(name string) outcome {
	asked, caller := k.answers().rulingOn(k.need), k.caller()
	switch {
	case !asked.stands(k) || !caller.equal(asked.asker):
	case asked.value:
		return passed
	default:
		return k.refuse(Forbidden, errNotAuthorized)
	}
	asked.asker = caller
	return ask(k, &authorizers, name, &asked.answer, func(ctx context.Context, p Authorizer, call *Call) (bool, error) {
		return p.Authorize(ctx, call, caller.clone())
	})
}

// askIssuer identifies the caller by a token of a plugin's. Nothing is cached,
// since the plugin may have ways of its own to end one.
func (k *check) askIssuer(name string, text []byte) outcome {
	asked := k.answers()
	switch {
	case !asked.claims.stands(k) || asked.token != string(text):
	case asked.claims.value == nil:
		return k.refuseGuess(Deny, errForgedToken, 0)
	default:
		return k.byClaims(asked.claims.value.private(asked.claims.relied.signingKey))
	}
	asked.token = string(text)
	return ask(k, &issuers, name, &asked.claims, func(ctx context.Context, p TokenIssuer, call *Call) (*Claims, error) {
		return p.Verify(ctx, call, asked.token)
	})
}

// ask calls a plugin, and notes its answer for the next pass.
func ask[P, T any](k *check, from *registry[P], name string, to *answer[T], f func(context.Context, P, *Call) (T, error)) outcome {
	p, err := from.find(name)
	if err != nil {
		return k.postpone(Failed, err, 1)
	}
	call, ok := k.call(p.keys)
	if !ok {
		return k.refuse(Deny, errTwoValues)
	}
	*to = answer[T]{terms: k.terms(), relied: call.relied}
	err = p.run(context.Background(), func(ctx context.Context) (err error) {
		to.value, err = f(ctx, p.impl, call)
		return err
	})
	if r, ok := errors.AsType[*refusalError](err); ok {
		k.RetryAfter = r.retryAfter
		return k.refuse(r.verdict, r.error)
	}
	if err != nil {
		return k.postpone(Failed, err, 1)
	}
	return waited
}
