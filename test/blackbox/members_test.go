package blackbox_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// leave has a node leave, and waits until the others are a cluster without it.
func leave(t *testing.T, c *harness.Cluster, n *harness.Node) {
	t.Helper()
	n.MustCLI("", "leave")
	if code := n.Wait(); code != 0 {
		t.Errorf("%s exited with %d after leaving", n.Name, code)
	}
	c.Forget(n)
	c.WaitSettled()
}

// waitProblem waits until `members` on a node gives this reason for being unready.
func waitProblem(t *testing.T, n *harness.Node, why string) {
	t.Helper()
	n.WaitUntil("says why it is not ready", func() error {
		if r := n.CLI("", "members"); !strings.Contains(r.Stdout, "not ready") || !strings.Contains(r.Stdout, why) {
			return fmt.Errorf("%q is not in: %s%s", why, r.Stdout, r.Stderr)
		}
		return nil
	})
}

// startWaiting starts a node that forms no cluster, and waits until it takes commands.
func startWaiting(n *harness.Node) {
	n.Args = append(n.Args, "--bootstrap-expect", "0")
	n.Start()
	n.WaitUntil("takes commands", func() error {
		if r := n.CLI("", "members"); r.Code != 0 {
			return errors.New(r.Stderr)
		}
		return nil
	})
}

func TestAFourthNodeJoinsCatchesUpFromASnapshotAndLeaves(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{Args: snapshotOften})
	c.Follower().MustCLI("early", "user", "add", "shop", "alice")
	compactLog(t, c.Nodes...)
	byCommand := func(...string) *harness.Node {
		n := c.NewNode()
		startWaiting(n)
		n.MustCLI("", "join", c.Follower().GossipAddr)
		c.Nodes = append(c.Nodes, n)
		return n
	}
	for _, join := range []func(...string) *harness.Node{c.Add, byCommand} {
		n := join()
		wantDecision(t, allowed, "shop", "alice", "early", n)
		if metric(t, n, "authraft_raft_snapshots_installed_total") == 0 {
			t.Errorf("%s caught up without a snapshot", n.Name)
		}
		c.WaitSettled()
		n.MustCLI("late", "user", "add", "shop", n.Name)
		wantDecision(t, allowed, "shop", n.Name, "late", c.Nodes...)
		leave(t, c, n)
	}
}

func TestTheLeaderCanLeave(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{})
	c.Leader().MustCLI("old", "user", "add", "shop", "alice")
	leave(t, c, c.Leader())
	wantDecision(t, allowed, "shop", "alice", "old", c.Nodes...)
	c.Follower().MustCLI("new", "user", "passwd", "shop", "alice")
	wantDecision(t, denied, "shop", "alice", "old", c.Nodes...)
	wantDecision(t, allowed, "shop", "alice", "new", c.Nodes...)
}

func TestANodeWithTheWrongSecretIsRefusedAndSaysWhy(t *testing.T) {
	t.Parallel()
	const why = "different cluster secret"
	c := harness.StartCluster(t, harness.Options{Voters: 1})
	byFlag, byCommand := c.NewNode("--join", c.JoinList()), c.NewNode()
	byFlag.Secret, byCommand.Secret = harness.NewSecret(), harness.NewSecret()

	byFlag.Start()
	byFlag.WaitLog(why)
	waitProblem(t, byFlag, why)
	startWaiting(byCommand)
	wantRefusal(t, byCommand.CLI("", "join", c.JoinList()), why)
	c.WaitSettled()
}

func TestANodeWithAnotherClustersDataIsRefusedAndSaysWhy(t *testing.T) {
	t.Parallel()
	const why = "belongs to another cluster"
	ours := harness.StartCluster(t, harness.Options{Voters: 1})
	theirs := harness.StartCluster(t, harness.Options{Voters: 2, Prepare: func(n *harness.Node) {
		n.Name, n.Secret = "other-"+n.Name, ours.Secret
	}})
	ours.Leader().MustCLI("password", "user", "add", "shop", "ours")
	theirs.Leader().MustCLI("password", "user", "add", "shop", "theirs")
	for _, n := range theirs.Nodes {
		n.Kill()
	}

	stray := theirs.Nodes[0]
	stray.Args = []string{"--join", ours.JoinList()}
	stray.Start()
	stray.WaitLog(why)
	waitProblem(t, stray, why)
	wantRefusal(t, stray.CLI("", "join", ours.JoinList()), "empty data directory")
	ours.WaitSettled()
	wantDecision(t, denied, "shop", "theirs", "password", ours.Nodes...)

	// The advice in the refusal works.
	stray.Stop()
	stray.Wipe()
	stray.Restart()
	wantDecision(t, allowed, "shop", "ours", "password", stray)
}

func TestRestartingAllNodesLosesNothing(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{Args: snapshotOften})
	c.Follower().MustCLI("in a snapshot", "user", "add", "shop", "alice", "--roles", "ops", "--expires", "90d")
	c.Follower().MustCLI("", "realm", "set", "shop", "--min-length", "3")
	compactLog(t, c.Nodes...)
	state := func(n *harness.Node) string {
		return members(t, n).ClusterID + n.MustCLI("", "export", "shop") + n.MustCLI("", "realm", "list", "--json")
	}
	for i, end := range []func(*harness.Node){(*harness.Node).Stop, (*harness.Node).Kill} {
		n, user := c.Follower(), fmt.Sprint("user", i)
		n.MustCLI("old", "user", "add", "shop", user)
		n.MustCLI("new", "user", "passwd", "shop", user)
		before := state(n)
		for _, n := range c.Nodes {
			end(n)
		}
		for _, n := range c.Nodes {
			n.Start()
		}
		c.WaitSettled()
		for _, n := range c.Nodes {
			if after := state(n); after != before {
				t.Errorf("%s has\n%s\nwant\n%s", n.Name, after, before)
			}
		}
		wantDecision(t, allowed, "shop", "alice", "in a snapshot", c.Nodes...)
		wantDecision(t, allowed, "shop", user, "new", c.Nodes...)
		wantDecision(t, denied, "shop", user, "old", c.Nodes...)
	}
}
