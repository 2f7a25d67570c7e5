package redistest

import (
	"context"

	"github.com/redis/go-redis/v9"

	"github.com/authraft/authraft/test/internal/harness"
)

const slots, shards = 16384, 3

// A Cluster is three masters that share the slots evenly.
type Cluster struct {
	Servers
	Client *redis.ClusterClient

	t harness.TB
}

// StartCluster starts a Cluster, and waits until it serves every slot.
func StartCluster(t harness.TB) *Cluster {
	t.Helper()
	c, ctx := &Cluster{t: t}, context.Background()
	var firstBus string
	for i := range shards {
		bus := port(harness.FreeAddr(t))
		s := Start(t, "cluster-enabled yes", "cluster-port "+bus)
		c.Servers = append(c.Servers, s)
		must(t, s.Client.Do(ctx, "cluster", "addslotsrange", i*slots/shards, (i+1)*slots/shards-1).Err())
		must(t, s.Client.Do(ctx, "cluster", "set-config-epoch", i+1).Err())
		if i == 0 {
			firstBus = bus
		} else {
			must(t, s.Client.Do(ctx, "cluster", "meet", "127.0.0.1", c.Servers[0].Port(), firstBus).Err())
		}
	}
	c.awaitSlots()
	c.Client = redis.NewClusterClient(&redis.ClusterOptions{
		Addrs: []string{c.Servers[0].Addr}, Password: Password, Protocol: 2, ReadTimeout: harness.Patience,
	})
	t.Cleanup(func() { _ = c.Client.Close() })
	return c
}

// Start starts the masters again, and waits until they serve every slot.
func (c *Cluster) Start() {
	c.t.Helper()
	c.Servers.Start()
	c.awaitSlots()
}

func (c *Cluster) awaitSlots() {
	c.t.Helper()
	for _, s := range c.Servers {
		s.awaitText(c.t, "cluster_state:ok", "cluster", "info")
	}
}
