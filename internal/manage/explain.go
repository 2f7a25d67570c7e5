package manage

import (
	"context"

	"github.com/authraft/authraft/authcheck"
	"github.com/authraft/authraft/fsm"
)

// ExplainCheck decides a gateway's request as the check port would.
func (s *Service) ExplainCheck(ctx context.Context, c Caller, r authcheck.Request) (authcheck.Decision, error) {
	return s.explain(ctx, c, r.Realm, func() authcheck.Decision { return s.checker.Check(r) })
}

// ExplainQuery decides a program's query as the check port would.
func (s *Service) ExplainQuery(ctx context.Context, c Caller, q authcheck.Query) (authcheck.Decision, error) {
	return s.explain(ctx, c, q.Realm, func() authcheck.Decision { return s.checker.Ask(q) })
}

// explain is only for those who could set the realm's passwords anyway. Its
// caller chooses the source, and so could spread guesses over many, or use up
// those of a source in order to lock it out.
func (s *Service) explain(ctx context.Context, c Caller, realm string, decide func() authcheck.Decision) (authcheck.Decision, error) {
	if err := s.mayExplain(ctx, c, realm); err != nil {
		return authcheck.Decision{}, err
	}
	d, err := s.underLease(ctx, decide)
	if err == nil { // the check has read later views than the first
		err = s.mayExplain(ctx, c, realm)
	}
	if err != nil {
		return authcheck.Decision{}, err
	}
	return d, nil
}

// mayExplain follows the passwords: to the realm whose users serve, and for a
// backend's to the administrators.
func (s *Service) mayExplain(ctx context.Context, c Caller, realm string) error {
	w, err := s.begin(ctx, c, on(realm, fsm.ReadWrite))
	if err != nil {
		return err
	}
	if fsm.IsReserved(realm) {
		return Invalid.Errorf("%s is never served to gateways or programs", realm)
	}
	chain := w.view.Resolve(realm)
	if fsm.HasOutside(chain.Steps) && w.has(administer) != nil {
		return Forbidden.Errorf("explaining a check in a realm whose chain has a backend takes the role %q in @admin", Administrator)
	}
	return w.has(on(chain.HomeName, fsm.ReadWrite))
}
