package manage

import (
	"slices"

	"github.com/authraft/authraft/fsm"
)

// Administrator is the role in @admin that may manage.
const Administrator = "administrator"

// A Caller is who asks for an operation. The zero value may do nothing.
type Caller struct {
	user     *fsm.User // of @admin, as it was when it signed in
	bySecret bool
}

// Operator returns the caller who has signed in as u, a user of @admin.
func Operator(u *fsm.User) Caller { return Caller{user: u} }

// SecretHolder returns the caller who has proved the cluster secret.
func SecretHolder() Caller { return Caller{bySecret: true} }

// Authorize reports why c may not manage, if it may not. Every operation asks
// it; an API may ask too, before it reads a request's body.
func (c Caller) Authorize() error {
	switch {
	case c.bySecret:
		return nil
	case c.user == nil:
		return Unauthenticated.Errorf("sign in as a user of @admin")
	case c.user.MustReset:
		return MustReset.Errorf(`change your password first: POST /v1/realms/@admin/password with {"password":"..."}`)
	case !slices.Contains(c.user.Roles, Administrator):
		return Forbidden.Errorf("managing takes the role %q in @admin", Administrator)
	}
	return nil
}

// stillHolds is for reads what fsm.Actor is for writes.
func (c Caller) stillHolds(v *fsm.View) error {
	if c.bySecret {
		return nil
	}
	u := v.Realm(fsm.AdminRealm).User(c.user.Name)
	if u == nil || u.Stamp != c.user.Stamp || u.Disabled || u.MustReset != c.user.MustReset ||
		!slices.Equal(u.Roles, c.user.Roles) {
		return errRevoked
	}
	return nil
}

// actor must not be called on the zero Caller: nil stands for the secret.
func (c Caller) actor() *fsm.Actor {
	if c.bySecret {
		return nil
	}
	return &fsm.Actor{Realm: fsm.AdminRealm, Name: c.user.Name, Stamp: c.user.Stamp, Roles: c.user.Roles}
}

// name tells callers apart: no user's name has a colon.
func (c Caller) name() string {
	if c.bySecret {
		return "cluster secret"
	}
	return fsm.AdminRealm + ":" + c.user.Name
}
