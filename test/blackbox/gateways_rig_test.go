package blackbox_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// A front is a shipped gateway before three stand-ins for nodes, which can give
// any answer at any time, and an application that mirrors the request.
type front struct {
	t      *testing.T
	addr   string
	nodes  [3]*httptest.Server
	answer [3]atomic.Pointer[http.HandlerFunc]
	conns  atomic.Int64
}

// eachFront runs a test behind each gateway. The files have each header of the
// renamed pairs under its new name.
func eachFront(t *testing.T, test func(f *front, nginx bool), renamed ...string) {
	inNginx := slices.Clone(renamed)
	for _, name := range renamed {
		inNginx = append(inNginx, "$upstream_http_"+strings.ReplaceAll(strings.ToLower(name), "-", "_"))
	}
	for _, name := range []string{"nginx", "caddy"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := &front{t: t}
			nodes := f.startNodes()
			if to := startMirror(t); name == "nginx" {
				f.addr = harness.StartNginx(t, harness.NginxConfig{Nodes: nodes, Application: to, Realm: "team/ci", SSO: true, Replace: inNginx}).Addr
			} else {
				f.addr = harness.StartCaddy(t, harness.CaddyConfig{Nodes: nodes, Application: to, Realm: "team", SSO: true, Replace: renamed}).Addr
			}
			test(f, name == "nginx")
		})
	}
}

func startMirror(t *testing.T) string {
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, "%s %s %s\r\n", r.Method, r.RequestURI, body)
		_ = r.Header.Write(w)
	}))
	t.Cleanup(app.Close)
	return app.Listener.Addr().String()
}

func (f *front) startNodes() (nodes []*harness.Node) {
	f.all(says(200))
	for i := range f.nodes {
		s := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path != "/readyz" {
				(*f.answer[i].Load())(w, r)
			}
		}))
		s.Config.ConnState = func(_ net.Conn, state http.ConnState) {
			if state == http.StateNew {
				f.conns.Add(1)
			}
		}
		s.Start()
		f.t.Cleanup(s.Close)
		f.nodes[i], nodes = s, append(nodes, &harness.Node{Endpoint: harness.Endpoint{CheckAddr: s.Listener.Addr().String()}})
	}
	return nodes
}

func (f *front) all(h http.HandlerFunc) {
	for i := range f.answer {
		f.answer[i].Store(&h)
	}
}

func says(status int, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for _, header := range headers {
			name, value, _ := strings.Cut(header, ": ")
			w.Header().Set(name, value)
		}
		w.WriteHeader(status)
	}
}

func either(nginx bool, ofNginx, ofCaddy int) int {
	if nginx {
		return ofNginx
	}
	return ofCaddy
}

func (f *front) want(status int, line string, headers ...string) harness.Reply {
	f.t.Helper()
	method, target, _ := strings.Cut(line, " ")
	req, err := http.NewRequest(method, "http://"+f.addr+target, strings.NewReader(map[string]string{"POST": "payload"}[method]))
	if err != nil {
		f.t.Fatal(err)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		req.Header.Set(name, value)
	}
	client := harness.NewHTTPClient(f.t, nil)
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	reply, err := harness.Do(client, req)
	if err != nil || reply.Status != status {
		f.t.Fatalf("%s: got %d %.200s (%v), want %d", line, reply.Status, reply.Body, err, status)
	}
	return reply
}

func (f *front) wantIn(got string, wants ...string) {
	f.t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			f.t.Errorf("no %.100q in %.1000q", want, got)
		}
	}
}
