package blackbox_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

const njetRoute = "/api/v1/auth_kv/password"

// A site is three nodes behind nginx. Its application answers with the user's name.
type site struct {
	*harness.Cluster
	t     *testing.T
	nginx *harness.Nginx
}

func startSite(t *testing.T) *site {
	t.Helper()
	harness.Need(t, "nginx")
	c := harness.StartCluster(t, longLease)
	return &site{c, t, startGateway(t, c.Nodes)}
}

func startGateway(t *testing.T, nodes []*harness.Node, replace ...string) *harness.Nginx {
	t.Helper()
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.Header.Get("X-Auth-User"))
	}))
	t.Cleanup(app.Close)
	return harness.StartNginx(t, harness.NginxConfig{Nodes: nodes, Application: app.Listener.Addr().String(), Replace: replace})
}

// njet makes a change through a follower.
func (s *site) njet(method, path string, body any) {
	s.t.Helper()
	if got := strings.TrimSpace(string(s.Follower().MustAdmin(method, njetRoute+path, body).Body)); got != `{"code":0,"msg":"success"}` {
		s.t.Fatalf("%s %s answers %s", method, path, got)
	}
}

func (s *site) add(realm, user, password string) {
	s.t.Helper()
	s.njet(http.MethodPut, "", map[string]string{"prefix": realm, "user_name": user, "password": password})
}

func (s *site) change(realm, user, password string) {
	s.t.Helper()
	s.njet(http.MethodPatch, "/"+url.PathEscape(realm)+"/"+url.PathEscape(user), map[string]string{"password": password})
}

func (s *site) get(want int, path, user, password string) error {
	r, err := s.nginx.Request(http.MethodGet, path, user, password)
	if err == nil && (r.Status != want || want == allowed && string(r.Body) != user) {
		return fmt.Errorf("nginx answers %q with %q at %s by %s, want %d", user, password, path, r, want)
	}
	return err
}

// atOnce asks every running node at the same moment, and then nginx. Nothing is retried.
func (s *site) atOnce(want int, path, realm, user, password string) {
	s.t.Helper()
	var wg sync.WaitGroup
	for _, n := range s.Nodes {
		if n.Running() {
			wg.Go(func() {
				if r, err := n.Check(realm, user, password); err != nil || r.Status != want {
					s.t.Errorf("%s answers %q with %q by %d (%v), want %d", n.Name, user, password, r.Status, err, want)
				}
			})
		}
	}
	wg.Wait()
	for range s.Nodes {
		must(s.t, s.get(want, path, user, password))
	}
}

func TestEveryNodeAndNginxFollowEachChangeAtOnce(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	for _, w := range []struct{ name, path, realm, user, otherPath string }{
		{"fixed prefix", "/api/v1/range", "test_kv", "njet", "/api/v1/ssl"},
		{"server name", "/api/v1/ssl", harness.NginxHost, "ssl", "/api/v1/range"},
	} {
		t.Log(w.name)
		r, err := s.nginx.Request(http.MethodGet, w.path, "", "")
		must(t, err)
		if r.Status != denied {
			t.Errorf("without credentials nginx answers %s", r)
		}
		wantText(t, r.Header.Get("WWW-Authenticate"), `Basic realm="`+w.realm+`"`)
		s.atOnce(denied, w.path, w.realm, w.user, "123456")

		s.add(w.realm, w.user, "123456")
		s.atOnce(allowed, w.path, w.realm, w.user, "123456")
		must(t, s.get(denied, w.otherPath, w.user, "123456"))

		s.change(w.realm, w.user, "654321")
		s.atOnce(denied, w.path, w.realm, w.user, "123456")
		s.atOnce(denied, w.path, w.realm, w.user, "12345")
		s.atOnce(allowed, w.path, w.realm, w.user, "654321")

		s.njet(http.MethodDelete, "/"+w.realm+"/"+w.user, nil)
		s.atOnce(denied, w.path, w.realm, w.user, "654321")
	}
}

