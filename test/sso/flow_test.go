package sso_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

// withParameter sets one parameter of a URL.
func withParameter(t *testing.T, location, name, value string) string {
	u, err := url.Parse(location)
	must(t, err)
	query := u.Query()
	query.Set(name, value)
	u.RawQuery = query.Encode()
	return u.String()
}

// wantRefused requires a callback to end in an error with this text, and in no session.
func (a *agent) wantRefused(what, callback, text string) {
	a.t.Helper()
	a.wantReply(what, a.open(callback), http.StatusBadRequest, text)
	a.want(what, http.StatusUnauthorized, a.cookies(sitePage)...)
}

func (f *fleet) wrongState(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	ada, bo := s.newAgent(), s.newAgent()
	adas, bos := ada.authorize("ada"), bo.authorize("bo")
	ada.wantRefused("no state", withParameter(t, adas, "state", ""), "state")
	ada.wantRefused("a made-up state", withParameter(t, adas, "state", "made-up"), "state")
	ada.wantRefused("another browser's callback", bos, "state")
	if got := s.provider.Calls(optest.Exchange); got != 0 {
		t.Errorf("%d codes went to the provider without their state", got)
	}
	s.want("the right state", http.StatusOK, ada.finish(adas)...)

	u, err := url.Parse(bos)
	must(t, err)
	cy := s.newAgent()
	cy.wantRefused("another flow's code, by PKCE", withParameter(t, cy.authorize("cy"), "code", u.Query().Get("code")), "invalid_grant")
	cy.wantRefused("another issuer's callback", withParameter(t, cy.authorize("cy"), "iss", "https://other.example.com"), "issuer")
}

func (f *fleet) wrongIDToken(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	for _, c := range []struct {
		claim string
		value any
		text  string
	}{
		{"nonce", "of another sign-in", "nonce"}, {"nonce", "", "nonce"},
		{"iss", s.provider.Issuer + "/other", "issuer"},
		{"aud", []string{"another-client"}, "audience"}, {"azp", "another-client", "azp"},
		{"exp", 1, "expired"}, {"sub", "somebody-else", "subject"},
	} {
		s.provider.Change(func(p *optest.Settings) { p.EditID = func(id optest.Claims) { id[c.claim] = c.value } })
		a := s.newAgent()
		a.wantRefused("a wrong "+c.claim, a.authorize("ada"), c.text)
	}
	s.wantSessions("", 0)
}

// The provider takes a code again and again, so only the cluster can refuse it.
func (f *fleet) replayedCallback(t *testing.T) {
	var arrived sync.WaitGroup
	arrived.Add(len(f.Nodes))
	s := f.newSite(t, optest.Settings{ReusableCodes: true}, nil)
	a := s.newAgent()
	uri := strings.TrimPrefix(a.authorize("ada"), siteOrigin)
	flow := a.cookies(uri)

	// Each node is past its own look at the state before any has the tokens.
	s.provider.Change(func(p *optest.Settings) {
		p.Intercept = func(call optest.Call, _ http.ResponseWriter, _ *http.Request) bool {
			if call == optest.Exchange && s.provider.Calls(call) <= len(f.Nodes) {
				arrived.Done()
				arrived.Wait()
			}
			return false
		}
	})
	statuses := make([]int, len(f.Nodes))
	var wg sync.WaitGroup
	for i, n := range f.Nodes {
		wg.Go(func() {
			reply, _ := s.send(n, http.MethodGet, uri, nil, flow...) // an error leaves the status 0
			statuses[i] = reply.Status
		})
	}
	wg.Wait()
	if slices.Sort(statuses); !slices.Equal(statuses, []int{http.StatusFound, http.StatusBadRequest, http.StatusBadRequest}) {
		t.Errorf("one callback on three nodes at once got %v, want one sign-in", statuses)
	}
	for range f.Nodes {
		s.wantReply("a later replay", a.open(siteOrigin+uri, flow...), http.StatusBadRequest, "already been used")
	}
	s.wantSessions("", 1)
}

