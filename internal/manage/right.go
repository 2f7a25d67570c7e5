package manage

import (
	"context"
	"slices"
	"time"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/names"
	"github.com/authraft/authraft/internal/rules"
)

// The roles that are built into @admin. Their rights are in this file, and in
// no record.
const (
	Administrator = fsm.AdministratorRole
	ReadOnly      = "read-only"
)

// realmResource starts the resource of a realm, on which the other roles of
// @admin hold permissions.
const realmResource = "realms/"

// A right is what an operation needs. It returns why operators with these roles
// lack it, given the realm @admin.
type right func(admin *fsm.Realm, roles []string) error

func administer(_ *fsm.Realm, roles []string) error {
	if !slices.Contains(roles, Administrator) {
		return Forbidden.Errorf("this takes the role %q in @admin", Administrator)
	}
	return nil
}

// readAll is the right to read what belongs to no realm.
func readAll(_ *fsm.Realm, roles []string) error {
	if !slices.Contains(roles, Administrator) && !slices.Contains(roles, ReadOnly) {
		return Forbidden.Errorf("this takes the role %q or %q in @admin", Administrator, ReadOnly)
	}
	return nil
}

// builtIn returns the right by which a built-in role does this to any realm.
func builtIn(a fsm.Actions) right {
	if a == fsm.Read {
		return readAll
	}
	return administer
}

// on returns the right to do something to one realm. No pattern matches a
// reserved one, so only administrators ever grant a right.
func on(realm string, a fsm.Actions) right {
	return func(admin *fsm.Realm, roles []string) error {
		if err := names.Realm(realm); err != nil {
			return invalid(err)
		}
		switch err := builtIn(a)(admin, roles); {
		case err == nil || fsm.IsReserved(realm):
			return err
		case rules.Permits(admin, roles, realmResource+realm, a):
			return nil
		}
		return Forbidden.Errorf("this takes the role %q in @admin, or one with %s on %q", Administrator, a, realmResource+realm)
	}
}

// onSome returns the right to do something to at least one realm.
func onSome(a fsm.Actions) right {
	return func(admin *fsm.Realm, roles []string) error {
		if builtIn(a)(admin, roles) == nil {
			return nil
		}
		for _, name := range roles {
			role := admin.Role(name)
			if role != nil && slices.ContainsFunc(role.Permissions, func(p fsm.Permission) bool { return p.Actions.Has(a) }) {
				return nil
			}
		}
		return Forbidden.Errorf("this takes the role %q in @admin, or one with %s on a realm", Administrator, a)
	}
}

// A warrant is a caller with the view in which its credential held and its
// rights are judged. An operation works on that view, and Apply refuses its
// command if what the warrant rests on has changed.
type warrant struct {
	Caller
	view *fsm.View
}

// begin returns a warrant under a lease, for an operator who has a right.
func (s *Service) begin(ctx context.Context, c Caller, need right) (warrant, error) {
	if err := c.Authorize(); err != nil {
		return warrant{}, err
	}
	w, err := s.confirm(ctx, c)
	if err != nil {
		return warrant{}, err
	}
	if err := w.has(need); err != nil {
		return w, c.refused(err)
	}
	return w, nil
}

// confirm returns a warrant under a lease, for any caller who has signed in.
func (s *Service) confirm(ctx context.Context, c Caller) (warrant, error) {
	v, err := s.await(ctx)
	if err != nil || c.bySecret {
		return warrant{c, v}, err
	}
	// What the roles grant is judged on v, so it need not be as it was at sign-in.
	actor := *c.actor
	actor.RolesVersion = v.Realm(actor.Realm).RolesVersion()
	c.actor = &actor
	if now := time.Now().Unix(); !v.Holds(c.actor, now) || c.tokenEnds != 0 && now >= c.tokenEnds {
		return warrant{}, errRevoked
	}
	return warrant{c, v}, nil
}

func (w warrant) has(need right) error {
	if w.bySecret {
		return need(nil, []string{Administrator})
	}
	return need(w.view.Realm(fsm.AdminRealm), w.actor.Roles)
}

// checkGiven refuses a new role in @admin that is neither built in nor has a
// record. No rule applies there, so it would mean nothing. This guards against
// slips only: Apply does not look again.
func (w warrant) checkGiven(realm string, roles, held []string) error {
	if realm != fsm.AdminRealm {
		return nil
	}
	for _, role := range roles {
		if !IsBuiltIn(realm, role) && w.view.Realm(realm).Role(role) == nil && !slices.Contains(held, role) {
			return Invalid.Errorf("%s has no role %.28q; give the built-in %q or %q, or first grant that role a permission",
				realm, role, Administrator, ReadOnly)
		}
	}
	return nil
}

// checkGivenTo is checkGiven for a user, who may keep what an import gave it.
func (w warrant) checkGivenTo(t Target, roles []string) error {
	var held []string
	if u := w.view.Realm(t.Realm).User(t.Name); u != nil {
		held = u.Roles
	}
	return w.checkGiven(t.Realm, roles, held)
}

// MayWrite returns a realm, which may be nil, to a caller who may change it.
// It is for a dialect that refuses more than the operations do.
func (s *Service) MayWrite(ctx context.Context, c Caller, realm string) (*fsm.Realm, error) {
	w, err := s.begin(ctx, c, on(realm, fsm.Write))
	if err != nil {
		return nil, err
	}
	return w.view.Realm(realm), nil
}

// MayProfile reports why a caller may not look into this process, if it may not.
func (s *Service) MayProfile(ctx context.Context, c Caller) error {
	return s.beginLocal(ctx, c, administer)
}

// beginLocal is begin for work that reads no state, which the holder of the
// cluster secret can thus do without a quorum.
func (s *Service) beginLocal(ctx context.Context, c Caller, need right) error {
	if c.bySecret {
		return nil
	}
	_, err := s.begin(ctx, c, need)
	return err
}
