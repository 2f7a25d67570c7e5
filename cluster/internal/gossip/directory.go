package gossip

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/fxamacker/cbor/v2"
	"github.com/hashicorp/memberlist"

	"github.com/authraft/authraft/internal/notify"
)

// A directory keeps the cards of the live nodes. It is all of memberlist's
// delegates, which run under memberlist's lock and so must not call it.
type directory struct {
	card    func() Card
	changed notify.Signal

	mu    sync.RWMutex
	nodes map[string]Card // by id; the latest start of each
}

// Changed returns a channel that is closed when the cards next change.
func (d *directory) Changed() <-chan struct{} { return d.changed.Next() }

// Cards returns the cards of the live nodes, this one too, in the order of ids.
func (d *directory) Cards() []Card {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return slices.SortedFunc(maps.Values(d.nodes), func(a, b Card) int { return cmp.Compare(a.ID, b.ID) })
}

// Card returns a node's card, if it is live.
func (d *directory) Card(id string) (Card, bool) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	c, ok := d.nodes[id]
	return c, ok
}

func cardOf(n *memberlist.Node) (Card, error) {
	var c Card
	err := cbor.Unmarshal(n.Meta, &c)
	c.GossipAddr = addrPort(n.Addr, int(n.Port)).String()
	return c, err
}

func (d *directory) note(n *memberlist.Node, live bool) {
	c, err := cardOf(n)
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case err != nil || c.Boots < d.nodes[c.ID].Boots:
		return
	case live:
		d.nodes[c.ID] = c
	default:
		delete(d.nodes, c.ID)
	}
	d.changed.Fire()
}

func (d *directory) NotifyJoin(n *memberlist.Node)   { d.note(n, true) }
func (d *directory) NotifyUpdate(n *memberlist.Node) { d.note(n, true) }
func (d *directory) NotifyLeave(n *memberlist.Node)  { d.note(n, false) }

// NotifyAlive keeps out the nodes of other clusters.
func (d *directory) NotifyAlive(n *memberlist.Node) error {
	c, err := cardOf(n)
	if own := d.card().Cluster; err == nil && own != "" && c.Cluster != "" && c.Cluster != own {
		return fmt.Errorf("%s: node %s is of cluster %s, and this node's data is of cluster %s", otherCluster, c.Name, c.Cluster, own)
	}
	return err
}

// NotifyMerge fails a join between two clusters, at both ends.
func (d *directory) NotifyMerge(nodes []*memberlist.Node) error {
	for _, n := range nodes {
		if n.State != memberlist.StateAlive {
			continue // a recovered node's former cluster, say
		}
		if err := d.NotifyAlive(n); err != nil {
			return err
		}
	}
	return nil
}

func (d *directory) NodeMeta(int) []byte {
	meta, _ := cbor.Marshal(d.card()) // a Card always encodes
	return meta
}

func (*directory) NotifyMsg([]byte)                {}
func (*directory) GetBroadcasts(int, int) [][]byte { return nil }
func (*directory) LocalState(bool) []byte          { return nil }
func (*directory) MergeRemoteState([]byte, bool)   {}
