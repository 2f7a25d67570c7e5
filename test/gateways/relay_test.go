package gateways_test

import (
	"io"
	"maps"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// A relay is what a gateway takes for a node. It passes calls to a real one,
// unless a case has it answer otherwise or be down. It claims to be ready even
// while it fails, so that a gateway cannot leave failover to its health checks.
type relay struct {
	addr   string
	node   *harness.Node
	script atomic.Pointer[http.HandlerFunc]
	server *http.Server // nil while it is down
	told   func(*http.Request)

	unready atomic.Bool  // as a node whose lease has ended
	probes  atomic.Int64 // calls of /readyz
}

func (n *relay) up(t *testing.T) {
	t.Helper()
	if n.server != nil {
		return
	}
	listener, err := net.Listen("tcp", n.addr)
	must(t, err)
	server := &http.Server{Handler: n}
	n.server = server
	go func() { _ = server.Serve(listener) }()
}

func (n *relay) down() {
	if n.server != nil {
		_ = n.server.Close()
		n.server = nil
	}
}

func (n *relay) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/readyz":
		if n.probes.Add(1); n.unready.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return
	case "/healthz":
		return
	}
	n.told(r)
	if script := n.script.Load(); script != nil {
		(*script)(w, r)
		return
	}
	call := r.Clone(r.Context())
	call.RequestURI, call.URL.Scheme, call.URL.Host = "", "http", n.node.CheckAddr
	reply, err := harness.Do(n.node.HTTP, call)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	maps.Copy(w.Header(), reply.Header)
	w.WriteHeader(reply.Status)
	_, _ = w.Write(reply.Body)
}

// says is a node's answer. Each header is written as "Name: value".
func says(status int, headers ...string) http.HandlerFunc {
	return saysText(status, "", headers...)
}

func saysText(status int, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for _, header := range headers {
			name, value, _ := strings.Cut(header, ": ")
			w.Header().Add(name, value)
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// saysRaw sends bytes that need not be HTTP, and hangs up.
func saysRaw(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			_, _ = io.WriteString(conn, text)
			_ = conn.Close()
		}
	}
}
