package gateways_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// A rig is a gateway between a client, three relays and an application.
type rig struct {
	gateway
	t              *testing.T
	addr           string
	client         *http.Client
	relays         []*relay
	checks, served *arrivals // since the client's latest request
}

// An arrival is a request as a node or the application got it.
type arrival struct {
	*http.Request
	body string
}

type arrivals struct {
	mu   sync.Mutex
	list []arrival
}

func (a *arrivals) add(r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	if len(body) > 0 {
		r.Body = io.NopCloser(strings.NewReader(string(body)))
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.list = append(a.list, arrival{r, string(body)})
}

func (a *arrivals) take() []arrival {
	a.mu.Lock()
	defer a.mu.Unlock()
	list := a.list
	a.list = nil
	return list
}

func startRig(t *testing.T, g gateway) *rig {
	t.Helper()
	r := &rig{gateway: g, t: t, client: harness.NewHTTPClient(t, nil), checks: new(arrivals), served: new(arrivals)}
	app := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, req *http.Request) { r.served.add(req) }))
	t.Cleanup(app.Close)
	to := targets{application: app.Listener.Addr().String()}
	for _, node := range sharedCluster.Nodes {
		n := &relay{addr: harness.FreeAddr(t), node: node, told: r.checks.add}
		n.up(t)
		t.Cleanup(n.down)
		r.relays = append(r.relays, n)
		to.nodes = append(to.nodes, &harness.Node{Endpoint: harness.Endpoint{CheckAddr: n.addr}})
	}
	r.addr = g.start(t, to)
	return r
}

// in returns the rig for one case.
func (r *rig) in(t *testing.T) *rig {
	own := *r
	own.t = t
	return &own
}

// heal puts the real nodes back, and waits until a request gets through.
func (r *rig) heal() {
	r.t.Helper()
	for _, n := range r.relays {
		n.script.Store(nil)
		n.unready.Store(false)
		n.up(r.t)
	}
	harness.Eventually(r.t, "the gateway allows a request", func() error {
		got, err := r.send("GET /", asAnn)
		return got.OK(err)
	})
}

// all has every node answer so.
func (r *rig) all(script http.HandlerFunc) {
	for _, n := range r.relays {
		n.script.Store(&script)
	}
}

// An outcome is what came of one request, at each party.
type outcome struct {
	harness.Reply
	checks, served []arrival
}

// send makes a request such as "GET /path", with headers written as "Name: value".
// Their names go out as they are spelled. A POST has the body "payload".
func (r *rig) send(line string, headers ...string) (outcome, error) {
	method, target, _ := strings.Cut(line, " ")
	req, err := http.NewRequest(method, "http://"+r.addr+target, strings.NewReader(map[string]string{"POST": "payload"}[method]))
	if err != nil {
		return outcome{}, err
	}
	for _, header := range headers {
		if name, value, _ := strings.Cut(header, ": "); name == "Host" {
			req.Host = value
		} else {
			req.Header[name] = append(req.Header[name], value)
		}
	}
	reply, err := harness.Do(r.client, req)
	return outcome{reply, r.checks.take(), r.served.take()}, err
}

// want requires a status, and that the application hears of nothing that is refused.
func (r *rig) want(status int, line string, headers ...string) outcome {
	r.t.Helper()
	got, err := r.send(line, headers...)
	if err != nil || got.Status != status {
		r.t.Fatalf("%s: got %d %.200q (%v), want %d; it had %.300s", line, got.Status, got.Body, err, status, strings.Join(headers, " | "))
	}
	if status != http.StatusOK && len(got.served) > 0 {
		r.t.Fatalf("%s got %d, but reached the application", line, status)
	}
	return got
}

// through requires a request to reach the application once, and returns it as it arrived.
func (r *rig) through(line string, headers ...string) arrival {
	r.t.Helper()
	served := r.want(http.StatusOK, line, headers...).served
	if len(served) != 1 {
		r.t.Fatalf("%s reached the application %d times", line, len(served))
	}
	return served[0]
}

// asked requires a 200, and returns the last call that a node got for it.
func (r *rig) asked(line string, headers ...string) arrival {
	r.t.Helper()
	checks := r.want(http.StatusOK, line, headers...).checks
	if len(checks) == 0 {
		r.t.Fatalf("no node heard of %s", line)
	}
	return checks[len(checks)-1]
}

// wantHeaders requires each header to have just that value. "Name: " requires it to be absent.
func (r *rig) wantHeaders(got http.Header, headers ...string) {
	r.t.Helper()
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		if values := got.Values(name); !slices.Equal(values, []string{value}) && (value != "" || len(values) > 0) {
			r.t.Errorf("%s is %.100q, want %.100q", name, values, value)
		}
	}
}

// holding returns the names of the headers whose value contains text.
func (a arrival) holding(text string) (names []string) {
	for name, values := range a.Header {
		if strings.Contains(strings.Join(values, ","), text) {
			names = append(names, name)
		}
	}
	return names
}

// valued gives each header the same value.
func valued(value string, names ...string) (headers []string) {
	for _, name := range names {
		headers = append(headers, name+": "+value)
	}
	return headers
}

// wantTrait requires a gateway to have a shortcoming exactly if it declares it,
// so that what the docs say of it stays true.
func (r *rig) wantTrait(name string, declared, seen bool, evidence any) {
	r.t.Helper()
	if declared != seen {
		r.t.Errorf("%s is declared %t, but is %t: %.300q", name, declared, seen, evidence)
	}
}
