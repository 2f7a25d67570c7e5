package authcheck

import (
	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/backend"
)

// A lineup is the chain that serves a realm in one view. The zero value is the
// realm's own users alone.
type lineup struct {
	steps   []fsm.Step // the disabled ones too
	enabled int
	users   *fsm.Step    // the enabled step of the realm's own users, if one is set
	signOn  *fsm.Step    // the enabled step of single sign-on, if one is set
	gate    backend.Gate // signOn's, once it has been found
	// walked says that the steps must be tried one by one. Otherwise the users
	// are all that there is, and a check takes the short way.
	walked     bool
	authn      fsm.Authn // empty while it is on
	emptyAllow bool
	inherited  fsm.Plugins // with the realm's own among them; zero if it inherits none
}

// hasUsers reports whether the home's passwords, tokens and keys count.
func (l *lineup) hasUsers() bool { return !l.walked || l.users != nil }

// open reports whether there is no step, and every caller is let in.
func (l *lineup) open() bool { return l.walked && l.enabled == 0 && l.emptyAllow }

// findHome finds the realm whose chain and users serve, and lines up its steps.
func (k *check) findHome() {
	r, l := k.view.Resolve(k.realm), &k.chain
	k.Home, k.homeName, k.chained = r.Home, r.HomeName, true
	l.steps, l.emptyAllow = r.Steps, r.EmptyChain == fsm.EmptyChainAllow
	if r.Plugins != *k.plugins {
		l.inherited, k.plugins = r.Plugins, &l.inherited
	}
	if r.Authn != fsm.AuthnOn {
		l.authn = r.Authn
	}
	for i := range l.steps {
		if step := &l.steps[i]; !step.Disabled {
			if l.enabled++; step.Kind == fsm.UsersStep {
				l.users = step
			} else if step.Kind == fsm.OIDCStep {
				l.signOn = step
			}
		}
	}
	l.walked = l.enabled != 1 || l.users == nil || l.users.ByClientID
}

// roleBook reads a role from a realm, or else from its home.
type roleBook struct{ realm, home *fsm.Realm }

func (b roleBook) Role(name string) *fsm.Role {
	if role := b.realm.Role(name); role != nil || b.home == b.realm {
		return role
	}
	return b.home.Role(name)
}

// rolesIn returns the roles that count in the named realm.
func rolesIn(v *fsm.View, realm string) roleBook {
	return roleBook{v.Realm(realm), v.Resolve(realm).Home}
}
