package harness

import (
	"os"
	"path/filepath"
)

// HAProxyConfig says what the shipped configuration is to point at.
type HAProxyConfig struct {
	Nodes       []*Node // one to three
	Application string  // host:port of what is protected
	SSO         bool    // turns single sign-on on, as the file says to
	// Replace and ReplaceInScript hold further pairs of old and new text, for
	// haproxy.cfg and authraft.lua. Each old one must occur.
	Replace, ReplaceInScript []string
}

// StartHAProxy runs HAProxy with the files of deploy/haproxy, changed in their
// addresses only, and waits until it listens. It skips the test if there is no HAProxy.
func StartHAProxy(t TB, cfg HAProxyConfig) *Server {
	t.Helper()
	program := Need(t, "haproxy")
	g := NewServer(t, "haproxy")
	pairs := append([]string{
		"bind :8081", "bind " + g.Addr, "abns@authraft", "abns@authraft-" + g.Port(),
		"/etc/haproxy/", g.Dir + "/", "log /dev/log", "log stderr",
	}, cfg.Replace...)
	// A process that changes its user is no longer killed with the test, and only root can.
	pairs = append(pairs, "user haproxy", "", "group haproxy", "")
	if cfg.SSO {
		for _, line := range []string{"tune.bufsize", "http-request set-var(txn.authraft_sso)"} {
			pairs = append(pairs, "# "+line, line)
		}
	}
	for name, pairs := range map[string][]string{"haproxy.cfg": pairs, "authraft.lua": cfg.ReplaceInScript} {
		text := Shipped(t, "haproxy/"+name, cfg.Nodes, cfg.Application, pairs...)
		must(t, os.WriteFile(filepath.Join(g.Dir, name), []byte(text), 0o600))
	}
	// -dW makes a warning about the configuration an error.
	g.Line = []string{program, "-db", "-dW", "-n", "1000", "-f", "haproxy.cfg"}
	g.Start()
	return g
}