func TestNamesAndPasswordsWorkAsPeopleTypeThem(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	passphrase := strings.Repeat("correct horse battery staple ", 36)[:1023]
	for i, c := range []struct{ user, password, nearMiss string }{
		{"Mary Ann O'Neil", " spaces at both ends ", "spaces at both ends"},
		{"colons", ":a:b::c:", ":a:b::c"},
		{"ann+tag@example.com", `"quoted" \ $HOME %41 <&>`, `"quoted" \ $HOME A <&>`},
		{`CORP\j.doe`, "007", "7"},
		{"team/ci 100%?#", "Case", "case"},
		{"José", "contraseña", "contrasena"},
		{"Даша", "пароль", "паролъ"},
		{"王小明", "密码 🔑", "密码 🗝"},
		{"ليلى", "كلمة السر", "كلمةالسر"},
		{"long", passphrase + "!", passphrase + "?"},
	} {
		if i%2 == 0 {
			s.Follower().MustCLI(c.password+"\n", "user", "add", harness.NginxHost, c.user)
		} else {
			s.add(harness.NginxHost, c.user, c.password)
		}
		must(t, s.get(allowed, "/", c.user, c.password))
		must(t, s.get(denied, "/", c.user, c.nearMiss))
		s.change(harness.NginxHost, c.user, c.nearMiss)
		must(t, s.get(denied, "/", c.user, c.password))
		must(t, s.get(allowed, "/", c.user, c.nearMiss))
	}
}

// A load is clients that keep asking nginx, each with a right password.
type load struct {
	t      *testing.T
	served atomic.Int64
	stop   func()
}

// startLoad fails the test if any request fails before stop is called. Defer that:
// a cleanup would run after those that kill restarted nodes.
func (s *site) startLoad() *load {
	s.t.Helper()
	users := []string{"ann", "ben", "cy"}
	for _, user := range users {
		s.add(harness.NginxHost, user, "password of "+user)
	}
	var stopped atomic.Bool
	var wg sync.WaitGroup
	l := &load{t: s.t, stop: func() { stopped.Store(true); wg.Wait() }}
	for _, user := range users {
		wg.Go(func() {
			for !stopped.Load() {
				if err := s.get(allowed, "/", user, "password of "+user); err != nil {
					s.t.Errorf("after %d good requests: %v", l.served.Load(), err)
					return
				}
				l.served.Add(1)
			}
		})
	}
	return l
}

// flows waits until many more requests have been served.
func (l *load) flows() {
	l.t.Helper()
	goal := l.served.Load() + 200
	harness.Eventually(l.t, "requests are served", func() error {
		if l.t.Failed() {
			l.t.FailNow()
		}
		if l.served.Load() < goal {
			return errors.New("too few were")
		}
		return nil
	})
}

func TestNginxServesEveryRequestWithOneNodeDown(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.add(harness.NginxHost, "dee", "first")
	l, old := s.startLoad(), "first"
	defer l.stop()
	l.flows()
	for _, c := range []struct {
		name string
		pick func() *harness.Node
		end  func(*harness.Node)
	}{
		{"leader stopped", s.Leader, (*harness.Node).Stop},
		{"follower killed", s.Follower, (*harness.Node).Kill},
		{"leader killed", s.Leader, (*harness.Node).Kill},
	} {
		t.Log(c.name)
		n := c.pick()
		c.end(n)
		l.flows()
		s.change(harness.NginxHost, "dee", c.name)
		s.atOnce(denied, "/", harness.NginxHost, "dee", old)
		s.atOnce(allowed, "/", harness.NginxHost, "dee", c.name)
		n.Restart()
		s.WaitSettled()
		old = c.name
	}
}

func TestNginxRefusesWhenAllNodesAreDown(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.add(harness.NginxHost, "ann", "right")
	s.atOnce(allowed, "/", harness.NginxHost, "ann", "right")
	for _, n := range s.Nodes {
		n.Kill()
	}
	for range 5 {
		must(t, s.get(http.StatusServiceUnavailable, "/", "ann", "right"))
	}
	for _, n := range s.Nodes {
		n.Start()
	}
	s.WaitSettled()
	must(t, s.get(allowed, "/", "ann", "right"))
}

func TestRollingRestartFailsNoRequest(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	l := s.startLoad()
	defer l.stop()
	l.flows()
	for _, n := range s.Nodes {
		n.Stop()
		s.Others(n)[0].MustCLI("password", "user", "add", "shop", "while "+n.Name+" was down")
		n.Restart()
		l.flows()
	}
	for _, n := range s.Nodes {
		wantDecision(t, allowed, "shop", "while "+n.Name+" was down", "password", s.Nodes...)
	}
}
