package sso_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

type stepStatus struct {
	Status string
	Counts struct{ Allowed, Denied, Ignored int }
	Nodes  []struct{ Error string }
}

// awaitStatus waits until all nodes give the step this status, and an error with this text.
func (s site) awaitStatus(want, text string) (got stepStatus) {
	s.t.Helper()
	harness.Eventually(s.t, "the step is "+want, func() error {
		got = stepStatus{}
		must(s.t, json.Unmarshal(s.admin(s.t, http.MethodGet, "/chain/oidc/status", nil).Body, &got))
		for _, n := range got.Nodes {
			if got.Status != want || !strings.Contains(n.Error, text) {
				return fmt.Errorf("it is %+v", got)
			}
		}
		return nil
	})
	return got
}

func (f *fleet) statusCounts(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	session := s.signIn("ada")
	before := s.awaitStatus("connected", "").Counts
	s.want("a session", http.StatusOK, session...)
	s.want("a visitor", http.StatusUnauthorized)
	if got, n := s.awaitStatus("connected", "").Counts, len(f.Nodes); got.Allowed != before.Allowed+n || got.Ignored != before.Ignored+n || got.Denied != 0 {
		t.Errorf("the counts went from %+v to %+v", before, got)
	}
}

func (f *fleet) changedAndChangedBack(t *testing.T) {
	first := object{"secret": "c29tZV9zZWNyZXRfdmFsdWU="}
	s := f.newSite(t, optest.Settings{}, object{"session_opts": first})
	for _, change := range []object{{"secret": "YW5vdGhlcl9zZWNyZXRfdmFsdWU="}, {"name": "other"}, {"storage": "cookie"}} {
		session := s.signIn("ada")
		s.set(t, object{"session_opts": first.with(object{"storage": "shm", "secret": "******", "cookie": object{"renew": 60}})})
		s.want("a session after a change that spares it", http.StatusOK, session...)
		s.set(t, object{"session_opts": first.with(change)})
		s.set(t, object{"session_opts": first})
		s.want(fmt.Sprint("a session from before ", change), http.StatusUnauthorized, session...)
	}
}

func (f *fleet) redirectURIPath(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, object{"redirect_uri_path": "/home"})
	s.provider.Register(siteOrigin + "/home")
	a := s.newAgent()
	session := a.finish(a.next(a.open(a.authorize("ada"))))
	s.want("the application's own page there", http.StatusOK, append(session, "X-Forwarded-Uri", "/home?tab=2")...)

	s.set(t, object{"redirect_uri_path": s.route("callback")})
	s.want("a session by the realm's own route", http.StatusOK, s.signIn("bo")...)
	s.set(t, object{"redirect_uri_path": "/oidc/another/callback"})
	s.wantReply("another realm's route", s.newAgent().open(siteOrigin+s.route("login")), http.StatusBadRequest, "redirect_uri_path")
}

func (f *fleet) colonsInNames(t *testing.T) {
	const user = "f:0b5e:ada"
	s := f.newSite(t, optest.Settings{}, takesBearers)
	session := s.signIn(user)
	for _, shown := range [][]string{session, bearer(s.provider.Grant(user).Access)} {
		if got := s.want("a subject with colons", http.StatusOK, shown...).Header.Get("X-Auth-User"); got != optest.Subject(user) {
			t.Errorf("the user is %q", got)
		}
	}
	s.admin(t, http.MethodDelete, "/sessions?user="+optest.Subject(user), nil)
	s.want("its ended session", http.StatusUnauthorized, session...)

	s = f.newSite(t, optest.Settings{Claims: optest.Claims{"login": "key:ci"}}, takesBearers.with(object{"user_claim": "login"}))
	s.want("a bearer with a key's name", http.StatusForbidden, bearer(s.provider.Grant("bo").Access)...)
	f.awaitLog(t, "refused a caller for its name", "user_claim")
	a := s.newAgent()
	s.wantReply("a sign-in with a key's name", a.open(a.authorize("bo")), http.StatusBadRequest, "user_claim")
}

// namesAnUnlistedHost must be the first to get a 400 of a check, since a node logs few of those.
func (f *fleet) namesAnUnlistedHost(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	reply, err := s.ask(f.Nodes[0], "Accept", "text/html", "X-Forwarded-Host", "other.example.com:8443")
	must(t, err)
	s.wantReply("a page load", reply, http.StatusBadRequest, "https://other.example.com:8443 is not among the hosts")
	f.awaitLog(t, "a browser came to a host", "https://other.example.com:8443")
}

// awaitLog waits for a line of the first node's log that has both texts.
func (f *fleet) awaitLog(t *testing.T, message, detail string) {
	t.Helper()
	harness.Eventually(t, "the log says "+message, func() error {
		for line := range strings.Lines(f.Nodes[0].Log()) {
			if strings.Contains(line, message) && strings.Contains(line, detail) {
				return nil
			}
		}
		return fmt.Errorf("no such line has %s", detail)
	})
}
