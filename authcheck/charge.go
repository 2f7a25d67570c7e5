package authcheck

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"strings"
	"time"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/backend"
)

// A charge is a guess that was counted before a backend was shown it. The
// throttle is never told that it is wrong, as that may change without a word.
type charge struct {
	attempt
	name   string // that it counts against, folded
	repeat bool   // an earlier check has paid for it
}

// chargeGuess counts the password once a check, and returns how long the caller
// is throttled for. A backend may find its user by name or by client id, and
// whichever it ignores could be varied at will, so the guess counts against both.
func (k *check) chargeGuess(req *backend.Request) seconds {
	if k.charges != nil {
		return 0
	}
	for _, by := range [...]struct{ kind, name string }{{"name", req.Username}, {"client", req.ClientID}} {
		if by.name == "" && (by.kind == "client" || req.ClientID != "") {
			continue
		}
		folded := foldName(by.name)
		a := k.attemptAt(k.homeName+"\x00"+by.kind, folded, k.Home.User(by.name), by.name, req.Password)
		a.provisional = true
		admitted := a.admit(false)
		if admitted.wait > 0 {
			return admitted.wait
		}
		k.charges = append(k.charges, charge{a, folded, admitted.repeat})
	}
	return 0
}

// foldName drops case and spaces. Many a backend ignores them, which would
// multiply the budget.
func foldName(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), "")) }

// attemptAt returns the throttle's keys for a guess that is not hashed here.
// u may be nil; otherwise unlocking it clears the counts.
func (k *check) attemptAt(scope, name string, u *fsm.User, context, secret string) attempt {
	message := binary.AppendUvarint(bytes.Clone(k.creds.key[:]), uint64(len(context)))
	c := credentials{name: []byte(name), digest: sha256.Sum256(append(append(message, context...), secret...))}
	if u != nil && !u.ActiveAt(time.Now().Unix()) {
		u = nil
	}
	return k.checker.throttle.attempt(scope, &c, u, k.source, time.Since(k.checker.started))
}

// settleCharges takes back the guesses that proved right, and those that no
// backend has tested.
func (k *check) settleCharges() {
	for i := range k.charges {
		switch c := &k.charges[i]; {
		case k.passwordIsToken() && c.name != foldName(k.Name()):
			c.withdraw() // it was no guess, but its holder has not signed in under that name
		case k.passwordIsToken(), k.passwordIsRight():
			c.provedRight()
		case c.repeat:
		case k.tested:
			c.confirm()
		default:
			c.withdraw()
		}
	}
}

// passwordIsRight reports whether a step for passwords has found the caller. One
// who is known by something else, such as a session, may have sent any password.
func (k *check) passwordIsRight() bool {
	by := k.Details().By
	if by == nil { // the chain has been cut down to its users under the check
		return k.User != nil
	}
	return k.Known() && (by.Kind == fsm.UsersStep || by.Kind == fsm.PasswordStep)
}

// passwordIsToken reports whether a step for tokens has found the caller by what
// was sent as the password.
func (k *check) passwordIsToken() bool {
	d := k.Details()
	return k.Known() && d.By != nil && d.By.Kind == fsm.TokenStep && !d.inName
}
