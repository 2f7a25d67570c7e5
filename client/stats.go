package client

import (
	"context"
	"net/http"
)

// ClusterStats are the figures of every member, in the order of their names.
type ClusterStats struct {
	Nodes []NodeStats `json:"nodes"`
}

// NodeStats are a member's figures, or else why it gave none.
type NodeStats struct {
	Node  string `json:"node"`
	Error string `json:"error,omitempty"`
	Stats *Stats `json:"stats,omitempty"`
}

// Stats are what a node says of itself. Its counts run from its start.
type Stats struct {
	ID           string   `json:"id"`
	State        string   `json:"state"` // "leader", "follower", "candidate" or "shutdown"
	Term         uint64   `json:"term"`
	CommitIndex  uint64   `json:"commit_index"`
	AppliedIndex uint64   `json:"applied_index"`
	LeaseLeft    Duration `json:"lease_left"` // zero without a lease
	LeasesLost   uint64   `json:"leases_lost"`
	Uptime       Duration `json:"uptime"`
	// Checks counts by the label "result" of authraft_checks_total.
	Checks map[string]uint64 `json:"checks"`
}

// ClusterStats has the node ask every member for its figures.
func (c *Client) ClusterStats(ctx context.Context) (*ClusterStats, error) {
	return fetch[ClusterStats](ctx, c, request{method: http.MethodGet, path: []string{"v1", "cluster", "stats"}})
}
