package harness

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
)

// CaddyConfig says what the shipped Caddyfile is to point at.
type CaddyConfig struct {
	Nodes       []*Node // one to three
	Application string  // host:port of what is protected
	Realm       string  // "" keeps the file's, which is web
	SSO         bool    // turns single sign-on on, as the file says to
	// Replace holds further pairs of old and new text. Each old one must occur.
	Replace []string
}

// Caddy is a running Caddy. It serves any host.
type Caddy struct {
	*Server
	HTTP *http.Client
}

// So that it listens on nothing but loopback.
const caddyOptions = "{\n\tadmin off\n\tdefault_bind 127.0.0.1\n}\n"

// StartCaddy runs Caddy with deploy/caddy/Caddyfile, changed in its addresses
// only, and waits until it listens. It skips the test if there is no Caddy.
func StartCaddy(t TB, cfg CaddyConfig) *Caddy {
	t.Helper()
	program := Need(t, "caddy")
	g := &Caddy{Server: NewServer(t, "caddy"), HTTP: NewHTTPClient(t, nil)}
	_, balancerPort, _ := net.SplitHostPort(FreeAddr(t))
	pairs := append([]string{"http://:8081", "http://:" + g.Port(), ":8082", ":" + balancerPort}, cfg.Replace...)
	if cfg.Realm != "" {
		pairs = append(pairs, "authraft_realm web", "authraft_realm "+cfg.Realm)
	}
	if cfg.SSO {
		pairs = append(pairs, "# import authraft_sso", "import authraft_sso")
	}
	text := caddyOptions + Shipped(t, "caddy/Caddyfile", cfg.Nodes, cfg.Application, pairs...)
	must(t, os.WriteFile(filepath.Join(g.Dir, "Caddyfile"), []byte(text), 0o600))
	g.Line = []string{"env", "XDG_CONFIG_HOME=" + g.Dir, "XDG_DATA_HOME=" + g.Dir, program, "run", "--config", "Caddyfile"}
	g.Start()
	return g
}
