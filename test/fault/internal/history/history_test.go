package history

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// In these histories, version n has password n.
func put(call, ret time.Duration, n int, outcome Outcome) Op {
	return Op{Kind: Put, User: "u", Call: call, Return: ret, Value: Value{n, n}, Outcome: outcome}
}

func remove(call, ret time.Duration, outcome Outcome) Op {
	return Op{Kind: Delete, User: "u", Call: call, Return: ret, Outcome: outcome}
}

func allowed(call, ret time.Duration, n int) Op {
	return Op{Kind: Basic, User: "u", Call: call, Return: ret, Password: n, Value: Value{n, n}, Outcome: Allowed}
}

func answered(call, ret time.Duration, n int, outcome Outcome) Op {
	return Op{Kind: Basic, User: "u", Call: call, Return: ret, Password: n, Outcome: outcome}
}

func whole(kind Kind, call, ret time.Duration, n int, outcome Outcome) Op {
	return Op{Kind: kind, Call: call, Return: ret, Users: map[string]Value{"u": {n, n}}, Outcome: outcome}
}

func (op Op) at(index uint64) Op { op.Index = index; return op }
func (op Op) onlyIf(n int) Op    { op.IfVersion = n; return op }
func (op Op) asking(n int) Op    { op.Password = n; return op }
func (op Op) ifAbsent() Op       { op.IfAbsent = true; return op }

// breaches judges ops that follow the creation of version 1.
func breaches(ops []Op) (found []Breach) {
	for _, v := range Check(append([]Op{put(1, 2, 1, Created).at(1)}, ops...)) {
		found = append(found, v.Breach)
	}
	return found
}

func TestHistoriesThatKeepThePromisePass(t *testing.T) {
	for name, ops := range map[string][]Op{
		"old state, then new":            {allowed(3, 4, 1), put(5, 6, 2, Done), answered(7, 8, 1, Denied), allowed(7, 8, 2)},
		"new, then old, while in flight": {put(3, 9, 2, Done), allowed(4, 5, 2), allowed(6, 7, 1)},
		"check begun before the ack":     {put(3, 5, 2, Done), allowed(4, 9, 1)},
		"no decision":                    {put(3, 4, 2, Done), answered(5, 6, 2, Refused), answered(5, 6, 2, Unknown)},
		"unanswered and never applied":   {put(3, 4, 2, Unknown), put(5, 6, 3, Done).onlyIf(1), whole(LastList, 7, 8, 3, Done)},
		"unanswered and applied late":    {put(3, 4, 2, Unknown), put(5, 6, 3, Done), allowed(7, 8, 2), allowed(9, 10, 3)},
		"unanswered delete":              {remove(3, 4, Unknown), put(5, 6, 2, Created)},
		"unanswered restore":             {put(3, 4, 2, Done), whole(Restore, 5, 6, 1, Unknown), allowed(7, 8, 1), allowed(9, 10, 2)},
		"acknowledged out of order":      {put(3, 9, 2, Done).at(2), put(4, 5, 3, Done).at(3), allowed(10, 11, 3)},
		"restore brings back a password": {put(3, 4, 2, Done), whole(Restore, 5, 6, 1, Done), allowed(7, 8, 1)},
		"restore voids an ETag":          {whole(Restore, 3, 4, 1, Done), put(5, 6, 2, Conflict).onlyIf(1), allowed(7, 8, 1)},
		"denied after two deletes":       {remove(3, 4, Done), remove(5, 6, NoUser), answered(7, 8, 1, Denied)},
	} {
		if found := breaches(ops); found != nil {
			t.Errorf("%s: %v", name, found)
		}
	}
}

