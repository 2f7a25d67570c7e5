package manage

import (
	"cmp"
	"context"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/names"
	"github.com/authraft/authraft/internal/passhash"
)

// Realm returns a realm that exists.
func (s *Service) Realm(ctx context.Context, c Caller, name string) (*fsm.Realm, error) {
	v, err := s.beginIn(ctx, c, name)
	if err != nil {
		return nil, err
	}
	if r := v.Realm(name); r != nil {
		return r, nil
	}
	return nil, errNoSuchRealm
}

// A WrittenRealm is a realm as a write has left it.
type WrittenRealm struct {
	Created  bool
	Settings fsm.Settings
	Users    int // just before the write
}

// SetRealm changes a realm's settings, and creates it if there is none.
func (s *Service) SetRealm(ctx context.Context, r Request, op fsm.SetRealm) (_ WrittenRealm, err error) {
	defer s.measure("set_realm")(&err)
	v, err := s.beginIn(ctx, r.Caller, op.Name)
	if err != nil {
		return WrittenRealm{}, err
	}
	old := v.Realm(op.Name)
	if err := checkSettings(op, old.Settings()); err != nil {
		return WrittenRealm{}, err
	}
	result, err := s.write(ctx, r, op)
	if err != nil {
		return WrittenRealm{}, err
	}
	return WrittenRealm{Created: result.Outcome == fsm.Created, Settings: *result.Settings, Users: old.Len()}, nil
}

func checkSettings(op fsm.SetRealm, old fsm.Settings) error {
	if op.Replace {
		old = fsm.Settings{}
	}
	switch reserved, stale := fsm.IsReserved(op.Name), orZero(op.ServeStaleFor); {
	case stale < 0:
		return Invalid.Errorf("serve_stale_for cannot be negative")
	case reserved && stale > 0:
		return Invalid.Errorf("%s is never served stale", op.Name)
	case reserved && orZero(op.ByHost):
		return Invalid.Errorf("%s cannot be picked by host", op.Name)
	}
	hashing := *cmp.Or(op.Hashing, &old.Hashing)
	if err := passhash.Scheme(hashing).Validate(); err != nil {
		return invalid(err)
	}
	return checkPolicy(*cmp.Or(op.Policy, &old.Policy), hashing)
}

// DeleteRealm deletes a realm with all its users.
func (s *Service) DeleteRealm(ctx context.Context, r Request, name string) (err error) {
	defer s.measure("delete_realm")(&err)
	if _, err := s.beginIn(ctx, r.Caller, name); err != nil {
		return err
	}
	if fsm.IsReserved(name) {
		return Invalid.Errorf("%s holds the operators, and cannot be deleted", name)
	}
	_, err = s.write(ctx, r, fsm.DeleteRealm{Name: name})
	return err
}

func (s *Service) beginIn(ctx context.Context, c Caller, realm string) (*fsm.View, error) {
	if err := cmp.Or(c.Authorize(), invalid(names.Realm(realm))); err != nil {
		return nil, err
	}
	return s.begin(ctx, c)
}
