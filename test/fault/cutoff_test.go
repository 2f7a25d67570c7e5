//go:build linux

package fault_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// members runs `authraft members` on a node's host, which needs no quorum.
func (r *rig) members(n *node) (s harness.Status) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(n.MustCLI("", "members", "--json")), &s); err != nil {
		r.t.Fatal(err)
	}
	return s
}

func (r *rig) addUser(realm, settings string) {
	r.t.Helper()
	r.admin(r.Nodes[0], http.MethodPut, harness.RealmPath(realm), settings)
	r.admin(r.Nodes[0], http.MethodPut, harness.UserPath(realm, "ada"), `{"password":"right"}`)
}

func (r *rig) requireCheck(n *node, realm, password string, status int, stale string) {
	r.t.Helper()
	reply := n.MustCheck(realm, "ada", password)
	if got := reply.Header.Get("X-Auth-Stale"); reply.Status != status || got != stale {
		r.t.Errorf("%s, realm %s, %s password: got %d with X-Auth-Stale %q, want %d with %q", n.Name, realm, password, reply.Status, got, status, stale)
	}
}

// awaitFresh waits for an answer that was given under a lease.
func (r *rig) awaitFresh(n *node, realm string, status int) {
	r.t.Helper()
	n.WaitUntil("answers afresh", func() error {
		if reply := n.MustCheck(realm, "ada", "right"); reply.Status != status || reply.Header.Get("X-Auth-Stale") != "" {
			return fmt.Errorf("got %d, %v", reply.Status, reply.Header)
		}
		return nil
	})
}

func TestCutOffNodeRefusesWithinALeaseAndSaysWhy(t *testing.T) {
	t.Parallel()
	r := start(t, setup{replicas: 1})
	r.addUser("shop", `{}`)
	for _, choose := range []func() *node{r.Leader, r.anyFollower, r.anyReplica} {
		n := choose()
		r.awaitFresh(n, "shop", http.StatusOK)
		r.cutOff(n)
		// Any lease began before the cut, so a slow machine cannot fail this.
		<-time.After(lease)
		r.requireCheck(n, "shop", "right", http.StatusServiceUnavailable, "")
		if n.Ready() == nil {
			t.Errorf("%s is cut off, and says that it is ready", n.Name)
		}
		r.requireAccount(n)
		r.heal()
		r.awaitService()
	}
	r.judge()
}

func (r *rig) requireAccount(n *node) {
	r.t.Helper()
	r.awaitMember(n, r.Others(n)[0], "unreachable")
	s := r.members(n)
	if s.Ready || s.Problem == "" || len(s.Members) != len(r.Nodes) {
		r.t.Errorf("%s is cut off, and says %+v", n.Name, s)
	}
	table := n.CLI("", "members")
	for _, want := range []string{"n1", "n2", "n3", "n4", "unreachable", "not ready", "cut off"} {
		if !strings.Contains(table.Stdout+table.Stderr, want) {
			r.t.Errorf("members on %s does not say %q: %+v", n.Name, want, table)
		}
	}
}

func TestCutOffNodeSaysThatAWriteWasNotApplied(t *testing.T) {
	t.Parallel()
	r := start(t, setup{})
	n, path := r.Leader(), harness.UserPath("shop", "ada")
	r.addUser("shop", `{}`)
	r.cutOff(n)
	<-time.After(lease)
	if reply, err := n.Admin(http.MethodDelete, path, nil); err != nil || reply.Status != http.StatusServiceUnavailable || reply.ErrorCode() != "unavailable" {
		t.Errorf("got %v, %v", reply, err)
	}
	r.heal()
	r.judge()
	r.awaitFresh(n, "shop", http.StatusOK)
}

func TestWriteThatWasAppliedIsNeverSaidToBeNotApplied(t *testing.T) {
	t.Parallel()
	r := start(t, setup{replicas: 1})
	var reply harness.Reply
	// On a slow machine the acknowledgement may get through before the cut.
	for try := 0; try < 5 && reply.Status != http.StatusServiceUnavailable; try++ {
		reply = r.loseAcknowledgement(fmt.Sprint("shop", try))
	}
	if reply.ErrorCode() != "outcome_unknown" {
		t.Errorf("got %v", reply)
	}
	r.judge()
}

// loseAcknowledgement cuts a node off while a write that it has passed on, and
// that has been applied, waits for the lease of a frozen replica.
func (r *rig) loseAcknowledgement(realm string) (reply harness.Reply) {
	r.addUser(realm, `{}`)
	n, frozen := r.anyFollower(), r.anyReplica()
	r.awaitFresh(n, realm, http.StatusOK)
	frozen.Signal(syscall.SIGSTOP)
	answered := make(chan error, 1)
	go func() {
		var err error
		reply, err = n.Admin(http.MethodDelete, harness.UserPath(realm, "ada"), nil)
		answered <- err
	}()
	r.awaitFresh(n, realm, http.StatusUnauthorized)
	r.cutOff(n)
	if err := <-answered; err != nil {
		r.t.Fatal(err)
	}
	frozen.Signal(syscall.SIGCONT)
	r.heal()
	r.awaitService()
	return reply
}

func TestServeStaleForAnswersWithoutALeaseAndSaysSo(t *testing.T) {
	t.Parallel()
	r := start(t, setup{})
	r.addUser("lenient", `{"serve_stale_for":"1h"}`)
	r.addUser("brief", `{"serve_stale_for":"1s"}`)
	r.addUser("strict", `{}`)
	n := r.anyFollower()
	r.awaitFresh(n, "lenient", http.StatusOK)
	counted := r.metric(n, "authraft_stale_checks_total", `realm="lenient"`)

	r.cutOff(n)
	<-time.After(lease + time.Second)
	r.admin(r.Others(n)[0], http.MethodPatch, harness.UserPath("lenient", "ada"), `{"password":"changed"}`)
	r.requireCheck(n, "lenient", "right", http.StatusOK, "1") // the stated price
	r.requireCheck(n, "lenient", "changed", http.StatusUnauthorized, "1")
	r.requireCheck(n, "brief", "right", http.StatusServiceUnavailable, "")
	r.requireCheck(n, "strict", "right", http.StatusServiceUnavailable, "")
	if got := r.metric(n, "authraft_stale_checks_total", `realm="lenient"`) - counted; got != 2 {
		t.Errorf("2 stale answers were counted as %v", got)
	}

	// A new process has held no lease, and cannot know how old its data is.
	r.kill(n)
	n.Start()
	r.metric(n, "authraft_raft_term")
	r.requireCheck(n, "lenient", "right", http.StatusServiceUnavailable, "")

	r.heal()
	r.awaitFresh(n, "lenient", http.StatusUnauthorized)
	r.judge()
}
