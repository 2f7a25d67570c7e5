package blackbox_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// transferLeader moves leadership to a follower, and returns that.
func transferLeader(t *testing.T, c *harness.Cluster) *harness.Node {
	t.Helper()
	to := c.Follower()
	wantText(t, c.Others(to)[0].MustCLI("", "transfer-leader", to.Name), "The leader is "+to.Name)
	return to
}

func TestABackupRestoresIntoANewClusterUnderANewSecret(t *testing.T) {
	t.Parallel()
	old, backup := harness.StartCluster(t, harness.Options{}), filepath.Join(t.TempDir(), "backup")
	from := old.Follower()
	from.MustCLI("at the backup", "user", "add", "shop", "alice", "--roles", "ops")
	from.MustCLI("the old admin's 1", "admin", "reset-password")
	users := from.MustCLI("", "export", "shop")
	from.MustCLI("", "backup", backup)
	from.MustCLI("after the backup", "user", "passwd", "shop", "alice")
	for _, n := range old.Nodes {
		n.Kill()
	}

	c := harness.StartCluster(t, harness.Options{})
	c.Follower().MustCLI("password", "user", "add", "shop", "bob")
	wantDecision(t, allowed, "shop", "bob", "password", c.Nodes...)
	c.Follower().MustCLI("", "restore", backup, "--yes", "--backup-secret-file", tempFile(t, []byte(old.Secret)))
	verify := func() {
		t.Helper()
		wantDecision(t, denied, "shop", "bob", "password", c.Nodes...)
		wantDecision(t, allowed, "shop", "alice", "at the backup", c.Nodes...)
		wantDecision(t, denied, "shop", "alice", "after the backup", c.Nodes...)
		wantAdmin(t, denied, harness.AdminPassword, c.Nodes...)
		wantAdmin(t, allowed, "the old admin's 1", c.Nodes...)
		if got := c.Nodes[0].MustCLI("", "export", "shop"); got != users {
			t.Errorf("restored\n%s\nwant\n%s", got, users)
		}
	}
	verify()

	// The new secret alone opens what was restored.
	for _, n := range c.Nodes {
		n.Kill()
	}
	for _, n := range c.Nodes {
		n.Start()
	}
	for _, n := range c.Nodes {
		n.WaitReady()
	}
	verify()
}

func TestRecoverBringsBackAClusterThatLostItsQuorum(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{})
	survivor := c.Follower()
	survivor.MustCLI("old", "user", "add", "shop", "alice")
	wantDecision(t, allowed, "shop", "alice", "old", survivor)
	lost := c.Others(survivor)
	for _, n := range lost {
		n.Kill()
		c.Forget(n)
	}
	waitProblem(t, survivor, "no leader")
	survivor.Stop()

	survivor.MustCLI("", "recover", "--yes")
	survivor.Restart()
	c.WaitSettled()
	wantDecision(t, allowed, "shop", "alice", "old", survivor)
	survivor.MustCLI("new", "user", "passwd", "shop", "alice")

	lost[0].Start()
	waitProblem(t, lost[0], "belongs to another cluster")
	if r := lost[0].MustCheck("shop", "alice", "old"); r.Status != http.StatusServiceUnavailable {
		t.Errorf("a lost node that came back answers %s", r)
	}
	lost[0].Kill()

	// Wiped, they join under the flags that they always had.
	for _, n := range lost {
		n.Wipe()
		n.Start()
		c.Nodes = append(c.Nodes, n)
	}
	c.WaitSettled()
	wantDecision(t, allowed, "shop", "alice", "new", c.Nodes...)
	wantDecision(t, denied, "shop", "alice", "old", c.Nodes...)
}

func TestTransferLeaderHandsOverToTheNodeThatIsNamed(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{Replicas: 1})
	for i := range 3 {
		transferLeader(t, c).MustCLI("password", "user", "add", "shop", fmt.Sprint("user", i))
		wantDecision(t, allowed, "shop", fmt.Sprint("user", i), "password", c.Nodes...)
	}
	replica := c.Nodes[3]
	wantRefusal(t, c.Follower().CLI("", "transfer-leader", replica.Name), "has no vote", "choose a voter")
	wantRefusal(t, c.Follower().CLI("", "transfer-leader", "nobody"), "no member has that name", "authraft members")
}

func TestAnIdempotencyKeyAppliesOnceAcrossNodesAndLeaders(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{})
	put := func(n *harness.Node, password string) (r harness.Reply) {
		n.WaitUntil("answers the write", func() (err error) {
			r, err = n.Admin(http.MethodPut, harness.UserPath("shop", "alice"), map[string]string{"password": password}, "Idempotency-Key", "once")
			if r.Status == http.StatusServiceUnavailable {
				return r.OK(err)
			}
			return err
		})
		return r
	}
	first := put(c.Follower(), "first")
	if first.Status != http.StatusCreated {
		t.Fatalf("the first write answers %s", first)
	}
	c.Leader().MustCLI("second", "user", "passwd", "shop", "alice")
	repeat := func(nodes ...*harness.Node) {
		t.Helper()
		for _, n := range nodes {
			if r := put(n, "first"); r.String() != first.String() || r.Header.Get("ETag") != first.Header.Get("ETag") {
				t.Errorf("a repeat on %s answers %s, want %s", n.Name, r, first)
			}
			if r := put(n, "third"); r.ErrorCode() != "idempotency_key_reused" {
				t.Errorf("another write under the key answers %s on %s", r, n.Name)
			}
		}
		wantDecision(t, allowed, "shop", "alice", "second", nodes...)
	}
	repeat(c.Nodes...)
	leader := c.Leader()
	leader.Kill()
	repeat(c.Others(leader)...)
	leader.Restart()
	repeat(leader)
}
