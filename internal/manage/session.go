package manage

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/authraft/authraft/authcheck"
	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/authlog"
)

// A Session is what a login gives.
type Session struct {
	Token    string
	Lifetime time.Duration

	Name                 string
	Roles                []string
	Superuser, MustReset bool
}

// Login exchanges a name and a password for a token, which names the credential
// that was verified: if that has changed meanwhile, the token never works.
func (s *Service) Login(ctx context.Context, realm string, c Credentials, source netip.Addr) (Session, error) {
	if c.Name == "" || c.Password == "" {
		return Session{}, Unauthenticated.Errorf("a login takes a username and a password")
	}
	d, err := s.identifyCaller(ctx, authlog.Login, realm, Credentials{Name: c.Name, Password: c.Password}, source)
	if err != nil {
		return Session{}, err
	}
	session := Session{Name: d.Name(), Roles: d.Roles(), Superuser: d.Superuser(), MustReset: d.Verdict == authcheck.MustReset}
	session.Token, session.Lifetime, err = s.checker.IssueToken(ctx, &d)
	if errors.Is(err, authcheck.ErrNoSigningKey) {
		if _, err := s.awaitSigner(ctx); err != nil {
			return Session{}, err
		}
		session.Token, session.Lifetime, err = s.checker.IssueToken(ctx, &d)
	}
	switch {
	case errors.Is(err, authcheck.ErrNoLogin):
		d.Verdict, d.Reason = authcheck.Deny, authcheck.ErrNoLogin
		s.authLog.Decision(authlog.Login, &d, source, viaOf(ctx))
		return Session{}, Unauthenticated.Errorf("%w", err)
	case err != nil:
		return Session{}, Unavailable.Errorf("cannot issue a token: %w", err)
	}
	if err := s.spreadSigner(ctx); err != nil {
		return Session{}, err
	}
	s.authLog.Decision(authlog.Login, &d, source, viaOf(ctx))
	return session, nil
}

// Logout ends the token with which the caller has signed in.
func (s *Service) Logout(ctx context.Context, c Caller) (err error) {
	defer s.measure("logout")(&err)
	switch {
	case c.tokenEnds == 0:
		return Invalid.Errorf("a logout takes the token that it is to end, as Authorization: Bearer")
	case c.logout == nil:
		return Forbidden.Errorf("the token of a caller whom only a plugin knows cannot be ended before it expires")
	}
	// Without an actor: were a change of roles under way to refuse the logout,
	// its 401 would pass a live token off as a dead one.
	_, err = s.propose(ctx, warrant{}, fsm.Command{Op: c.logout, Note: c.ownNote("logout")})
	return err
}

// A PasswordChange is a user's new password.
type PasswordChange struct {
	Password []byte
	// Present is needed from a caller who has shown a token, unless it must reset.
	Present *string
	// TokenSuffices is for an API whose wire has no room for Present.
	TokenSuffices bool
}

// ChangePassword sets the caller's own password, which ends a forced reset and
// all of its tokens. It needs no role.
func (s *Service) ChangePassword(ctx context.Context, c Caller, change PasswordChange) (err error) {
	defer s.measure("change_password")(&err)
	if c.user == nil {
		return Forbidden.Errorf("only a user whose password is stored here has one to change")
	}
	if err := s.provePresent(ctx, c, change); err != nil {
		return err
	}
	w, err := s.confirm(ctx, c)
	if err != nil {
		return err
	}
	// The policy comes first, or passwords that fail it would be free guesses at the old one.
	if err := checkPassword(change.Password, c.actor.Realm, w.view.Realm(c.actor.Realm).Settings()); err != nil {
		return err
	}
	if same, err := s.matches(ctx, c.user.Hash, change.Password); err != nil {
		return err
	} else if same {
		return Invalid.Errorf("the new password must differ from the old one")
	}
	t := Target{Realm: c.actor.Realm, Name: c.user.Name}
	fresh := UserChange{Password: append([]byte{}, change.Password...), MustReset: new(false)}
	note := c.ownNote("change_password")
	note.Own = t.Realm != fsm.AdminRealm // end users must not push out the change of an operator's
	_, err = s.writeUser(ctx, w, Request{Caller: c, note: note}, t, fresh, func(f fields) fsm.Op { return f.patch(t) })
	return err
}

// provePresent keeps a stolen token from becoming a stolen account.
func (s *Service) provePresent(ctx context.Context, c Caller, change PasswordChange) error {
	if change.Present == nil {
		if c.tokenEnds != 0 && !c.user.MustReset && !change.TokenSuffices {
			return Forbidden.Errorf("a token is not enough to change a password; add old_password")
		}
		return nil
	}
	d, err := s.identifyCaller(ctx, authlog.Request, c.realm, Credentials{Name: c.user.Name, Password: *change.Present}, c.source)
	if err != nil {
		return fmt.Errorf("old_password: %w", err)
	}
	if d.User == nil || d.User.Stamp != c.user.Stamp {
		return errRevoked
	}
	return nil
}
