package history

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func of(kind Kind, call, ret time.Duration, token int, outcome Outcome) Op {
	return Op{Kind: kind, User: "holder", Call: call, Return: ret, Token: token, Outcome: outcome}
}

func restore(call, ret time.Duration, outcome Outcome) Op {
	return Op{Kind: Restore, Call: call, Return: ret, Outcome: outcome}
}

// withTokens puts two logins, which are over at time 16, before ops.
func withTokens(ops ...Op) []Op {
	return append([]Op{of(Enrol, 11, 12, 0, Created), of(Login, 13, 14, 1, Done), of(Login, 15, 16, 2, Done)}, ops...)
}

func requireBreaches(t *testing.T, name string, ops []Op, want ...Breach) {
	t.Helper()
	var found []Breach
	for _, v := range Check(withTokens(ops...)) {
		found = append(found, v.Breach)
	}
	if diff := cmp.Diff(want, found); diff != "" {
		t.Errorf("%s (-want +got):\n%s", name, diff)
	}
}

func TestEachEndingBindsFromItsAcknowledgement(t *testing.T) {
	for _, kind := range Endings {
		for name, c := range map[string]struct {
			ending, answer Outcome
			call, ret      time.Duration
			want           []Breach
		}{
			"allowed before":                 {Done, Allowed, 17, 18, nil},
			"denied before":                  {Done, Denied, 17, 18, []Breach{LiveRefused}},
			"allowed in flight":              {Done, Allowed, 29, 40, nil},
			"denied in flight":               {Done, Denied, 17, 21, nil},
			"allowed after":                  {Done, Allowed, 31, 32, []Breach{EndedAccepted}},
			"denied after":                   {Done, Denied, 31, 32, nil},
			"no decision after":              {Done, Refused, 31, 32, nil},
			"allowed after one unanswered":   {Unknown, Allowed, 31, 32, nil},
			"denied after one unanswered":    {Unknown, Denied, 31, 32, nil},
			"allowed after one not applied":  {Refused, Allowed, 31, 32, nil},
			"denied after one not applied":   {Refused, Denied, 31, 32, []Breach{LiveRefused}},
			"an answer that is outside both": {Done, Unexpected, 31, 32, []Breach{BadAnswer}},
		} {
			ops := []Op{of(kind, 20, 30, 1, c.ending), of(Bearer, c.call, c.ret, 1, c.answer)}
			requireBreaches(t, string(kind)+": "+name, ops, c.want...)
		}
	}
}

func TestAnEndingReachesItsOwnTokensForGoodAndNoOthers(t *testing.T) {
	logout, disable := of(Logout, 20, 21, 1, Done), of(Disable, 20, 21, 0, Done)
	elsewhere, back := disable, of(Reinstate, 22, 23, 0, Done)
	elsewhere.User = "another"
	requireBreaches(t, "the other token, after logout", []Op{logout, of(Bearer, 30, 31, 2, Allowed)})
	requireBreaches(t, "logout ends both", []Op{logout, of(Bearer, 30, 31, 2, Denied)}, LiveRefused)
	requireBreaches(t, "disabling ends one", []Op{disable, of(Bearer, 30, 31, 2, Allowed)}, EndedAccepted)
	requireBreaches(t, "another user's ending", []Op{elsewhere, of(Bearer, 30, 31, 1, Denied)}, LiveRefused)
	requireBreaches(t, "back with the user", []Op{disable, back, of(Bearer, 30, 31, 1, Allowed)}, EndedAccepted)
	requireBreaches(t, "a later login", []Op{disable, back, of(Login, 24, 25, 3, Done), of(Bearer, 30, 31, 3, Allowed)})
	requireBreaches(t, "a good login is denied", []Op{of(Login, 24, 25, 3, Denied)}, LiveRefused)
}

func TestARestoreExcusesOnlyWhatItCanCause(t *testing.T) {
	logout := of(Logout, 20, 21, 1, Done)
	allowed, denied := of(Bearer, 30, 31, 1, Allowed), of(Bearer, 30, 31, 2, Denied)
	for name, c := range map[string]struct {
		restore Op
		want    []Breach
	}{
		"after the logout":             {restore(22, 23, Done), nil},
		"unanswered, before it":        {restore(17, 18, Unknown), nil},
		"over before it":               {restore(17, 18, Done), []Breach{EndedAccepted}},
		"unanswered, without the user": {restore(1, 2, Unknown), []Breach{EndedAccepted}},
		"over before the user":         {restore(1, 2, Done), []Breach{EndedAccepted, LiveRefused}},
		"not applied":                  {restore(22, 23, Refused), []Breach{EndedAccepted, LiveRefused}},
		"after the checks":             {restore(32, 33, Done), []Breach{EndedAccepted, LiveRefused}},
	} {
		requireBreaches(t, name, []Op{logout, c.restore, allowed, denied}, c.want...)
	}
}

func TestOnlyChecksThatCouldHaveFailedAreCounted(t *testing.T) {
	got := CountTokens(withTokens(
		of(Bearer, 17, 18, 1, Allowed), of(Bearer, 21, 22, 1, Allowed), of(Bearer, 23, 24, 1, Denied), of(Disable, 20, 30, 0, Done),
		of(Bearer, 31, 32, 1, Denied), of(Reinstate, 33, 34, 0, Done), of(Bearer, 35, 36, 2, Denied), of(Bearer, 35, 36, 2, Refused),
	))
	if diff := cmp.Diff(TokenTally{Live: 1, Ended: map[Kind]int{Disable: 2}, Reinstated: 1}, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	enough := TokenTally{Live: 100, Reinstated: 100, Ended: map[Kind]int{Logout: 100, NewPassword: 100, Disable: 100, Remove: 100}}
	if err := enough.Enough(); err != nil {
		t.Error(err)
	}
	if delete(enough.Ended, Remove); enough.Enough() == nil {
		t.Error("a run without a deletion is enough")
	}
}
