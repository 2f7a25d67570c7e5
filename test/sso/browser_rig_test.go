package sso_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/authraft/authraft/test/internal/browser"
	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

// A gatewayStarter runs a shipped configuration with single sign-on, and returns its address.
type gatewayStarter func(t *testing.T, nodes []*harness.Node, application, realm string) string

var gatewayStarters = map[string]gatewayStarter{
	"nginx": func(t *testing.T, nodes []*harness.Node, application, realm string) string {
		return harness.StartNginx(t, harness.NginxConfig{Nodes: nodes, Application: application, Realm: realm, SSO: true}).Addr
	},
	"Caddy": func(t *testing.T, nodes []*harness.Node, application, realm string) string {
		return harness.StartCaddy(t, harness.CaddyConfig{Nodes: nodes, Application: application, Realm: realm, SSO: true}).Addr
	},
}

// An applicationView is what the protected application was sent, which it shows as its page.
type applicationView struct {
	URI    string
	Header http.Header
}

func startApplication(t *testing.T) (addr string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		_ = json.NewEncoder(w).Encode(applicationView{r.RequestURI, r.Header})
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

// A visit is a browser without cookies, and a site with a gateway, a realm and a
// provider of its own. The site is localhost and the provider 127.0.0.1, so the
// way back from the provider crosses sites, as it does in production.
type visit struct {
	*realm
	*browser.Browser
	origin string
}

// newVisit has the gateway ask these nodes.
func newVisit(t *testing.T, b *browser.Browser, c *harness.Cluster, start gatewayStarter, nodes []*harness.Node) visit {
	t.Helper()
	v := visit{realm: newRealm(c, optest.Start(t, optest.Settings{})), Browser: b.For(t)}
	v.origin = "http://" + localhost(start(t, nodes, startApplication(t), v.name))
	v.serve(t, v.origin, nil)
	v.ClearCookies()
	return v
}

func localhost(addr string) string { return strings.Replace(addr, "127.0.0.1", "localhost", 1) }

// wantForm opens a page of the site, which must lead to the provider's form.
func (v visit) wantForm(t *testing.T, uri string) {
	t.Helper()
	if page := v.Open(v.origin + uri); !v.isForm(page) {
		t.Fatalf("%.200s led to %s, want the provider's form", uri, page)
	}
}

func (v visit) isForm(page browser.Page) bool {
	return strings.HasPrefix(page.URL, v.provider.Issuer+optest.SignInPath)
}

// submit fills in the provider's form, and returns the page that follows.
func (v visit) submit(user string) browser.Page {
	// The form is sent after the script has returned, or the driver might run it twice.
	v.Run(nil, `const form = document.forms[0];
		[form.username.value, form.password.value] = arguments;
		setTimeout(() => form.requestSubmit())`, user, optest.Password)
	return v.Await("the provider's form is left", func(page browser.Page) bool { return !v.isForm(page) })
}

// signIn goes from a page of the site through the provider's form, and back to that page.
func (v visit) signIn(t *testing.T, user, uri string) http.Header {
	t.Helper()
	v.wantForm(t, uri)
	return v.wantApplication(t, v.submit(user), user, uri)
}

// wantApplication requires the application's page for exactly this user and URI,
// and returns the headers that it was sent.
func (v visit) wantApplication(t *testing.T, page browser.Page, user, uri string) http.Header {
	t.Helper()
	var seen applicationView
	if page.Status != http.StatusOK || page.URL != v.origin+uri || json.Unmarshal([]byte(page.Text), &seen) != nil {
		t.Fatalf("got %s, want the application at %.200s", page, uri)
	}
	if got := seen.Header.Get("X-Auth-User"); seen.URI != uri || got != optest.Subject(user) {
		t.Fatalf("the application saw %q ask for %.200s, want %q and %.200s", got, seen.URI, optest.Subject(user), uri)
	}
	return seen.Header
}

// A scriptReply is what a script gets. A redirect has the status 0.
type scriptReply struct {
	Status int
	Text   string
}

// fetch has the current page call fetch with these options.
func (v visit) fetch(uri string, options object) (reply scriptReply) {
	v.Run(&reply, `return fetch(arguments[0], {redirect: "manual", ...arguments[1]})
		.then(async r => ({status: r.status, text: await r.text()}))`, uri, options)
	return reply
}

// siteCookies returns those that the browser holds for the site.
func (v visit) siteCookies() (cookies []browser.Cookie) {
	for _, cookie := range v.Cookies() {
		if cookie.Domain == "localhost" {
			cookies = append(cookies, cookie)
		}
	}
	return cookies
}

// A relay stands in for the nodes, and gives each step of a flow to the one
// chosen for it. Left to a gateway, all steps could reach the same node.
type relay struct {
	mu     sync.Mutex
	chosen map[string]*harness.Node // for "login", "callback" and "check"
	served map[string]bool
}

func (r *relay) choose(check, login, callback *harness.Node) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.chosen = map[string]*harness.Node{"check": check, "login": login, "callback": callback}
	r.served = map[string]bool{}
}

func (r *relay) stepsServed() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.served)
}

// start returns the relay as a node, for a gateway to point at.
func (r *relay) start(t *testing.T) *harness.Node {
	server := httptest.NewServer(&httputil.ReverseProxy{
		Transport: harness.NewHTTPClient(t, nil).Transport,
		Rewrite: func(p *httputil.ProxyRequest) {
			step := "check"
			if strings.HasPrefix(p.In.URL.Path, "/oidc/") {
				step = path.Base(p.In.URL.Path)
			}
			r.mu.Lock()
			defer r.mu.Unlock()
			r.served[step] = true
			p.Out.URL.Scheme, p.Out.URL.Host, p.Out.Header = "http", r.chosen[step].CheckAddr, p.In.Header.Clone()
		},
	})
	t.Cleanup(server.Close)
	return &harness.Node{Endpoint: harness.Endpoint{CheckAddr: server.Listener.Addr().String()}}
}