func TestEachBreachIsFound(t *testing.T) {
	for want, histories := range map[Breach]map[string][]Op{
		Stale: {
			"old password accepted":      {put(3, 4, 2, Done), allowed(5, 6, 1)},
			"new password denied":        {put(3, 4, 2, Done), answered(5, 6, 2, Denied)},
			"deleted user accepted":      {remove(3, 4, Done), allowed(5, 6, 1)},
			"after no such user":         {remove(3, 4, Unknown), remove(5, 6, NoUser), allowed(7, 8, 1)},
			"beside an unanswered write": {put(3, 4, 2, Unknown), put(5, 6, 3, Done), allowed(7, 8, 1)},
			"unanswered, seen, replaced": {put(3, 4, 2, Unknown), allowed(5, 6, 2), put(7, 8, 3, Done), allowed(9, 10, 2)},
			"the earlier of two at once": {put(3, 6, 2, Done).at(2), put(3, 6, 3, Done).at(3), allowed(7, 8, 2)},
			"from before a restore":      {put(3, 4, 2, Done), whole(Restore, 5, 6, 1, Done), allowed(7, 8, 2)},
			"user that a restore drops":  {{Kind: Restore, Call: 3, Return: 4, Outcome: Done}, allowed(5, 6, 1)},
			"backup that lacks a write":  {put(3, 4, 2, Done), whole(List, 5, 6, 1, Done)},
		},
		Lost: {
			"change": {put(3, 4, 2, Done), whole(LastList, 5, 6, 1, Done)},
			"user":   {{Kind: LastList, Call: 3, Return: 4, Outcome: Done}},
			"delete": {remove(3, 4, Done), whole(LastList, 5, 6, 1, Done)},
		},
		Phantom: {
			"write said to be not applied":   {put(3, 4, 2, Refused), allowed(5, 6, 2)},
			"restore said to be not applied": {whole(Restore, 3, 4, 7, Refused), allowed(5, 6, 7)},
			"write whose condition failed":   {put(3, 4, 2, Conflict).ifAbsent(), allowed(5, 6, 2)},
			"write yet to be made":           {allowed(3, 4, 2), put(5, 6, 2, Done)},
			"wrong password":                 {allowed(3, 4, 1).asking(2)},
			"user that nobody made":          {{Kind: List, Call: 3, Return: 4, Outcome: Done, Users: map[string]Value{"u": {1, 1}, "v": {9, 9}}}},
		},
		NotLinearizable: {
			"created twice":                {put(3, 4, 2, Created)},
			"deleted twice":                {remove(3, 6, Done), remove(4, 5, Done)},
			"two winners of one ETag":      {put(3, 6, 2, Done).onlyIf(1), put(4, 5, 3, Done).onlyIf(1)},
			"condition that held":          {put(3, 4, 2, Conflict).onlyIf(1)},
			"ETag goes back":               {put(3, 4, 2, Done).at(9), put(5, 6, 3, Done).at(8)},
			"refused delete took effect":   {remove(3, 4, Refused), put(5, 6, 2, Created)},
			"unanswered, applied twice":    {remove(3, 4, Unknown), put(5, 6, 2, Created), put(7, 8, 3, Created)},
			"unanswered, seen, then gone":  {put(3, 4, 2, Unknown), allowed(5, 6, 2), put(7, 8, 3, Done).onlyIf(1)},
			"unanswered, against its ETag": {put(3, 4, 2, Done), put(5, 6, 3, Unknown).onlyIf(1), allowed(7, 8, 3)},
		},
		BadAnswer: {"a 500": {answered(3, 4, 1, Unexpected)}},
	} {
		for name, ops := range histories {
			if diff := cmp.Diff([]Breach{want}, breaches(ops)); diff != "" {
				t.Errorf("%s (-want +got):\n%s", name, diff)
			}
		}
	}
}

func TestRunWithoutAnyOneKindOfAnswerIsNotEnough(t *testing.T) {
	kinds := []Op{
		put(0, 0, 1, Created), put(0, 0, 1, Done), put(0, 0, 1, Conflict),
		allowed(0, 0, 1), answered(0, 0, 1, Denied), whole(LastList, 0, 0, 1, Done),
	}
	for leftOut := -1; leftOut < len(kinds); leftOut++ {
		var ops []Op
		for i := range 100 * len(kinds) {
			op := kinds[i%len(kinds)]
			if i%len(kinds) == leftOut {
				op.Outcome = Refused
			}
			ops = append(ops, op)
		}
		if err := Count(ops).Enough(); (err == nil) != (leftOut < 0) {
			t.Errorf("without kind %d: %v", leftOut, err)
		}
	}
}
