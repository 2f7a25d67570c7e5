// Package redistest runs Debian's Redis on loopback: alone, under Sentinel, or as
// a cluster. A server keeps its data through a kill and a restart. Without
// redis-server the test is skipped.
package redistest

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/authraft/authraft/test/internal/harness"
)

// Password is that of the default user of every server but a sentinel.
const Password = "the-redis-test-password"

// A Server is one Redis process, and a client of it that may do everything.
type Server struct {
	*harness.Server
	Client *redis.Client
}

// Start starts a lone server, with these further lines of configuration.
func Start(t harness.TB, config ...string) *Server {
	t.Helper()
	return start(t, "redis", Password, append([]string{
		"requirepass " + Password, "masterauth " + Password,
		`save ""`, "appendonly yes", "appendfsync no", "repl-diskless-sync-delay 0",
	}, config...))
}

// start gives the server a file, since a sentinel needs one and a password does
// not belong on a command line.
func start(t harness.TB, name, password string, config []string, args ...string) *Server {
	t.Helper()
	program := harness.Need(t, "redis-server")
	s := &Server{Server: harness.NewServer(t, name)}
	config = append([]string{"bind 127.0.0.1", "port " + s.Port()}, config...)
	s.Line = append([]string{program, writeConfig(t, s.Dir, config)}, args...)
	s.Client = redis.NewClient(&redis.Options{Addr: s.Addr, Password: password, Protocol: 2, ReadTimeout: harness.Patience})
	t.Cleanup(func() { _ = s.Client.Close() })
	s.Ready = func() error {
		// The client would log each dial that fails.
		conn, err := net.Dial("tcp", s.Addr)
		if err != nil {
			return err
		}
		_ = conn.Close()
		return s.Client.Ping(context.Background()).Err()
	}
	s.Start()
	return s
}

func writeConfig(t harness.TB, dir string, lines []string) string {
	t.Helper()
	path := filepath.Join(dir, "redis.conf")
	must(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o600))
	return path
}

// StartTLS starts a lone server that also serves TLS, to clients with a
// certificate from the same CA, at the address returned.
func StartTLS(t harness.TB, certs harness.Certs, config ...string) (s *Server, addr string) {
	t.Helper()
	addr = harness.FreeAddr(t)
	return Start(t, append([]string{
		"tls-port " + port(addr), "tls-cert-file " + certs.CertFile, "tls-key-file " + certs.KeyFile, "tls-ca-cert-file " + certs.CAFile,
	}, config...)...), addr
}

// Servers are those of one deployment.
type Servers []*Server

// Addrs returns their addresses, joined by commas.
func (all Servers) Addrs() string {
	var addrs []string
	for _, s := range all {
		addrs = append(addrs, s.Addr)
	}
	return strings.Join(addrs, ",")
}

// Stop kills them all.
func (all Servers) Stop() {
	for _, s := range all {
		s.Stop()
	}
}

// Start starts them all again.
func (all Servers) Start() {
	for _, s := range all {
		s.Start()
	}
}

// awaitText waits until the reply to a command has this text in it.
func (s *Server) awaitText(t harness.TB, text string, command ...any) {
	t.Helper()
	harness.Eventually(t, fmt.Sprintf("%s says %q", s.Addr, text), func() error {
		reply, err := s.Client.Do(context.Background(), command...).Result()
		if err == nil && !strings.Contains(fmt.Sprint(reply), text) {
			err = fmt.Errorf("it says %v", reply)
		}
		return err
	})
}

func port(addr string) string {
	_, port, _ := net.SplitHostPort(addr)
	return port
}

func must(t harness.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}
