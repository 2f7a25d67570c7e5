package deploy_test

import (
	"crypto/x509"
	"fmt"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// TestContainers builds the image once. Its cases take turns, as each asks Docker for a free range.
func TestContainers(t *testing.T) {
	t.Parallel()
	d := newDockerRig(t)
	for name, run := range map[string]func(*testing.T, dockerRig){
		"alone":      testImageAlone,
		"memory":     testManyCoresFitTheMemoryLimit,
		"compose":    testComposeLosesNothingAndAcceptsNothingStale,
		"kubernetes": testPodsFormACluster,
	} {
		t.Run(name, func(t *testing.T) { run(t, dockerRig{t, d.name + "-" + name, d.image}) })
	}
}

func testImageAlone(t *testing.T, d dockerRig) {
	n := d.newNode("solo")
	d.docker("create", "--name", n.container, "--read-only", "--publish", n.CheckAddr+":8700", d.image)
	t.Cleanup(func() { d.docker("rm", "--force", "--volumes", n.container) })
	boxedNodes{n}.showLogsOnFailure(t)
	d.docker("start", n.container)
	harness.Eventually(t, "the node is ready", n.Ready)
	n.mustCLI("", "health")

	if users := d.docker("top", n.container, "-o", "uid,gid,pid"); !strings.HasPrefix(strings.Join(strings.Fields(users), " "), "UID GID PID 65532 65532 ") {
		t.Errorf("the node runs as:\n%s", users)
	}
	// The image listens on every address, and must not trust every caller for that.
	if r, err := n.Check("shop", "alice", "any"); err != nil || r.Status != http.StatusForbidden {
		t.Errorf("a check from outside the container: %s, %v; want 403", r, err)
	}
	if !x509.NewCertPool().AppendCertsFromPEM(n.file("/etc/ssl/certs/ca-certificates.crt")) {
		t.Error("the image has no CA roots where Go looks for them")
	}
}

// GOMAXPROCS stands for a large host, of which a container without a CPU limit sees every core.
func testManyCoresFitTheMemoryLimit(t *testing.T, d dockerRig) {
	n := d.newNode("small")
	d.docker("create", "--name", n.container, "--memory", "1g", "--memory-swap", "1g", "--env", "GOMAXPROCS=64",
		"--env", "AUTHRAFT_TRUSTED_GATEWAYS=10.0.0.0/8,172.16.0.0/12,192.168.0.0/16", "--publish", n.CheckAddr+":8700", d.image)
	t.Cleanup(func() { d.docker("rm", "--force", "--volumes", n.container) })
	boxedNodes{n}.showLogsOnFailure(t)
	d.docker("start", n.container)
	harness.Eventually(t, "the node is ready", n.Ready)
	n.mustCLI("right password", "user", "add", "shop", "alice")

	var wg sync.WaitGroup
	for i := range 100 {
		wg.Go(func() {
			r, err := n.Check("shop", fmt.Sprint("user", i), "wrong")
			if err != nil || !slices.Contains([]int{http.StatusUnauthorized, http.StatusTooManyRequests, http.StatusServiceUnavailable}, r.Status) {
				t.Errorf("a wrong login got %s, %v", r, err)
			}
		})
	}
	if wg.Wait(); t.Failed() {
		t.Fatalf("the container's exit code is %d", n.inspect().State.ExitCode)
	}
	n.mustCLI("", "health")
}

func (n boxedNode) file(path string) []byte {
	t := n.d.t
	t.Helper()
	local := filepath.Join(t.TempDir(), "copy")
	n.d.docker("cp", n.container+":"+path, local)
	data, err := os.ReadFile(local)
	must(t, err)
	return data
}

// A composeProject is the shipped compose file under a name, a range and ports of its own.
type composeProject struct {
	dockerRig
	nodes  boxedNodes
	subnet netip.Prefix
	line   []string
}

// noOutsideDNS keeps Docker from asking other hosts for the name of a container that is down.
const noOutsideDNS = `services:
  node1: {dns: 127.0.0.1}
  node2: {dns: 127.0.0.1}
  node3: {dns: 127.0.0.1}
`

func composeCommand(t *testing.T) []string {
	if harness.Exec(t, exec.Command(harness.Need(t, "docker"), "compose", "version")).Code != 0 {
		return []string{harness.Need(t, "docker-compose")}
	}
	return []string{"docker", "compose"}
}

func newComposeProject(t *testing.T, d dockerRig, subnet netip.Prefix) *composeProject {
	override := filepath.Join(t.TempDir(), "dns.yaml")
	must(t, os.WriteFile(override, []byte(noOutsideDNS), 0o600))
	line := append(composeCommand(t), "--file", filepath.Join(harness.Root(t), "deploy", "docker", "compose.yaml"), "--file", override)
	p := &composeProject{d, boxedNodes{d.newNode("node1"), d.newNode("node2"), d.newNode("node3")}, subnet, line}
	t.Cleanup(func() { p.compose("down", "--volumes", "--timeout", "0") })
	p.nodes.showLogsOnFailure(t)
	return p
}

func (p *composeProject) compose(args ...string) {
	p.t.Helper()
	env := []string{"COMPOSE_PROJECT_NAME=" + p.name, "AUTHRAFT_IMAGE=" + p.image, "AUTHRAFT_SUBNET=" + p.subnet.String()}
	for _, n := range p.nodes {
		prefix := "AUTHRAFT_" + strings.ToUpper(n.Name)
		env = append(env, prefix+"_CHECK="+n.CheckAddr, prefix+"_ADMIN="+n.AdminAddr)
	}
	p.run(env, slices.Concat(p.line, args)...)
}

func testComposeLosesNothingAndAcceptsNothingStale(t *testing.T, d dockerRig) {
	first, second := d.freeSubnets()
	p := newComposeProject(t, d, first)
	nodes := p.nodes
	p.compose("up", "--detach")
	nodes.setAdminPassword(t)
	before := nodes.settle(t)
	nodes[0].mustCLI("first password", "user", "add", "shop", "alice")
	nodes[1].mustCLI("never changed", "user", "add", "shop", "bob")
	nodes.await(t, "alice", "first password", http.StatusOK)

	// A follower, so that no election passes the time for which its lease still runs.
	at := slices.IndexFunc(nodes, func(n boxedNode) bool { return n.Name != before.Leader })
	cut, rest := nodes[at], slices.Delete(slices.Clone(nodes), at, at+1)
	network := p.name + "_default"
	p.docker("network", "disconnect", network, cut.container)
	r, err := rest[0].Admin(http.MethodPatch, harness.UserPath("shop", "alice"), map[string]string{"password": "second password"})
	must(t, r.OK(err))
	// Its published ports went with the network, so it is asked from within.
	if r := cut.cli("first password", "check", "shop", "alice", "--check-addr", "127.0.0.1:8700"); r.Code != 3 || !strings.Contains(r.Stdout+r.Stderr, "lease") {
		t.Fatalf("the node that is cut off must say that it has no lease: %+v", r)
	}
	if r := cut.cli("", "health"); r.Code != 1 || !strings.Contains(r.Stderr, "not ready") {
		t.Errorf("health of the node that is cut off: %+v", r)
	}
	rest.await(t, "alice", "first password", http.StatusUnauthorized)
	rest.await(t, "alice", "second password", http.StatusOK)

	// Docker need not give a container the address that it had.
	p.docker("network", "connect", "--ip", addrAfter(first.Addr(), 20).String(), network, cut.container)
	nodes.await(t, "alice", "first password", http.StatusUnauthorized)
	nodes.await(t, "alice", "second password", http.StatusOK)
	cut.mustCLI("added after the cut", "user", "add", "shop", "carol")
	secret := checkSecretIsHidden(t, nodes)
	checkHealthy(t, nodes)

	// This node is recreated on a volume that still has the second password.
	p.docker("stop", cut.container)
	if code := cut.inspect().State.ExitCode; code != 0 {
		t.Errorf("%s exited with %d when it was stopped", cut.Name, code)
	}
	rest[0].mustCLI("third password", "user", "passwd", "shop", "alice")
	p.compose("down")
	p.subnet = second // no node finds another where it was
	p.compose("up", "--detach")
	boxedNodes{cut}.await(t, "alice", "second password", http.StatusUnauthorized)
	nodes.await(t, "alice", "first password", http.StatusUnauthorized)
	nodes.await(t, "alice", "third password", http.StatusOK)
	nodes.await(t, "bob", "never changed", http.StatusOK)
	nodes.await(t, "carol", "added after the cut", http.StatusOK)
	checkSameMembers(t, before, nodes.settle(t))
	if secretOf(cut) != secret {
		t.Error("the cluster secret has changed")
	}

	// A backup and its restore need no file in the container.
	backup := cut.mustCLI("", "backup", "-")
	cut.mustCLI("", "user", "delete", "shop", "bob")
	nodes.await(t, "bob", "never changed", http.StatusUnauthorized)
	cut.mustCLI(backup, "restore", "-", "--yes")
	nodes.await(t, "bob", "never changed", http.StatusOK)
}

func secretOf(n boxedNode) string {
	return strings.TrimSpace(string(n.file("/etc/authraft/cluster-secret")))
}

// checkSecretIsHidden looks where Docker shows commands, variables and output. It returns the secret.
func checkSecretIsHidden(t *testing.T, nodes boxedNodes) string {
	t.Helper()
	d, secret := nodes[0].d, secretOf(nodes[0])
	for _, n := range append(slices.Clone(nodes), boxedNode{d: d, container: d.name + "-secret"}) {
		if shown := d.docker("inspect", n.container) + n.log(); strings.Contains(shown, secret) || strings.Contains(shown, "chmod 600") {
			t.Errorf("%s gives the cluster secret away", n.container)
		}
	}
	return secret
}

func checkHealthy(t *testing.T, nodes boxedNodes) {
	t.Helper()
	for _, n := range nodes {
		harness.Eventually(t, "Docker finds "+n.Name+" healthy", func() error {
			if s := n.inspect(); s.State.Health.Status != "healthy" || s.RestartCount != 0 {
				return fmt.Errorf("it is %+v", s)
			}
			return nil
		})
	}
}

// checkSameMembers requires the same cluster and the same nodes, each at a new address.
func checkSameMembers(t *testing.T, before, after harness.Status) {
	t.Helper()
	if after.ClusterID != before.ClusterID {
		t.Errorf("cluster %s has become %s", before.ClusterID, after.ClusterID)
	}
	for _, was := range before.Members {
		if is := after.Member(was.Name); is.ID != was.ID || is.GossipAddr == was.GossipAddr {
			t.Errorf("%+v has become %+v", was, is)
		}
	}
}
