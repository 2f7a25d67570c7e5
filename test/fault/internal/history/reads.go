package history

import (
	"fmt"
	"slices"
	"sort"
)

// A state is a value that a user had, or may have had.
type state struct {
	write
	// replacedBy is the first write to be acknowledged of those that surely
	// came later. It is nil if there is none.
	replacedBy *Op
}

// statesOf returns the states in the order of their calls. The answer "no such
// user" counts as a delete, since it is promised to hold on every node too.
func statesOf(writes []write) []state {
	states := []state{{write: write{Op: &Op{Kind: Note, Call: -1, Outcome: Unknown}, settled: -1}}}
	for _, w := range writes {
		if w.Outcome == NoUser {
			w.value = Value{}
		}
		if w.Outcome != Conflict {
			states = append(states, state{write: w})
		}
	}
	for i := range states {
		s := &states[i]
		for _, later := range states {
			if later.acknowledged() && s.precedes(later.write) && (s.replacedBy == nil || later.Return < s.replacedBy.Return) {
				s.replacedBy = later.Op
			}
		}
	}
	return states
}

func (w write) precedes(other write) bool {
	return w.settled < other.Call || w.Index != 0 && w.Index < other.Index
}

func checkReads(user string, writes []write, ops []*Op) (found []Violation) {
	states := statesOf(writes)
	for _, op := range ops {
		if !op.IsWrite() && (op.Outcome == Allowed || op.Outcome == Denied || op.Outcome == Done) {
			found = append(found, checkRead(user, states, op)...)
		}
	}
	return found
}

// checkRead looks for a state that explains the answer, and was not outdated
// when the read began.
func checkRead(user string, states []state, read *Op) []Violation {
	begun := sort.Search(len(states), func(i int) bool { return states[i].Call > read.Return })
	var replacedBy *Op
	for _, s := range slices.Backward(states[:begun]) {
		switch {
		case !explains(s.value, user, read):
		case s.replacedBy == nil || s.replacedBy.Return >= read.Call:
			return nil
		case replacedBy == nil:
			replacedBy = s.replacedBy
		}
	}
	shown := fmt.Sprint(read, " showed ", read.valueOf(user))
	switch {
	case replacedBy == nil:
		return []Violation{{Phantom, user, shown}}
	case read.Kind == LastList:
		return []Violation{{Lost, user, fmt.Sprint(shown, ", in spite of the ", replacedBy)}}
	}
	return []Violation{{Stale, user, fmt.Sprint(shown, ", after the ", replacedBy)}}
}

func explains(v Value, user string, read *Op) bool {
	fits := v != Value{} && v.Password == read.Password
	switch read.Outcome {
	case Allowed:
		return fits && v == read.Value
	case Denied:
		return !fits
	}
	return v == read.valueOf(user)
}
