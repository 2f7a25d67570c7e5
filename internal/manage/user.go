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
	w, err := s.beginOn(ctx, c, Target{Realm: realm, Name: name}, fsm.Read)
	if err != nil {
		return nil, err
	}
	if u := w.view.Realm(realm).User(name); u != nil {
		return u, nil
	}
	return nil, errNoSuchUser
}

// PutUser creates or replaces a user, and returns it without hash and stamp.
func (s *Service) PutUser(ctx context.Context, r Request, t Target, change UserChange) (_ *fsm.User, created bool, err error) {
	defer s.measure("put_user")(&err)
	w, err := s.beginOn(ctx, r.Caller, t, fsm.Write)
	if err != nil {
		return nil, false, err
	}
	if change.Password == nil && change.Hash == nil {
		return nil, false, Invalid.Errorf("a user needs a password or a password hash")
	}
	if err := w.checkGivenTo(t, change.Roles); err != nil {
		return nil, false, err
	}
	result, err := s.writeUser(ctx, w, r, t, change, func(f fields) fsm.Op { return f.put(t) })
	return result.User, result.Outcome == fsm.Created, err
}

// PatchUser changes some fields of a user, and returns it without hash and stamp.
func (s *Service) PatchUser(ctx context.Context, r Request, t Target, change UserChange) (_ *fsm.User, err error) {
	defer s.measure("patch_user")(&err)
	w, err := s.beginOn(ctx, r.Caller, t, fsm.Write)
	if err != nil {
		return nil, err
	}
	if change.empty() {
		return nil, Invalid.Errorf("the request names no field to change")
	}
	if err := w.checkGivenTo(t, change.Roles); err != nil {
		return nil, err
	}
	result, err := s.writeUser(ctx, w, r, t, change, func(f fields) fsm.Op { return f.patch(t) })
	return result.User, err
}

// DeleteUser deletes a user.
func (s *Service) DeleteUser(ctx context.Context, r Request, t Target) (err error) {
	defer s.measure("delete_user")(&err)
	w, err := s.beginOn(ctx, r.Caller, t, fsm.Write)
	if err == nil {
		_, err = s.write(ctx, w, r, fsm.DeleteUser{Realm: t.Realm, Name: t.Name, If: t.If})
	}
	return err
}

// UnlockUser makes every node forget the wrong guesses at a user's password.
func (s *Service) UnlockUser(ctx context.Context, r Request, t Target) (err error) {
	defer s.measure("unlock_user")(&err)
	w, err := s.beginOn(ctx, r.Caller, t, fsm.Write)
	if err == nil {
		_, err = s.write(ctx, w, r, fsm.PatchUser{Realm: t.Realm, Name: t.Name, If: t.If, Unlock: true})
	}
	return err
}

func (s *Service) beginOn(ctx context.Context, c Caller, t Target, a fsm.Actions) (warrant, error) {
	w, err := s.begin(ctx, c, on(t.Realm, a))
	return w, cmp.Or(err, invalid(names.User(t.Name)))
}

// writeUser validates a change, gives it its hash and stamp, and proposes it as op.
func (s *Service) writeUser(ctx context.Context, w warrant, r Request, t Target, change UserChange, op func(fields) fsm.Op) (fsm.Result, error) {
	realm := w.view.Realm(t.Realm)
	settings := realm.Settings()
	if settings.Hashing = hashingFor(settings, realm.User(t.Name)); change.Hashing != nil {
		settings.Hashing = *change.Hashing
	}
	f, err := change.validate(t.Realm, settings)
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
	cmd.Op, cmd.Note = op(f), r.note
	return s.propose(ctx, w, cmd)
}
