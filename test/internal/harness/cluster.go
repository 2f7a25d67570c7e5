package harness

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Options describe a cluster.
type Options struct {
	Voters   int // 3 if zero
	Replicas int
	Args     []string // for every node's serve
	// Prepare, if set, may change each node before its addresses are used.
	Prepare func(*Node)
}

// A Cluster is nodes that share a secret. They are named n1, n2 and so on.
type Cluster struct {
	Secret string
	Nodes  []*Node // the first voters, then the replicas, then those added

	t       TB
	options Options
	made    int
}

// StartCluster starts a new cluster, and waits until it has settled.
func StartCluster(t TB, o Options) *Cluster {
	t.Helper()
	if o.Voters == 0 {
		o.Voters = 3
	}
	c := &Cluster{Secret: NewSecret(), t: t, options: o}
	for range o.Voters {
		c.Nodes = append(c.Nodes, c.NewNode("--bootstrap-expect", strconv.Itoa(o.Voters)))
	}
	join := c.JoinList()
	for range o.Replicas {
		c.Nodes = append(c.Nodes, c.NewNode("--role", "replica"))
	}
	for _, n := range c.Nodes {
		n.Args = append(n.Args, "--join", join)
		n.Start()
	}
	c.WaitSettled()
	return c
}

// NewNode prepares a node with the cluster's secret and options. It is not
// started, has no --join, and is not among c.Nodes.
func (c *Cluster) NewNode(args ...string) *Node {
	c.t.Helper()
	c.made++
	n := NewNode(c.t, "n"+strconv.Itoa(c.made), slices.Concat(c.options.Args, args)...)
	n.Secret = c.Secret
	if c.options.Prepare != nil {
		c.options.Prepare(n)
	}
	return n
}

// Add starts a node that joins by flag, and waits until it is ready.
func (c *Cluster) Add(args ...string) *Node {
	c.t.Helper()
	n := c.NewNode(append([]string{"--join", c.JoinList()}, args...)...)
	c.Nodes = append(c.Nodes, n)
	n.Start()
	n.WaitReady()
	return n
}

// Forget takes a node that is no member any more out of c.Nodes.
func (c *Cluster) Forget(n *Node) { c.Nodes = c.Others(n) }

// Others returns the nodes but those given.
func (c *Cluster) Others(but ...*Node) []*Node {
	return slices.DeleteFunc(slices.Clone(c.Nodes), func(n *Node) bool { return slices.Contains(but, n) })
}

// JoinList returns the gossip addresses of all nodes, as --join takes them.
func (c *Cluster) JoinList() string {
	var addrs []string
	for _, n := range c.Nodes {
		addrs = append(addrs, n.GossipAddr)
	}
	return strings.Join(addrs, ",")
}

// Leader waits for a node that says it leads and is ready. No node may be frozen.
func (c *Cluster) Leader() (leader *Node) {
	c.t.Helper()
	Eventually(c.t, "a node leads", func() error {
		for _, leader = range c.Nodes {
			if leader.Running() && leader.Ready() == nil {
				if s, err := leader.Status(); err == nil && s.Leader == leader.Name {
					return nil
				}
			}
		}
		return fmt.Errorf("none of %d does", len(c.Nodes))
	})
	return leader
}

// Follower returns a running voter that did not lead a moment ago.
func (c *Cluster) Follower() *Node {
	c.t.Helper()
	for _, n := range c.Others(c.Leader()) {
		if n.Running() && n.Role() == "voter" {
			return n
		}
	}
	c.t.Fatalf("no follower is running")
	return nil
}

// Role returns "voter" or "replica", going by the node's arguments.
func (n *Node) Role() string {
	if at := slices.Index(n.Args, "--role"); at >= 0 {
		return n.Args[at+1]
	}
	return "voter"
}

// WaitSettled waits until every node is ready, knows a leader, and lists exactly
// c.Nodes as members: alive, in their roles and at their addresses.
func (c *Cluster) WaitSettled() {
	c.t.Helper()
	for _, n := range c.Nodes {
		n.WaitUntil("sees the whole cluster", func() error { return c.settledAt(n) })
	}
}

func (c *Cluster) settledAt(n *Node) error {
	if err := n.Ready(); err != nil {
		return err
	}
	s, err := n.Status()
	if err != nil {
		return err
	}
	settled := s.Leader != "" && len(s.Members) == len(c.Nodes)
	for _, want := range c.Nodes {
		m := s.Member(want.Name)
		settled = settled && m.Status == "alive" && m.Role == want.Role() && m.RaftAddr == want.RaftAddr
	}
	if !settled {
		return fmt.Errorf("it sees %+v", s)
	}
	return nil
}
