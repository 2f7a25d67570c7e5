package manage

import (
	"context"
	"fmt"
	"net/netip"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/authlog"
)

// A Caller is who asks for an operation. The zero value may do nothing.
type Caller struct {
	bySecret bool
	// actor is the credential as it was verified. It is nil for the cluster
	// secret, and for a caller whom only a plugin or a backend knows.
	actor *fsm.Actor
	// user is nil for a key.
	user *fsm.User
	// tokenEnds is when the token expires, in Unix seconds; 0 if none was shown.
	tokenEnds int64
	// logout ends that token; nil if nothing can.
	logout fsm.Op
	// realm is the one signed in to, which may inherit the actor's.
	realm string
	// who and home name the caller on the audit trail.
	who, home string
	source    netip.Addr
	via       string
	log       *authlog.Log
}

type viaKey struct{}

// WithVia names the API through which a request has come, for the audit trail.
// An API that hands a request on to another keeps its name on it.
func WithVia(ctx context.Context, api string) context.Context {
	if viaOf(ctx) != "" {
		return ctx
	}
	return context.WithValue(ctx, viaKey{}, api)
}

func viaOf(ctx context.Context) string {
	api, _ := ctx.Value(viaKey{}).(string)
	return api
}

// From returns c as the maker of the request of ctx, at an address.
func (c Caller) From(ctx context.Context, source netip.Addr) Caller {
	c.source, c.via = source, viaOf(ctx)
	return c
}

// SecretHolder returns the caller who has proved the cluster secret.
func SecretHolder() Caller { return Caller{bySecret: true} }

// Authorize reports why c may not manage at all, if it may not. It lets an API
// refuse before it reads a request's body; each operation then judges the right
// that it needs.
func (c Caller) Authorize() error {
	switch {
	case c.bySecret:
		return nil
	case c.actor == nil || c.actor.Realm != fsm.AdminRealm:
		return Unauthenticated.Errorf("sign in as a user of @admin")
	case c.actor.MustReset:
		return c.refused(MustReset.Errorf(`change your password first: POST /v1/realms/@admin/password with {"password":"..."}`))
	case len(c.actor.Roles) == 0:
		return c.refused(Forbidden.Errorf("you have no role in @admin; ask an administrator for one"))
	}
	return nil
}

// refused logs err, if it says that c lacks a right, and returns it.
func (c Caller) refused(err error) error {
	if reason := ReasonOf(err); reason == Forbidden || reason == MustReset {
		c.log.Add(authlog.Entry{
			Event: authlog.Request, Result: string(reason), Realm: c.home, User: c.who, Source: c.source, Via: c.via, Reason: err.Error(),
		})
	}
	return err
}

// IsUser reports whether c has signed in as this user.
func (c Caller) IsUser(realm, name string) bool {
	return c.user != nil && c.actor.Realm == realm && c.user.Name == name
}

// name tells callers apart: no user's name has a colon.
func (c Caller) name() string {
	switch {
	case c.bySecret:
		return "cluster secret"
	case c.user == nil:
		return c.actor.Realm + ":key:" + c.actor.Key
	}
	return c.actor.Realm + ":" + c.user.Name
}

// lifetime also tells c from an earlier user of the same name.
func (c Caller) lifetime() []byte {
	if c.user == nil {
		return []byte(c.name())
	}
	return fmt.Appendf(nil, "%s:%d", c.name(), c.user.CreatedAt)
}
