package sso_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

func (f *fleet) writesNothing(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, takesBearers)
	lastIndex := func() float64 { return slices.Max(f.metric(t, "authraft_raft_last_index")) }
	start, session := lastIndex(), s.signIn("ada")
	before := lastIndex()
	if before == start {
		t.Fatal("the index does not show a sign-in")
	}
	a := s.newAgent()
	for range f.Nodes {
		a.wantRefused("a made-up code", withParameter(t, a.authorize("bo"), "code", "made-up"), "invalid_grant")
		a.next(a.open(siteOrigin + s.route("logout")))
		s.wantReply("a made-up logout token", s.backchannel("made-up"), http.StatusBadRequest, "")
		s.want("a session", http.StatusOK, session...)
		s.want("a bearer", http.StatusOK, bearer(s.provider.Grant("ada").Access)...)
	}
	if after := lastIndex(); after != before {
		t.Errorf("the log grew by %v entries", after-before)
	}
}

func (f *fleet) unauthAction(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	session := s.signIn("ada")
	for _, c := range []struct {
		action       any
		page, script int
	}{
		{"auth", http.StatusFound, http.StatusUnauthorized}, {"deny", http.StatusUnauthorized, http.StatusUnauthorized},
		{nil, http.StatusUnauthorized, http.StatusUnauthorized}, {"pass", http.StatusOK, http.StatusOK},
	} {
		s.set(t, object{"unauth_action": c.action})
		s.want(fmt.Sprint("a page load under ", c.action), c.page, "Accept", "text/html")
		s.want(fmt.Sprint("a script under ", c.action), c.script)
		if got := s.want(fmt.Sprint("a session under ", c.action), http.StatusOK, session...).Header.Get("X-Auth-User"); got != optest.Subject("ada") {
			t.Errorf("under %v, the session's user is %q", c.action, got)
		}
	}
	// A header that the answer lacked would leave the client's own in place at some gateways.
	for _, name := range []string{"X-Userinfo", "X-Access-Token", "X-ID-Token", "token-claim", "X-Auth-User"} {
		if got := s.want("a visitor under pass", http.StatusOK, name, "the client's own").Header.Get(name); got != "-" {
			t.Errorf("under pass, a visitor's %s is %q", name, got)
		}
	}
}

func (f *fleet) headers(t *testing.T) {
	s := f.newSite(t, optest.Settings{Claims: optest.Claims{"tenant": "north"}}, object{"token_claim_header_value": "tenant"})
	session, token := s.signIn("Леся"), s.provider.Issued()[0]
	wantHeaders := func(userName, idName, accessName, access string) http.Header {
		t.Helper()
		told := s.want("a session", http.StatusOK, session...).Header
		user, id := claimsIn(t, told.Get(userName)), claimsIn(t, told.Get(idName))
		if user["id"] != optest.Subject("Леся") || user["username"] != "Леся" || user["email"] != "Леся@example.com" {
			t.Errorf("%s holds %v", userName, user)
		}
		if id["iss"] != s.provider.Issuer || id["sub"] != optest.Subject("Леся") {
			t.Errorf("%s holds %v", idName, id)
		}
		if told.Get(accessName) != access || told.Get("token-claim") != "north" {
			t.Errorf("%s is %.30q, and token-claim %q", accessName, told.Get(accessName), told.Get("token-claim"))
		}
		return told
	}
	wantHeaders("X-Userinfo", "X-ID-Token", "X-Access-Token", token)
	s.set(t, object{"user_header_name": "X-Who", "id_token_header_name": "X-Id", "access_token_header_name": "X-Key"})
	if told := wantHeaders("X-Who", "X-Id", "X-Key", token); told.Get("X-Userinfo")+told.Get("X-ID-Token")+told.Get("X-Access-Token") != "" {
		t.Error("a header is sent under its old name too")
	}
	s.set(t, object{"bearer_access_token": "yes"})
	wantHeaders("X-Who", "X-Id", "Authorization", "Bearer "+token)
}

func (f *fleet) sweep(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, object{"scope": "openid"})
	lasting := s.signIn("ada")
	s.provider.Change(func(p *optest.Settings) { p.Lifetime = 5 * time.Second })
	s.signIn("bo")
	harness.Eventually(t, "every node holds only the session that lasts", func() error {
		if held := f.metric(t, "authraft_oidc_sessions", `realm="`+s.name+`"`); slices.Min(held) != 1 || slices.Max(held) != 1 {
			return fmt.Errorf("they hold %v", held)
		}
		return nil
	})
	s.want("the session that lasts", http.StatusOK, lasting...)
}
