//go:build linux

package fault_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/authraft/authraft/test/fault/internal/lab"
	"github.com/authraft/authraft/test/internal/harness"
)

// awaitMember waits until viewer shows a member with that status; "" is none.
func (r *rig) awaitMember(viewer, member *node, status string) {
	r.t.Helper()
	viewer.WaitUntil(fmt.Sprintf("shows %s as %q", member.Name, status), func() error {
		if s := r.members(viewer); s.Member(member.Name).Status != status {
			return fmt.Errorf("it sees %+v", s)
		}
		return nil
	})
}

func TestNodesServeAgainAfterALongOutage(t *testing.T) {
	t.Parallel()
	r := start(t, setup{replicas: 1})
	parted, dead := r.anyFollower(), r.anyReplica()
	r.cutOff(parted)
	r.kill(dead)
	for _, other := range r.Others(parted, dead) {
		r.awaitMember(other, parted, "unreachable")
		r.awaitMember(parted, other, "unreachable")
	}
	// Memberlist stops sending to a node 30 s after it has found it dead.
	<-time.After(35 * time.Second)
	r.heal()
	dead.Start()
	r.judge()
}

func TestAllNodesComeBackOnNewAddressesAtOnce(t *testing.T) {
	t.Parallel()
	r := start(t, setup{replicas: 1})
	var hosts []lab.Host
	for range r.Nodes {
		hosts = append(hosts, r.network.NewHost())
	}
	r.moveAll(hosts)
	r.awaitService()
	// Addresses are reused, too: each node gets one that another had.
	r.moveAll(append(hosts[1:], hosts[0]))
	r.judge()
}

// moveAll restarts the nodes on other hosts, with --join as a DNS name would resolve.
func (r *rig) moveAll(hosts []lab.Host) {
	r.kill(r.Nodes...)
	for i, n := range r.Nodes {
		r.traffic.Detach(n.Name)
		r.place(n, hosts[i])
	}
	for _, n := range r.Nodes {
		n.Args[slices.Index(n.Args, "--join")+1] = r.JoinList()
		n.Start()
		r.traffic.Attach(n.Endpoint)
	}
}

func TestWipedVotersReplaceTheirFormerSelves(t *testing.T) {
	t.Parallel()
	r := start(t, setup{})
	for _, n := range r.Nodes {
		r.wipe(n)
	}
	// Were a former self still counted, or a new one without its vote, two would be no quorum.
	leader := r.Leader()
	r.kill(leader)
	r.endure()
	leader.Start()
	r.judge()
}

func TestDeadReplicaIsDroppedAndDeadVoterIsKept(t *testing.T) {
	t.Parallel()
	r := start(t, setup{replicas: 1, args: []string{"--reap-after", "5s"}})
	voter, replica := r.anyFollower(), r.anyReplica()
	r.kill(voter)
	r.endure()
	r.kill(replica)
	for _, n := range r.Others(voter, replica) {
		r.awaitMember(n, replica, "")
		r.awaitMember(n, voter, "unreachable")
	}
	voter.Start()
	replica.Start()
	r.judge()
}

func TestRemovalThatWouldRiskTheQuorumIsRefused(t *testing.T) {
	t.Parallel()
	r := start(t, setup{})
	dead := r.anyFollower()
	r.kill(dead)
	live := r.Others(dead)
	for _, n := range live {
		r.requireRefusal(live[0], "remove", n.Name)
	}
	r.requireRefusal(live[1], "leave")
	r.endure()
	dead.Start()
	r.judge()
}

func (r *rig) requireRefusal(n *node, args ...string) {
	r.t.Helper()
	var result harness.Result
	n.WaitUntil("decides", func() error {
		if result = n.CLI("", args...); result.Code >= 3 { // no leader, for the moment
			return fmt.Errorf("%+v", result)
		}
		return nil
	})
	if result.Code != 1 || !strings.Contains(result.Stderr, "quorum") {
		r.t.Fatalf("authraft %v on %s: %+v", args, n.Name, result)
	}
}
