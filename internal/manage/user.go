package manage

import (
	"cmp"
	"context"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/names"
)

// A Target is the user that a write is for.
type Target struct {
	Realm, Name string
	If          fsm.Condition
}

// User returns a user, which is shared and must not be changed.
func (s *Service) User(ctx context.Context, c Caller, realm, name string) (*fsm.User, error) {
	v, err := s.beginOn(ctx, c, Target{Realm: realm, Name: name})
	if err != nil {
		return nil, err
	}
	if u := v.Realm(realm).User(name); u != nil {
		return u, nil
	}
	return nil, errNoSuchUser
}

// PutUser creates or replaces a user, and returns it without hash and stamp.
func (s *Service) PutUser(ctx context.Context, r Request, t Target, change UserChange) (_ *fsm.User, created bool, err error) {
	defer s.measure("put_user")(&err)
	v, err := s.beginOn(ctx, r.Caller, t)
	if err != nil {
		return nil, false, err
	}
	if change.Password == nil && change.Hash == nil {
		return nil, false, Invalid.Errorf("a user needs a password or a password hash")
	}
	result, err := s.writeUser(ctx, r, v.Realm(t.Realm).Settings(), change, func(f fields) fsm.Op { return f.put(t) })
	return result.User, result.Outcome == fsm.Created, err
}

// PatchUser changes some fields of a user, and returns it without hash and stamp.
func (s *Service) PatchUser(ctx context.Context, r Request, t Target, change UserChange) (_ *fsm.User, err error) {
	defer s.measure("patch_user")(&err)
	v, err := s.beginOn(ctx, r.Caller, t)
	if err != nil {
		return nil, err
	}
	if change.empty() {
		return nil, Invalid.Errorf("the request names no field to change")
	}
	result, err := s.writeUser(ctx, r, v.Realm(t.Realm).Settings(), change, func(f fields) fsm.Op { return f.patch(t) })
	return result.User, err
}

// DeleteUser deletes a user.
func (s *Service) DeleteUser(ctx context.Context, r Request, t Target) (err error) {
	defer s.measure("delete_user")(&err)
	if _, err = s.beginOn(ctx, r.Caller, t); err == nil {
		_, err = s.write(ctx, r, fsm.DeleteUser{Realm: t.Realm, Name: t.Name, If: t.If})
	}
	return err
}

// UnlockUser makes every node forget the wrong guesses at a user's password.
func (s *Service) UnlockUser(ctx context.Context, r Request, t Target) (err error) {
	defer s.measure("unlock_user")(&err)
	if _, err = s.beginOn(ctx, r.Caller, t); err == nil {
		_, err = s.write(ctx, r, fsm.PatchUser{Realm: t.Realm, Name: t.Name, If: t.If, Unlock: true})
	}
	return err
}

// ChangePassword sets the caller's own password and ends a forced reset. It is
// the one operation that needs no role.
func (s *Service) ChangePassword(ctx context.Context, c Caller, password []byte) (err error) {
	defer s.measure("change_password")(&err)
	if c.user == nil {
		return Forbidden.Errorf("only a user of @admin has a password of its own to change")
	}
	v, err := s.await(ctx)
	if err != nil {
		return err
	}
	if same, err := s.matches(ctx, c.user.Hash, password); err != nil {
		return err
	} else if same {
		return Invalid.Errorf("the new password must differ from the old one")
	}
	t := Target{Realm: fsm.AdminRealm, Name: c.user.Name}
	change := UserChange{Password: append([]byte{}, password...), MustReset: new(false)}
	_, err = s.writeUser(ctx, Request{Caller: c}, v.Realm(t.Realm).Settings(), change, func(f fields) fsm.Op { return f.patch(t) })
	return err
}

func (s *Service) beginOn(ctx context.Context, c Caller, t Target) (*fsm.View, error) {
	if err := cmp.Or(c.Authorize(), invalid(names.Realm(t.Realm)), invalid(names.User(t.Name))); err != nil {
		return nil, err
	}
	return s.begin(ctx, c)
}

// writeUser validates a change, gives it its hash and stamp, and proposes it as op.
func (s *Service) writeUser(ctx context.Context, r Request, settings fsm.Settings, change UserChange, op func(fields) fsm.Op) (fsm.Result, error) {
	f, err := change.validate(settings)
	if err != nil {
		return fsm.Result{}, err
	}
	cmd, err := s.identify(ctx, r, op(f), change.Password)
	if err != nil {
		return fsm.Result{}, err
	}
	if change.Password != nil {
		if f.Hash, err = s.hash(ctx, change.Password, settings.Hashing); err != nil {
			return fsm.Result{}, err
		}
	}
	if f.Hash != "" {
		f.Stamp = newStamp()
	}
	cmd.Op = op(f)
	return s.propose(ctx, r.Caller, cmd)
}
