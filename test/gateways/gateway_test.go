package gateways_test

import (
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// A gateway is one that the suite can start, and what it is known to do
// differently. The zero value of each trait is the full contract.
type gateway struct {
	// start runs the shipped file for the realm web, with single sign-on, until
	// the test ends. It returns the host:port for clients, which serves any Host.
	start func(t *testing.T, to targets) string
	// route is the one that it asks: nginx, forward or envoy.
	route string

	// undecided is its status when every node says 503, and unreachable when
	// none can be reached. Zero is 503.
	undecided, unreachable int
	// invalid is its status when a node says 400. Zero is 400.
	invalid int
	// throttled is its status for a client that guesses. Zero is 429, with Retry-After.
	throttled int

	oneAddress       bool // asks only the first node, so it needs a balancer
	staysOn503       bool // leaves a node that is down, but not one that says 503
	retriesBlindly   bool // under load, may spend all its tries on nodes that are down, once none is ready
	reconnects       bool // opens a connection for each check
	noSignIn         bool // neither passes a redirect on, nor routes /oidc/
	keepsNone        bool // shows the application the "-" of single sign-on
	keepsLookAlikes  bool // lets a client's X_Auth_User or X.Auth.User through
	keepsCredentials bool // shows the application Authorization, accessToken and the like
	losesNamed       bool // drops an identity header that the client names in Connection
	noUpgrade        bool // does not pass a WebSocket handshake on
	dropsPort        bool // tells a node the host without its port
}

// targets are the addresses that replace those in a shipped file.
type targets struct {
	nodes       []*harness.Node // three; only CheckAddr is set
	application string
}

// shipped returns a file of deploy/ with the addresses of the nodes and the
// application replaced where it has them, and each old text of pairs, which it
// must have, by its new one.
func (to targets) shipped(t *testing.T, name string, pairs ...string) string {
	t.Helper()
	return harness.Shipped(t, name, to.nodes, to.application, pairs...)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
