package manage

import (
	"context"
	"errors"
	"unicode/utf8"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/session"
)

// SessionStores lends the store of a realm's step for single sign-on.
type SessionStores interface {
	WithSessions(home string, step *fsm.Step, use func(*session.Store) error) error
}

// OIDCSessions returns a page of a realm's live sessions by id, without their
// tokens, and the From of the next, or "". user, if set, is a subject or a name.
func (s *Service) OIDCSessions(ctx context.Context, c Caller, realm, user string, q Query) (page []fsm.Session, next string, _ error) {
	w, err := s.begin(ctx, c, on(realm, fsm.Read))
	if err != nil {
		return nil, "", err
	}
	err = s.withSessions(w, realm, func(store *session.Store) (err error) {
		page, next, err = store.List(ctx, user, q.From, q.Limit)
		return err
	})
	return page, next, err
}

// EndOIDCSession ends one session.
func (s *Service) EndOIDCSession(ctx context.Context, r Request, realm, id string) (err error) {
	defer s.measure("end_session")(&err)
	return s.endSessions(ctx, r, fsm.EndSessions{Realm: realm, ID: id}, func(store *session.Store) error {
		return store.EndID(ctx, id)
	})
}

// EndOIDCSessions ends the sessions whose subject or name is user, if there are any.
func (s *Service) EndOIDCSessions(ctx context.Context, r Request, realm, user string) (err error) {
	defer s.measure("end_sessions")(&err)
	if user == "" || !utf8.ValidString(user) {
		return Invalid.Errorf("user is required: the subject or the name, in UTF-8, whose sessions are to end")
	}
	return s.endSessions(ctx, r, fsm.EndSessions{Realm: realm, Owner: fsm.SessionOwner{Name: user}}, func(store *session.Store) error {
		return store.EndUser(ctx, user)
	})
}

// endSessions has end write on the caller's credential. A repeat is known by asked.
func (s *Service) endSessions(ctx context.Context, r Request, asked fsm.EndSessions, end func(*session.Store) error) error {
	w, err := s.begin(ctx, r.Caller, on(asked.Realm, fsm.Write))
	if err != nil {
		return err
	}
	return s.withSessions(w, asked.Realm, func(store *session.Store) error {
		return end(store.Through(func(ctx context.Context, op fsm.Op) (fsm.Result, error) {
			return s.writeAs(ctx, w, r, asked, op)
		}))
	})
}

func (s *Service) withSessions(w warrant, realm string, use func(*session.Store) error) error {
	home, step := stepInUse(w.view, realm, fsm.OIDCStepID)
	switch {
	case w.view.RealmOrImplied(realm) == nil:
		return errNoSuchRealm
	case step == nil:
		return errNoOIDC
	case home != realm:
		// They serve every realm that shares the chain, so the right must be to their own.
		return Invalid.Errorf("this realm uses the chain and the sessions of %s; ask that realm", home)
	}
	opened := false
	err := s.sso.WithSessions(home, step, func(store *session.Store) error {
		opened = true
		return fromSession(use(store))
	})
	if err != nil && !opened {
		return Unavailable.Errorf("this node cannot open the realm's sessions: %w", err)
	}
	return err
}

func fromSession(err error) error {
	switch {
	case errors.Is(err, session.ErrNoSession):
		return NoSuchSession.Errorf("no such session; it may have ended")
	case errors.Is(err, session.ErrCannotList):
		return Invalid.Errorf("the session stores cookie and memcache cannot list; a user's sessions can still be ended")
	case errors.Is(err, session.ErrStoreDown), errors.Is(err, session.ErrNoLease):
		return Unavailable.Errorf("%w", err)
	case errors.Is(err, errNoSuchStep):
		return errStepChanged
	}
	return err
}
