package sso_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/browser"
	"github.com/authraft/authraft/test/internal/harness"
	"github.com/authraft/authraft/test/internal/optest"
)

// The cases share one browser, so they take turns.
func TestABrowserSignsInThroughRealGateways(t *testing.T) {
	t.Parallel()
	b := browser.Start(t)
	c := harness.StartCluster(t, harness.Options{})
	for gateway, start := range gatewayStarters {
		t.Run(gateway, func(t *testing.T) {
			for name, run := range browserCases {
				t.Run(name, func(t *testing.T) { run(t, newVisit(t, b, c, start, c.Nodes)) })
			}
			t.Run("each step on another node", func(t *testing.T) { browseAcrossNodes(t, b, c, start) })
			t.Run("the session outlives the leader", func(t *testing.T) {
				v := newVisit(t, b, c, start, c.Nodes)
				leader := c.Leader()
				// The node belongs to the outer test, and so lives on for the next gateway.
				defer leader.Restart()
				browseWithoutLeader(t, v, leader)
			})
		})
	}
	t.Run("https", func(t *testing.T) { browseOverHTTPS(t, b, c) })
}

func browseAcrossNodes(t *testing.T, b *browser.Browser, c *harness.Cluster, start gatewayStarter) {
	var r relay
	r.choose(c.Nodes[0], c.Nodes[0], c.Nodes[0])
	v := newVisit(t, b, c, start, []*harness.Node{r.start(t)})
	for i := range c.Nodes {
		r.choose(c.Nodes[i], c.Nodes[(i+1)%3], c.Nodes[(i+2)%3])
		v.ClearCookies()
		v.signIn(t, "ada", fmt.Sprint("/round?n=", i))
		if got := r.stepsServed(); got != 3 {
			t.Errorf("the relay saw %d kinds of step, want 3", got)
		}
	}
}

func browseWithoutLeader(t *testing.T, v visit, leader *harness.Node) {
	v.signIn(t, "ada", "/before")
	flows := v.provider.Calls(optest.Authorize)
	leader.Kill()
	// A slow election may outlast the leases, and the answer is then 503.
	harness.Eventually(t, "a page loads without the old leader", func() error {
		page := v.Open(v.origin + "/during")
		if page.Status == http.StatusServiceUnavailable {
			return fmt.Errorf("got %s", page)
		}
		v.wantApplication(t, page, "ada", "/during")
		return nil
	})
	v.cluster.Leader()
	for _, n := range v.cluster.Others(leader) {
		n.WaitReady()
	}
	v.wantApplication(t, v.Open(v.origin+"/after"), "ada", "/after")
	if got := v.provider.Calls(optest.Authorize); got != flows {
		t.Errorf("the browser went back to the provider %d times", got-flows)
	}
	v.ClearCookies()
	v.signIn(t, "bo", "/on-two-nodes")
}

func browseOverHTTPS(t *testing.T, b *browser.Browser, c *harness.Cluster) {
	certs, addr := harness.NewCerts(t), harness.FreeAddr(t)
	v := visit{newRealm(c, optest.StartTLS(t, optest.Settings{}, certs)), b.For(t), "https://" + localhost(addr)}
	const name = "server_name " + harness.NginxHost + ";"
	harness.StartNginx(t, harness.NginxConfig{
		Nodes: c.Nodes, Application: startApplication(t), Realm: v.name, SSO: true,
		Replace: []string{name, fmt.Sprintf("%s listen %s ssl http2; ssl_certificate %s; ssl_certificate_key %s;",
			name, addr, certs.CertFile, certs.KeyFile)},
	})
	v.serve(t, v.origin, object{"ssl": object{"cacertfile": certs.CA}})
	v.ClearCookies()

	wantSecure := func(when string) {
		t.Helper()
		cookies := v.siteCookies()
		if len(cookies) == 0 {
			t.Errorf("%s: the site has set no cookie", when)
		}
		for _, cookie := range cookies {
			if !cookie.Secure || !cookie.HTTPOnly {
				t.Errorf("%s: %s has Secure %t and HttpOnly %t", when, cookie.Name, cookie.Secure, cookie.HTTPOnly)
			}
		}
	}
	v.wantForm(t, "/safe?a=1")
	wantSecure("at the provider")
	v.wantApplication(t, v.submit("ada"), "ada", "/safe?a=1")
	wantSecure("signed in")
}

// wantErrorPage requires a page of the site that says something, with this status.
func (v visit) wantErrorPage(t *testing.T, page browser.Page, status int, text string) {
	t.Helper()
	if !strings.HasPrefix(page.URL, v.origin) || page.Status != status || !strings.Contains(strings.ToLower(page.Text), text) {
		t.Fatalf("got %s, want the site to answer %d with %q", page, status, text)
	}
}
