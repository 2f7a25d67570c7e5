package gateways_test

import (
	"cmp"
	"context"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.yaml.in/yaml/v2"

	"github.com/authraft/authraft/test/internal/harness"
)

// decode refuses a key that the stand-in does not know, so that no setting of a
// shipped file goes unmodelled.
func decode(t *testing.T, text string, into any) {
	t.Helper()
	must(t, yaml.UnmarshalStrict([]byte(text), into))
}

// modelled ends the test if a file asks for what the stand-in does not do.
func modelled(t *testing.T, ok bool, what string) {
	t.Helper()
	if !ok {
		t.Fatalf("the stand-in needs %s", what)
	}
}

func serveAt(t *testing.T, addr string, h http.Handler) {
	t.Helper()
	l, err := net.Listen("tcp", addr)
	must(t, err)
	s := &httptest.Server{Listener: l, Config: &http.Server{Handler: h}}
	s.Start()
	t.Cleanup(s.Close)
}

// runNginx runs nginx with this content of its http block, which listens on addr.
func runNginx(t *testing.T, addr, block string) {
	t.Helper()
	s := harness.NewServer(t, "nginx")
	file := filepath.Join(s.Dir, "nginx.conf")
	must(t, os.WriteFile(file, []byte(`daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http {
access_log off; client_body_temp_path body; proxy_temp_path proxy;
fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
`+block+"}\n"), 0o600))
	s.Addr, s.Line = addr, []string{harness.Need(t, "nginx"), "-p", s.Dir, "-c", file, "-e", "stderr"}
	s.Start()
}

// newTransport returns one that adds no header and takes no proxy from the environment.
func newTransport(t *testing.T, dial, answer time.Duration, idle int) *http.Transport {
	t.Helper()
	tr := &http.Transport{
		DialContext: (&net.Dialer{Timeout: dial}).DialContext, ResponseHeaderTimeout: answer,
		MaxIdleConnsPerHost: idle, DisableCompression: true,
	}
	t.Cleanup(tr.CloseIdleConnections)
	return tr
}

// A hop is a request as a gateway holds it.
type hop struct {
	method, host, target string
	header               http.Header
	body                 string
	timeout              time.Duration // zero is a minute
}

func hopOf(r *http.Request) hop {
	body, _ := io.ReadAll(r.Body) // a short body shows in what the application echoes
	return hop{method: r.Method, host: r.Host, target: r.RequestURI, header: r.Header, body: string(body)}
}

// send returns the answer of addr, or nil if there is none.
func (h hop) send(tr *http.Transport, addr string) *harness.Reply {
	ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(h.timeout, time.Minute))
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, h.method, "http://"+addr+h.target, strings.NewReader(h.body))
	if err != nil {
		return nil
	}
	req.Host, req.Header = h.host, h.header.Clone()
	req.Header.Set("User-Agent", h.header.Get("User-Agent"))
	resp, err := tr.RoundTrip(req)
	if err != nil {
		return nil
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return nil
	}
	return &harness.Reply{Status: resp.StatusCode, Header: resp.Header, Body: body}
}

// orStatus stands a gateway's own error in for a missing answer.
func orStatus(r *harness.Reply, status int) *harness.Reply {
	if r == nil {
		return &harness.Reply{Status: status}
	}
	return r
}

func writeReply(w http.ResponseWriter, r *harness.Reply) {
	maps.Copy(w.Header(), r.Header)
	w.Header().Del("Content-Length")
	w.WriteHeader(r.Status)
	_, _ = w.Write(r.Body)
}

// copyNamed replaces each named header of dst with that of src, or with none.
func copyNamed(dst, src http.Header, names []string) {
	for _, name := range names {
		dst.Del(name)
		for _, value := range src.Values(name) {
			dst.Add(name, value)
		}
	}
}

// dropNamedInConnection does what a proxy must on receiving a request, and
// returns the protocol to which the client asks to upgrade.
func dropNamedInConnection(h http.Header) (upgrade string) {
	for name := range strings.SplitSeq(strings.Join(h.Values("Connection"), ","), ",") {
		if name = strings.TrimSpace(name); strings.EqualFold(name, "Upgrade") {
			upgrade = h.Get(name)
		}
		h.Del(name)
	}
	h.Del("Connection")
	return upgrade
}

// withoutDotSegments resolves the . and .. of a target's path, escaped or not.
func withoutDotSegments(target string) string {
	u, err := url.ParseRequestURI(target)
	if err != nil {
		return target
	}
	u.RawPath = strings.NewReplacer("%2e", ".", "%2E", ".").Replace(u.EscapedPath())
	return u.ResolveReference(u).RequestURI()
}

func appendForwardedFor(h http.Header, peer string) {
	h.Set("X-Forwarded-For", strings.Join(append(h.Values("X-Forwarded-For"), peer), ", "))
}

// A rotation takes turns among addresses, and knows which pass a health check.
type rotation struct {
	addrs []string
	sick  []atomic.Bool
	turn  atomic.Int64
}

func newRotation(addrs []string) *rotation {
	return &rotation{addrs: addrs, sick: make([]atomic.Bool, len(addrs))}
}

// watch asks each address for path at this interval, until the test ends.
func (p *rotation) watch(t *testing.T, path string, interval, timeout time.Duration) {
	ctx, tr := t.Context(), newTransport(t, timeout, timeout, 1)
	for i, addr := range p.addrs {
		go every(ctx, interval, func() {
			reply := hop{method: http.MethodGet, target: path, header: http.Header{}}.send(tr, addr)
			p.sick[i].Store(reply == nil || reply.Status != http.StatusOK)
		})
	}
}

func every(ctx context.Context, interval time.Duration, f func()) {
	for tick := time.Tick(interval); ; f() {
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
	}
}

func (p *rotation) healthy() (addrs []string) {
	for i, addr := range p.addrs {
		if !p.sick[i].Load() {
			addrs = append(addrs, addr)
		}
	}
	return addrs
}

func (p *rotation) next(among []string) string { return among[int(p.turn.Add(1))%len(among)] }
