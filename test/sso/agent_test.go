package sso_test

import (
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

// The site is only ever named in headers: what is meant for it goes to a node.
const (
	siteHost   = "app.example.com"
	siteOrigin = "https://" + siteHost
	sitePage   = "/orders?id=7&q=a%20b"
)

// A site is a realm with the code flow on, whose gateway the test plays.
type site struct {
	*realm
	t     *testing.T
	fleet *fleet
}

func (f *fleet) newSite(t *testing.T, behaviour optest.Settings, fields object) site {
	t.Helper()
	return f.siteOf(t, optest.Start(t, behaviour), fields)
}

func (f *fleet) siteOf(t *testing.T, p *optest.Provider, fields object) site {
	t.Helper()
	s := site{newRealm(f.Cluster, p), t, f}
	s.serve(t, siteOrigin, object{"timeout": "20s"}.with(fields)) // a busy machine is no outage
	t.Cleanup(func() { f.keepSecret("a token", p.Issued()...) })
	return s
}

// send passes a request to a node as a gateway would. The headers are pairs of
// name and value, and an empty value leaves the header out.
func (s site) send(n *harness.Node, method, uri string, form url.Values, headers ...string) (harness.Reply, error) {
	req, err := http.NewRequest(method, "http://"+n.CheckAddr+uri, strings.NewReader(form.Encode()))
	if err != nil {
		return harness.Reply{}, err
	}
	if form != nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for pair := range slices.Chunk(append([]string{"X-Forwarded-Proto", "https", "X-Forwarded-Host", siteHost}, headers...), 2) {
		if req.Header.Set(pair[0], pair[1]); pair[1] == "" {
			req.Header.Del(pair[0])
		}
	}
	return harness.Do(n.HTTP, req)
}

// ask checks a script's request for sitePage, unless the headers say otherwise.
func (s site) ask(n *harness.Node, headers ...string) (harness.Reply, error) {
	return s.send(n, http.MethodGet, "/check/forward/"+s.name, nil,
		append([]string{"X-Forwarded-Method", "GET", "X-Forwarded-Uri", sitePage}, headers...)...)
}

// want requires this status of a check on every node, at the first try.
func (s site) want(what string, status int, headers ...string) (reply harness.Reply) {
	s.t.Helper()
	for _, n := range s.fleet.Nodes {
		var err error
		if reply, err = s.ask(n, headers...); err != nil || reply.Status != status {
			s.t.Fatalf("%s: %s answers %s, %v; want %d", what, n.Name, reply, err, status)
		}
	}
	return reply
}

// await waits until a check has this status on every node.
func (s site) await(what string, status int, headers ...string) {
	s.t.Helper()
	for _, n := range s.fleet.Nodes {
		harness.Eventually(s.t, what, func() error {
			reply, err := s.ask(n, headers...)
			if err == nil && reply.Status != status {
				err = fmt.Errorf("%s answers %s", n.Name, reply)
			}
			return err
		})
	}
}

func (s site) wantReply(what string, reply harness.Reply, status int, text string) {
	s.t.Helper()
	if reply.Status != status || !strings.Contains(string(reply.Body), text) {
		s.t.Fatalf("%s: got %s, want %d with %q", what, reply, status, text)
	}
}

// awaitTime is for an expiry that a check would put off.
func awaitTime(t *testing.T, at time.Time) {
	harness.Eventually(t, "the time has come", func() error {
		if left := time.Until(at); left > 0 {
			return fmt.Errorf("%s are left", left)
		}
		return nil
	})
}

// An agent is a browser. Each of its requests reaches the next node.
type agent struct {
	site
	client *http.Client // for the provider; its jar has the site's cookies too
	hops   int
	given  []*http.Cookie // by the last reply of a node
}

func (s site) newAgent() *agent {
	client := *harness.NewHTTPClient(s.t, nil)
	client.Jar, _ = cookiejar.New(nil)
	return &agent{site: s, client: &client}
}

// cookies returns the Cookie header for a URI of the site, as a pair.
func (a *agent) cookies(uri string) []string {
	u, err := url.Parse(siteOrigin + uri)
	must(a.t, err)
	var pairs []string
	for _, c := range a.client.Jar.Cookies(u) {
		pairs = append(pairs, c.String())
	}
	return []string{"Cookie", strings.Join(pairs, "; ")}
}

// open loads a URL of the site, and follows no redirect.
func (a *agent) open(location string, headers ...string) (reply harness.Reply) {
	a.t.Helper()
	uri, ok := strings.CutPrefix(location, siteOrigin+"/")
	if uri = "/" + uri; !ok {
		a.t.Fatalf("the browser was sent to %q, want the site", location)
	}
	a.hops++
	n := a.fleet.Nodes[a.hops%len(a.fleet.Nodes)]
	headers = slices.Concat(a.cookies(uri), []string{"Accept", "text/html"}, headers)
	var err error
	if strings.HasPrefix(uri, "/oidc/") {
		reply, err = a.send(n, http.MethodGet, uri, nil, headers...)
	} else {
		reply, err = a.ask(n, append([]string{"X-Forwarded-Uri", uri}, headers...)...)
	}
	must(a.t, err)
	a.given = (&http.Response{Header: reply.Header}).Cookies()
	a.client.Jar.SetCookies(&url.URL{Scheme: "https", Host: siteHost}, a.given)
	for _, c := range a.given {
		a.fleet.keepSecret("a cookie", c.Value)
	}
	return reply
}

func (a *agent) next(reply harness.Reply) string {
	a.t.Helper()
	if reply.Status != http.StatusFound && reply.Status != http.StatusSeeOther {
		a.t.Fatalf("got %s, want a redirect", reply)
	}
	return reply.Header.Get("Location")
}

// atProvider posts a form to a URL of the provider, and returns where that leads.
func (a *agent) atProvider(location string, form url.Values) string {
	a.t.Helper()
	if strings.HasPrefix(location, "/") {
		location = a.provider.Issuer + location
	}
	if !strings.HasPrefix(location, a.provider.Issuer+"/") {
		a.t.Fatalf("the browser was sent to %q, want the provider", location)
	}
	req, err := http.NewRequest(http.MethodPost, location, strings.NewReader(form.Encode()))
	must(a.t, err)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	reply, err := harness.Do(a.client, req)
	must(a.t, err)
	return a.next(reply)
}

// authorize goes from sitePage through the provider, and returns the callback's URL.
func (a *agent) authorize(user string) string {
	a.t.Helper()
	login := a.next(a.open(siteOrigin + sitePage))
	form := a.atProvider(a.next(a.open(login)), nil)
	callback := a.atProvider(a.atProvider(form, url.Values{"username": {user}, "password": {optest.Password}}), nil)
	u, err := url.Parse(callback)
	must(a.t, err)
	a.fleet.keepSecret("a code", u.Query().Get("code"))
	return callback
}

// finish opens a callback, which must lead back to sitePage, and returns the session's Cookie header.
func (a *agent) finish(callback string) []string {
	a.t.Helper()
	if got := a.next(a.open(callback)); got != siteOrigin+sitePage {
		a.t.Fatalf("the sign-in led to %q", got)
	}
	return a.cookies(sitePage)
}

// signIn returns the Cookie header of a new browser's session.
func (s site) signIn(user string) []string {
	s.t.Helper()
	a := s.newAgent()
	return a.finish(a.authorize(user))
}

func bearer(token string) []string { return []string{"Authorization", "Bearer " + token} }
