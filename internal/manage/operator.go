package manage

import (
	"context"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/names"
)

// An Operator is a user of @admin, with what its roles let it do.
type Operator struct {
	Name          string
	Roles         []string // never nil
	MustReset     bool
	Administrator bool
	ReadsAll      bool // every realm, and the cluster
	WritesSome    bool // at least one realm
}

// Operator tells a user of @admin about itself. It needs no role.
func (s *Service) Operator(ctx context.Context, c Caller) (Operator, error) {
	if c.user == nil || c.actor.Realm != fsm.AdminRealm {
		return Operator{}, Unauthenticated.Errorf("sign in as a user of @admin")
	}
	w, err := s.confirm(ctx, c)
	if err != nil {
		return Operator{}, err
	}
	has := func(need right) bool { return c.Authorize() == nil && w.has(need) == nil }
	return Operator{
		Name: c.user.Name, Roles: append([]string{}, c.actor.Roles...), MustReset: c.actor.MustReset,
		Administrator: has(administer), ReadsAll: has(readAll), WritesSome: has(onSome(fsm.Write)),
	}, nil
}

// RightsOn returns what the caller may do to a realm, whether or not it exists.
func (s *Service) RightsOn(ctx context.Context, c Caller, realm string) (may fsm.Actions, _ error) {
	w, err := s.begin(ctx, c, func(*fsm.Realm, []string) error { return nil })
	if err != nil {
		return 0, err
	}
	if err := names.Realm(realm); err != nil {
		return 0, invalid(err)
	}
	for _, a := range []fsm.Actions{fsm.Read, fsm.Write} {
		if w.has(on(realm, a)) == nil {
			may |= a
		}
	}
	return may, nil
}
