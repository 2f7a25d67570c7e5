package sso_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

func (st store) signsIn(t *testing.T) {
	s := st.newSite(t, optest.Settings{}, nil)
	for _, padding := range []int{0, 12 << 10} {
		s.provider.Change(func(p *optest.Settings) { p.Padding = padding })
		a, issued := s.newAgent(), len(s.provider.Issued())
		session := a.finish(a.authorize("ada"))
		for _, c := range a.given {
			if !c.HttpOnly || !c.Secure || c.SameSite != http.SameSiteLaxMode {
				t.Errorf("%s has HttpOnly %t, Secure %t and SameSite %d", c.Name, c.HttpOnly, c.Secure, c.SameSite)
			}
		}
		// Tokens that are too large for cookies go to the cluster.
		if small := len(session[1]) < 100; small == (st.carriesItsTokens && padding == 0) {
			t.Errorf("with %d bytes of padding, the cookies have %d", padding, len(session[1]))
		}
		told := s.want("a session", http.StatusOK, session...).Header
		if told.Get("X-Auth-User") != optest.Subject("ada") || told.Get("X-Access-Token") != s.provider.Issued()[issued] {
			t.Errorf("the application is told of %q, with a token of %d bytes", told.Get("X-Auth-User"), len(told.Get("X-Access-Token")))
		}
		s.want("a damaged cookie", http.StatusUnauthorized, "Cookie", session[1][:len(session[1])-8]+"AAAAAAAA")
	}
}

func (st store) logsOut(t *testing.T) {
	const farewell = siteOrigin + "/farewell"
	s := st.newSite(t, optest.Settings{}, object{"post_logout_redirect_uri": farewell, "revoke_tokens_on_logout": "yes"})
	s.provider.Register(farewell)
	other := s.signIn("ada")
	for i := range st.Nodes {
		a := s.newAgent()
		a.hops = i // each node takes one logout
		session := a.finish(a.authorize("ada"))
		s.want("before", http.StatusOK, session...)
		onward := a.next(a.open(a.next(a.open(siteOrigin + "/logout"))))
		s.want("a copy of the cookie, at the acknowledgement", http.StatusUnauthorized, session...)
		if left := a.cookies(sitePage)[1]; left != "" {
			t.Errorf("the browser keeps %.30q", left)
		}
		if got := a.atProvider(onward, nil); got != farewell || len(s.provider.Sessions("ada")) != 1 {
			t.Errorf("the provider's logout led to %q, and left %d sessions", got, len(s.provider.Sessions("ada")))
		}
	}
	if got := s.provider.Calls(optest.Revoke); got != 2*len(st.Nodes) {
		t.Errorf("%d tokens were revoked, want two for each logout", got)
	}
	s.want("the user's other browser", http.StatusOK, other...)
}

func (st store) backchannelLogout(t *testing.T) {
	s := st.newSite(t, optest.Settings{}, nil)
	first, sid := s.signIn("ada"), s.provider.Sessions("ada")[0]
	second, bos := s.signIn("ada"), s.signIn("bo")
	s.wantReply("by sid", s.backchannel(s.provider.LogoutToken(optest.Subject("ada"), sid, nil)), http.StatusOK, "")
	s.want("the session of that sid", http.StatusUnauthorized, first...)
	s.want("the user's other session", http.StatusOK, second...)

	all := s.provider.LogoutToken(optest.Subject("ada"), "", nil)
	s.wantReply("by subject", s.backchannel(all), http.StatusOK, "")
	s.want("the subject's session", http.StatusUnauthorized, second...)
	s.want("another user's", http.StatusOK, bos...)

	later := s.signIn("ada")
	s.wantReply("a repeat", s.backchannel(all), http.StatusOK, "")
	s.want("a session that began since", http.StatusOK, later...)
}

// wantSessions requires a user, or with "" the realm, to have n sessions, and returns their ids.
func (s site) wantSessions(user string, n int) (ids []string) {
	s.t.Helper()
	path := "/sessions"
	if user != "" {
		path += "?user=" + user
	}
	var page struct{ Items []struct{ ID string } }
	must(s.t, json.Unmarshal(s.admin(s.t, http.MethodGet, path, nil).Body, &page))
	if len(page.Items) != n {
		s.t.Fatalf("%s lists %d, want %d", path, len(page.Items), n)
	}
	for _, item := range page.Items {
		ids = append(ids, item.ID)
	}
	return ids
}

func (st store) operators(t *testing.T) {
	s := st.newSite(t, optest.Settings{}, object{"user_claim": "preferred_username"})
	first, second, bos := s.signIn("ada"), s.signIn("ada"), s.signIn("bo")
	if st.cannotList {
		reply, err := st.Nodes[0].Admin(http.MethodGet, harness.RealmPath(s.name)+"/sessions", nil)
		must(t, err)
		s.wantReply("a list", reply, http.StatusBadRequest, "list")
	} else {
		s.wantSessions("", 3)
		s.wantSessions(optest.Subject("ada"), 2)
		id := s.wantSessions("bo", 1)[0]
		if listed := st.Nodes[1].MustCLI("", "session", "list", s.name, "--of", "bo"); !strings.Contains(listed, id) {
			t.Errorf("the CLI lists %s", listed)
		}
		s.admin(t, http.MethodDelete, "/sessions/"+id, nil)
		s.want("a session ended by its id", http.StatusUnauthorized, bos...)
		s.want("another", http.StatusOK, first...)
		bos = s.signIn("bo")
	}
	s.admin(t, http.MethodDelete, "/sessions?user=ada", nil)
	s.want("the user's first session", http.StatusUnauthorized, first...)
	s.want("the user's second session", http.StatusUnauthorized, second...)
	s.want("another user's", http.StatusOK, bos...)
	s.want("the user's next session", http.StatusOK, s.signIn("ada")...)
	if !st.cannotList {
		s.wantSessions("ada", 1)
	}
}

// The tokens are good for an hour, so only the session's own lifetime ends it.
func (st store) expires(t *testing.T) {
	const lifetime = 10 * time.Second
	s := st.newSite(t, optest.Settings{}, object{"session_opts": st.opts.with(object{"cookie": object{"lifetime": lifetime.Seconds(), "renew": 7}})})
	idle, used := s.signIn("ada"), s.signIn("bo")
	for end := time.Now().Add(lifetime); time.Now().Before(end); {
		awaitTime(t, time.Now().Add(time.Second))
		s.want("a session in use", http.StatusOK, used...)
	}
	s.want("a session that was left alone", http.StatusUnauthorized, idle...)
}
