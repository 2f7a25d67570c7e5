package manage

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/authraft/authraft/fsm"
)

// A ChainTarget is the realm whose own chain a write changes, and what the
// realm must be for it to go ahead.
type ChainTarget struct {
	Realm string
	If    fsm.Condition
}

// SetChain replaces a realm's chain, and creates the realm if there is none. A
// masked secret keeps that of the stored step with the same id.
func (s *Service) SetChain(ctx context.Context, r Request, t ChainTarget, configs []json.RawMessage) (_ Chain, err error) {
	defer s.measure("set_chain")(&err)
	done, err := s.editChain(ctx, r, t, fsm.EditChain{Edit: fsm.SetSteps, Steps: unparsed(configs...)})
	if err != nil {
		return Chain{}, err
	}
	home, steps := t.Realm, done.steps
	if parent := done.view.RealmOrImplied(t.Realm).SharedSettings().Parent; len(steps) == 0 && parent != "" {
		res := done.view.Resolve(parent)
		home, steps = res.HomeName, res.Steps
	}
	return done.showChain(t.Realm, home, steps, done.version), nil
}

// AddStep adds a step to a realm's chain, and creates the realm if there is none.
func (s *Service) AddStep(ctx context.Context, r Request, t ChainTarget, config json.RawMessage, to fsm.Position) (_ Step, version uint64, err error) {
	defer s.measure("add_step")(&err)
	return s.writeStep(ctx, r, t, fsm.EditChain{Edit: fsm.AddSteps, Steps: unparsed(config), To: to})
}

// ReplaceStep gives a step another config of the same kind. A masked secret
// keeps its stored value.
func (s *Service) ReplaceStep(ctx context.Context, r Request, t ChainTarget, id string, config json.RawMessage) (_ Step, version uint64, err error) {
	defer s.measure("replace_step")(&err)
	return s.writeStep(ctx, r, t, fsm.EditChain{Edit: fsm.ReplaceSteps, Steps: unparsed(config), IDs: []string{id}})
}

// DeleteStep takes a step out of a realm's chain. The realm's users stay.
func (s *Service) DeleteStep(ctx context.Context, r Request, t ChainTarget, id string) (version uint64, err error) {
	defer s.measure("delete_step")(&err)
	done, err := s.editChain(ctx, r, t, fsm.EditChain{Edit: fsm.DeleteSteps, IDs: []string{id}})
	return done.version, err
}

// MoveStep moves a step within a realm's chain.
func (s *Service) MoveStep(ctx context.Context, r Request, t ChainTarget, id string, to fsm.Position) (version uint64, err error) {
	defer s.measure("move_step")(&err)
	done, err := s.editChain(ctx, r, t, fsm.EditChain{Edit: fsm.MoveSteps, IDs: []string{id}, To: to})
	if errors.Is(err, errNoSuchStep) && to.ID != "" {
		err = NoSuchStep.Errorf("the step, or the one that the position names, is not in the realm's own chain; they must be two")
	}
	return done.version, err
}

// OrderChain puts all steps of a realm's chain in the order of ids.
func (s *Service) OrderChain(ctx context.Context, r Request, t ChainTarget, ids []string) (version uint64, err error) {
	defer s.measure("order_chain")(&err)
	done, err := s.editChain(ctx, r, t, fsm.EditChain{Edit: fsm.OrderSteps, IDs: ids})
	return done.version, err
}

func (s *Service) writeStep(ctx context.Context, r Request, t ChainTarget, asked fsm.EditChain) (Step, uint64, error) {
	done, err := s.editChain(ctx, r, t, asked)
	if err != nil {
		return Step{}, 0, err
	}
	return showStep(&done.steps[0]), done.version, nil
}

// unparsed returns steps that hold only the text that the caller sent. A repeat
// of a request is known by that, whatever is stored by then.
func unparsed(configs ...json.RawMessage) []fsm.Step {
	steps := make([]fsm.Step, len(configs))
	for i, config := range configs {
		steps[i].Config = string(config)
	}
	return steps
}

// An edited is an edit that was applied, with the steps that it brought.
type edited struct {
	warrant
	steps   []fsm.Step
	version uint64
}

// editChain applies asked, whose steps are unparsed. It starts again if a step
// from which it may have taken a secret has changed in the meantime.
func (s *Service) editChain(ctx context.Context, r Request, t ChainTarget, asked fsm.EditChain) (edited, error) {
	asked.Realm, asked.If = t.Realm, t.If
	for {
		w, err := s.begin(ctx, r.Caller, on(t.Realm, fsm.Write))
		if err != nil {
			return edited{}, err
		}
		op, err := s.planEdit(w, asked)
		if err != nil {
			return edited{}, err
		}
		result, err := s.writeAs(ctx, w, r, asked, op)
		if !errors.Is(err, errStepChanged) {
			return edited{w, op.Steps, result.Version}, err
		}
	}
}
