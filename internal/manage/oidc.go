package manage

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/names"
)

var errNoOIDC = NoSuchStep.Errorf("the realm's own chain has no step for single sign-on")

// OIDC returns a realm's own step for single sign-on, and the version of its settings.
func (s *Service) OIDC(ctx context.Context, c Caller, realm string) (_ Step, version uint64, _ error) {
	r, err := s.Realm(ctx, c, realm)
	if err != nil {
		return Step{}, 0, err
	}
	stored := findStep(r.SharedSettings().OwnSteps(), fsm.OIDCStepID)
	if stored == nil {
		return Step{}, 0, errNoOIDC
	}
	return showStep(stored), r.SharedSettings().Version, nil
}

// SetOIDC replaces a realm's step for single sign-on in its place, or else adds
// it last, and creates the realm if there is none. config needs no mechanism.
func (s *Service) SetOIDC(ctx context.Context, r Request, t ChainTarget, config json.RawMessage) (_ Step, version uint64, err error) {
	defer s.measure("set_oidc")(&err)
	for {
		w, err := s.begin(ctx, r.Caller, administerIn(t.Realm))
		if err != nil {
			return Step{}, 0, err
		}
		step, version, err := s.putOIDC(ctx, w, r, t, config)
		if !overtaken(err) {
			return step, version, err
		}
	}
}

// putOIDC adds or replaces, as the warrant's view calls for.
func (s *Service) putOIDC(ctx context.Context, w warrant, r Request, t ChainTarget, config json.RawMessage) (Step, uint64, error) {
	config, err := withMechanism(config)
	if err != nil {
		return Step{}, 0, err
	}
	// A repeat finds the step that it added, so asked names no edit.
	asked := fsm.EditChain{Realm: t.Realm, If: t.If, Steps: unparsed(config)}
	edit := asked
	edit.Edit = fsm.AddSteps
	if findStep(w.view.RealmOrImplied(t.Realm).SharedSettings().OwnSteps(), fsm.OIDCStepID) != nil {
		edit.Edit, edit.IDs = fsm.ReplaceSteps, []string{fsm.OIDCStepID}
	}
	op, err := s.planEdit(w, edit)
	if err != nil {
		return Step{}, 0, err
	}
	result, err := s.writeAs(ctx, w, r, asked, op)
	if err != nil {
		return Step{}, 0, err
	}
	return showStep(&op.Steps[0]), result.Version, nil
}

// overtaken reports whether another write added, changed or deleted the step first.
func overtaken(err error) bool {
	return slices.ContainsFunc([]error{errStepExists, errStepChanged, errNoSuchStep}, func(e error) bool { return errors.Is(err, e) })
}

func withMechanism(config json.RawMessage) (json.RawMessage, error) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(config, &fields) != nil || fields == nil {
		return nil, Invalid.Errorf("config: must be a JSON object")
	}
	if given, ok := fields["mechanism"]; ok && string(given) != `"`+fsm.OIDCStepID+`"` {
		return nil, Invalid.Errorf("mechanism: must be %s here, or be left out", fsm.OIDCStepID)
	}
	fields["mechanism"] = json.RawMessage(`"` + fsm.OIDCStepID + `"`)
	return json.Marshal(fields)
}

// DeleteOIDC takes single sign-on out of a realm's chain. Its sessions end
// with it, as a step that is added later is of another lineage.
func (s *Service) DeleteOIDC(ctx context.Context, r Request, t ChainTarget) (version uint64, err error) {
	defer s.measure("delete_oidc")(&err)
	if _, err := s.begin(ctx, r.Caller, administerIn(t.Realm)); err != nil {
		return 0, err
	}
	done, err := s.editChain(ctx, r, t, fsm.EditChain{Edit: fsm.DeleteSteps, IDs: []string{fsm.OIDCStepID}})
	if errors.Is(err, errNoSuchStep) {
		err = errNoOIDC
	}
	return done.version, err
}

// administerIn is administer, for an operation that names a realm.
func administerIn(realm string) right {
	return func(admin *fsm.Realm, roles []string) error {
		return cmp.Or(administer(admin, roles), invalid(names.Realm(realm)))
	}
}
