package manage

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/chain"
)

// pollTime is how long the nodes have to report. Each gives its backend less,
// so that a silent backend is not taken for a silent node.
const pollTime = 3 * time.Second

// The states of a step that no single node reports.
const (
	StateUnknown      = "unknown"
	StateInconsistent = "inconsistent"
)

// A NodeStepStatus is how a step is faring on one node.
type NodeStepStatus struct {
	Node string
	// Err is set if the node gave no answer.
	Err error
	chain.Status
}

// SharedState returns the state in which all nodes that answered find a step.
func SharedState(nodes []NodeStepStatus) string {
	state := StateUnknown
	for _, n := range nodes {
		switch {
		case n.Err != nil:
		case state == StateUnknown:
			state = n.State
		case state != n.State:
			return StateInconsistent
		}
	}
	return state
}

// A question is what one node asks the others. Nodes of different releases meet.
type question struct {
	Step  *stepQuestion `json:"step,omitempty"`
	Stats bool          `json:"stats,omitempty"`
}

type stepQuestion struct {
	Realm string `json:"realm"`
	ID    string `json:"id"`
}

// StepStatus asks every member about a step of the chain that a realm uses,
// and returns the answers in the order of the members' names.
func (s *Service) StepStatus(ctx context.Context, c Caller, realm, id string) ([]NodeStepStatus, error) {
	w, err := s.begin(ctx, c, on(realm, fsm.Read))
	if err != nil {
		return nil, err
	}
	if w.view.RealmOrImplied(realm) == nil {
		return nil, errNoSuchRealm
	}
	home, step := stepInUse(w.view, realm, id)
	if step == nil {
		return nil, errNoSuchStep
	}
	if err := w.has(on(home, fsm.Read)); err != nil {
		return nil, err
	}
	asked, err := json.Marshal(question{Step: &stepQuestion{realm, id}})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, pollTime)
	defer cancel()
	var all []NodeStepStatus
	for _, a := range s.node.Poll(ctx, asked) {
		status := NodeStepStatus{Node: a.Name, Err: a.Err}
		if a.Err == nil {
			status.Err = json.Unmarshal(a.Data, &status.Status)
		}
		all = append(all, status)
	}
	return all, nil
}

func stepInUse(v *fsm.View, realm, id string) (home string, _ *fsm.Step) {
	in := v.Resolve(realm)
	if i := slices.IndexFunc(in.Steps, func(s fsm.Step) bool { return s.ID == id }); i >= 0 {
		return in.HomeName, &in.Steps[i]
	}
	return "", nil
}

// Answer is the node's cluster.Config.Answer. Only members can call it.
func (s *Service) Answer(ctx context.Context, asked []byte) ([]byte, error) {
	var q question
	if json.Unmarshal(asked, &q) != nil || q == (question{}) {
		return nil, errors.New("this node's release does not know the question")
	}
	if q.Stats {
		return json.Marshal(s.ownStats())
	}
	v, _ := s.node.Read()
	if v == nil {
		return nil, errors.New("the node holds no lease")
	}
	home, step := stepInUse(v, q.Step.Realm, q.Step.ID)
	if step == nil {
		return nil, errors.New("the node does not have the step")
	}
	return json.Marshal(s.runner.Status(ctx, home, step))
}
