package harness_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func TestFailedRunLeavesNoNodeAndNoData(t *testing.T) {
	var n *harness.Node
	err := harness.Run(func(t harness.TB) {
		n = harness.StartNode(t)
		t.Fatalf("on purpose")
	})
	if err == nil || err.Error() != "on purpose" {
		t.Fatalf("Run returned %v", err)
	}
	if _, err := os.Stat(n.DataDir); n.Running() || !errors.Is(err, os.ErrNotExist) {
		t.Errorf("running: %t; data directory: %v", n.Running(), err)
	}
}

func TestNginxReachesARestartedCluster(t *testing.T) {
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.Header.Get("X-Auth-User"))
	}))
	defer app.Close()
	c := harness.StartCluster(t, harness.Options{Voters: 1, Replicas: 1})
	g := harness.StartNginx(t, harness.NginxConfig{Nodes: c.Nodes, Application: app.Listener.Addr().String()})
	c.Leader().MustCLI("a password", "user", "add", harness.NginxHost, "ada")
	for _, n := range c.Nodes {
		n.Restart()
	}
	c.WaitSettled()
	if r, err := g.Request(http.MethodGet, "/", "ada", "a password"); r.OK(err) != nil || string(r.Body) != "ada" {
		t.Errorf("got %v, %v", r, err)
	}
}