func (f *fleet) foreignHost(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	visitor, user := s.newAgent(), s.newAgent()
	user.finish(user.authorize("ada"))
	login := siteOrigin + s.route("login")
	for _, target := range []string{
		"https://other.example.com/", "//other.example.com/", `/\other.example.com`, "/\t/other.example.com",
		siteOrigin + ".other.example.com/", siteOrigin + "@other.example.com/", siteOrigin + `\@other.example.com/`,
		siteOrigin + ":8443/", "http://" + siteHost + "/", "javascript:alert(1)",
	} {
		for _, a := range []*agent{visitor, user} {
			s.wantReply("rd="+target, a.open(withParameter(t, login, "rd", target)), http.StatusBadRequest, "rd, the URL to return to")
		}
	}
	for _, uri := range []string{sitePage, s.route("login"), s.route("callback"), s.route("logout")} {
		s.wantReply(uri+" on another host", visitor.open(siteOrigin+uri, "X-Forwarded-Host", "other.example.com"), http.StatusBadRequest, "hosts")
	}
}

func (f *fleet) omittedHeader(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	a := s.newAgent()
	for _, name := range []string{"X-Forwarded-Proto", "X-Forwarded-Host", "X-Forwarded-Uri", "X-Forwarded-Method"} {
		s.wantReply("a check without "+name, a.open(siteOrigin+sitePage, name, ""), http.StatusBadRequest, name)
	}
	for _, name := range []string{"X-Forwarded-Proto", "X-Forwarded-Host"} {
		for _, route := range []string{"login", "callback", "logout"} {
			s.wantReply(route+" without "+name, a.open(siteOrigin+s.route(route), name, ""), http.StatusBadRequest, name)
		}
	}
	for _, name := range []string{"X-Original-URL", "X-Original-Method"} {
		reply, err := s.send(f.Nodes[0], http.MethodGet, "/check/nginx/"+s.name, nil,
			"Accept", "text/html", "X-Original-URL", siteOrigin+sitePage, "X-Original-Method", "GET", name, "")
		must(t, err)
		if problem := reply.Header.Get("X-Auth-Problem"); !strings.Contains(problem, name) || reply.Header.Get("Location") != "" {
			t.Errorf("nginx without %s: got %s with the problem %q", name, reply, problem)
		}
	}
	s.want("a gateway that checks /oidc/", http.StatusBadRequest, "Accept", "text/html", "X-Forwarded-Uri", s.route("login"))
}

func (f *fleet) droppedCookie(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	a := s.newAgent()
	callback := a.authorize("ada")
	s.wantReply("at the callback", a.open(callback, "Cookie", ""), http.StatusBadRequest, "Cookie header")
	a.finish(callback)

	var reply harness.Reply
	for range 10 { // browsers give up after 20 redirects
		if reply = a.open(a.next(a.open(siteOrigin+sitePage, "Cookie", ""))); reply.Status != http.StatusFound {
			break
		}
	}
	s.wantReply("at the check", reply, http.StatusBadRequest, "Cookie header")
}

func (f *fleet) wrongLogoutToken(t *testing.T) {
	s := f.newSite(t, optest.Settings{}, nil)
	session := s.signIn("ada")
	with := func(claim string, value any) string {
		return s.provider.LogoutToken(optest.Subject("ada"), "", func(c optest.Claims) { c[claim] = value })
	}
	good := with("jti", "good")
	for what, token := range map[string]string{
		"none": "", "an ID token": s.provider.Issued()[1], "a wrong signature": missigned(good, with("jti", "other")),
		"another issuer": with("iss", "https://other.example.com"), "another audience": with("aud", "another-client"),
		"no event": with("events", object{}), "a nonce": with("nonce", "n"), "expired": with("exp", 1), "nobody": with("sub", ""),
	} {
		s.wantReply(what, s.backchannel(token), http.StatusBadRequest, "logout_token")
	}
	s.want("after wrong logout tokens", http.StatusOK, session...)
	s.wantReply("a good one", s.backchannel(good), http.StatusOK, "")
	s.want("after a good one", http.StatusUnauthorized, session...)
}

// missigned returns a JWT with the signature of another.
func missigned(token, other string) string {
	return token[:strings.LastIndex(token, ".")] + other[strings.LastIndex(other, "."):]
}

// backchannel posts a logout token as a provider would, with no gateway between.
func (s site) backchannel(token string) harness.Reply {
	s.t.Helper()
	s.fleet.keepSecret("a logout token", token)
	reply, err := s.send(s.fleet.Nodes[0], http.MethodPost, s.route("backchannel-logout"), url.Values{"logout_token": {token}},
		"X-Forwarded-Proto", "", "X-Forwarded-Host", "")
	must(s.t, err)
	return reply
}
