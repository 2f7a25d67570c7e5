package redistest

import (
	"context"
	"crypto/rand"

	"github.com/authraft/authraft/test/internal/harness"
)

// What a sentinel calls its master, and what it asks of its own clients.
const (
	MasterName       = "main"
	SentinelPassword = "the-sentinel-test-password"
)

// A Watched is a master and its replica under a sentinel.
type Watched struct {
	Master, Replica, Sentinel *Server

	t harness.TB
}

// StartWatched starts the three, and waits until the sentinel knows the replica.
func StartWatched(t harness.TB) *Watched {
	t.Helper()
	w := &Watched{Master: Start(t), t: t}
	w.Replica = Start(t, "replicaof 127.0.0.1 "+w.Master.Port())
	w.Replica.awaitText(t, "master_link_status:up", "info", "replication")
	w.Sentinel = start(t, "sentinel", SentinelPassword, []string{
		"requirepass " + SentinelPassword,
		"sentinel monitor " + MasterName + " 127.0.0.1 " + w.Master.Port() + " 1",
		"sentinel auth-pass " + MasterName + " " + Password,
		// A busy machine must not cause a failover: only Failover does.
		"sentinel down-after-milliseconds " + MasterName + " 600000",
	}, "--sentinel")
	w.Sentinel.awaitText(t, "master-link-status ok", "sentinel", "replicas", MasterName)
	return w
}

// All returns the three, in an order in which they can start.
func (w *Watched) All() Servers { return Servers{w.Master, w.Replica, w.Sentinel} }

// Sync waits until the replica has all that the master has.
func (w *Watched) Sync() {
	w.t.Helper()
	mark := rand.Text()
	must(w.t, w.Master.Client.Set(context.Background(), "redistest:mark", mark, 0).Err())
	w.Replica.awaitText(w.t, mark, "get", "redistest:mark")
}

// Failover has the sentinel promote the replica, whether or not the master runs,
// and waits until it names the new master. Master and Replica change places.
func (w *Watched) Failover() {
	w.t.Helper()
	w.Sentinel.awaitText(w.t, "OK", "sentinel", "failover", MasterName)
	w.Master, w.Replica = w.Replica, w.Master
	w.Sentinel.awaitText(w.t, w.Master.Port(), "sentinel", "get-master-addr-by-name", MasterName)
}
