package blackbox_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// asAdmin returns the status of a management call with this password.
func asAdmin(n *harness.Node, password string) (status int) {
	login := "Basic " + base64.StdEncoding.EncodeToString([]byte("admin:"+password))
	n.WaitUntil("decides on a login", func() error {
		r, err := n.Admin(http.MethodGet, "/v1/realms", nil, "Authorization", login)
		if status = r.Status; status == http.StatusServiceUnavailable {
			return r.OK(err)
		}
		return err
	})
	return status
}

func wantAdmin(t *testing.T, want int, password string, nodes ...*harness.Node) {
	t.Helper()
	for _, n := range nodes {
		if got := asAdmin(n, password); got != want {
			t.Errorf("%s answers %d to the admin with %q, want %d", n.Name, got, password, want)
		}
	}
}

func TestTheFirstAdminPasswordIsRandomAndItsFileGoesWithIt(t *testing.T) {
	t.Parallel()
	start := func(count int) (nodes []*harness.Node) {
		secret := harness.NewSecret()
		for i := range count {
			n := harness.NewNode(t, fmt.Sprint("n", i+1), "--bootstrap-expect", fmt.Sprint(count))
			n.Secret, n.Env, nodes = secret, []string{"AUTHRAFT_ADMIN_PASSWORD="}, append(nodes, n)
			n.Args = append(n.Args, "--join", nodes[0].GossipAddr)
			n.Start()
		}
		for _, n := range nodes {
			n.WaitReady()
		}
		return nodes
	}
	nodes := start(3)
	holder, path := soleAdminPasswordFile(t, nodes)
	password := strings.TrimSpace(string(readFile(t, path)))
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 {
		t.Errorf("%s: %v, %v; want mode 0600", path, info, err)
	}
	wantText(t, holder.Log(), path)
	if _, other := soleAdminPasswordFile(t, start(1)); len(password) < 20 || strings.Contains(string(readFile(t, other)), password) {
		t.Errorf("the password %q is short, or another cluster has it too", password)
	}

	// The file outlives a restart, and is good only for choosing a password.
	holder.Restart()
	soleAdminPasswordFile(t, nodes)
	wantAdmin(t, http.StatusForbidden, password, nodes...)

	// It goes even if its node is down at the change.
	holder.Stop()
	other := (&harness.Cluster{Nodes: nodes}).Others(holder)[0]
	other.Env = append(other.Env, "AUTHRAFT_PASSWORD="+password)
	other.MustCLI("chosen one 1", "admin", "passwd", "--user", "admin")
	holder.Restart()
	holder.WaitUntil("deletes the file", func() error {
		if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
			return errors.New("it is there")
		}
		return nil
	})
	wantAdmin(t, denied, password, nodes...)
	wantAdmin(t, allowed, "chosen one 1", nodes...)
	for _, n := range nodes {
		n.Kill()
		wantUnreadable(t, n, needlesOf(password))
	}
}

// soleAdminPasswordFile waits, as a node that lost the first leadership has a dead file for a moment.
func soleAdminPasswordFile(t *testing.T, nodes []*harness.Node) (holder *harness.Node, path string) {
	t.Helper()
	harness.Eventually(t, "one node has the admin's password", func() error {
		found := 0
		for _, n := range nodes {
			file := filepath.Join(n.DataDir, "admin-password")
			if _, err := os.Stat(file); err == nil {
				holder, path, found = n, file, found+1
			}
		}
		if found != 1 {
			return fmt.Errorf("%d have", found)
		}
		return nil
	})
	return holder, path
}

func TestResetPasswordLetsALockedOutAdminInOnEveryNode(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{})
	n := c.Follower()
	for _, n := range c.Nodes {
		guessUntilThrottled(t, func(guess string) int { return asAdmin(n, guess) })
	}
	n.MustCLI("remembered 1", "admin", "reset-password")
	wantAdmin(t, allowed, "remembered 1", c.Nodes...)
	wantAdmin(t, denied, harness.AdminPassword, c.Nodes...)
}

func TestUnlockLiftsAThrottleOnEveryNode(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{})
	c.Follower().MustCLI("right", "user", "add", "shop", "alice")
	from := func(n *harness.Node, password string) (status int) {
		n.WaitUntil("decides", func() error {
			r, err := n.Check("shop", "alice", password, "X-Forwarded-For", "192.0.2.7")
			if status = r.Status; status == http.StatusServiceUnavailable {
				return r.OK(err)
			}
			return err
		})
		return status
	}
	for _, n := range c.Nodes {
		// A count decays, so one guess may come free between these two.
		n.WaitUntil("refuses even the right password", func() error {
			guessUntilThrottled(t, func(guess string) int { return from(n, guess) })
			if got := from(n, "right"); got != http.StatusTooManyRequests {
				return fmt.Errorf("it answers %d", got)
			}
			return nil
		})
	}
	c.Follower().MustCLI("", "user", "unlock", "shop", "alice")
	for _, n := range c.Nodes {
		// More guesses than decay could have freed.
		for i := range 5 {
			if got := from(n, fmt.Sprint("typo ", i)); got != denied {
				t.Errorf("after the unlock %s answers %d to a wrong password", n.Name, got)
			}
		}
		if got := from(n, "right"); got != allowed {
			t.Errorf("after the unlock %s answers %d", n.Name, got)
		}
	}
}

func guessUntilThrottled(t *testing.T, try func(guess string) int) {
	t.Helper()
	for range 50 {
		switch got := try(harness.NewSecret()); got {
		case http.StatusTooManyRequests:
			return
		case denied:
		default:
			t.Fatalf("a wrong password gets %d", got)
		}
	}
	t.Fatal("50 wrong passwords were not throttled")
}
