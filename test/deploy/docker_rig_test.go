package deploy_test

import (
	"crypto/rand"
	"debug/elf"
	"encoding/json"
	"fmt"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// A dockerRig is an image of the product, and a name that is this test's alone.
// All that a test makes in Docker starts with that name.
type dockerRig struct {
	t           *testing.T
	name, image string
}

// newDockerRig builds the image as an operator does.
func newDockerRig(t *testing.T) dockerRig {
	t.Helper()
	if r := harness.Exec(t, exec.Command(harness.Need(t, "docker"), "version")); r.Code != 0 {
		t.Skipf("needs Docker's daemon: %s", r.Stderr)
	}
	name := "authraft-test-" + strings.ToLower(rand.Text()[:10])
	d := dockerRig{t, name, name + ":test"}
	d.run(nil, harness.Need(t, "make"), "-C", harness.Root(t), "image", "IMAGE="+d.image, "IMAGE_BINARY="+staticBinary(t))
	t.Cleanup(func() { d.docker("image", "rm", d.image) })
	return d
}

// staticBinary returns the harness's binary if it needs no loader, and else "", for make to build one.
func staticBinary(t *testing.T) string {
	path := harness.Binary(t)
	f, err := elf.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	if f.Section(".interp") != nil {
		return ""
	}
	return path
}

// run runs a command that must succeed, with none of the caller's variables that Compose would read.
func (d dockerRig) run(env []string, line ...string) string {
	d.t.Helper()
	cmd := exec.Command(line[0], line[1:]...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "AUTHRAFT_") || strings.HasPrefix(v, "COMPOSE_")
	}), env...)
	r := harness.Exec(d.t, cmd)
	if r.Code != 0 {
		d.t.Fatalf("%s exited with %d:\n%s%s", strings.Join(line, " "), r.Code, r.Stdout, r.Stderr)
	}
	return strings.TrimSpace(r.Stdout)
}

func (d dockerRig) docker(args ...string) string {
	d.t.Helper()
	return d.run(nil, append([]string{"docker"}, args...)...)
}

// freeSubnets returns two ranges of 32 addresses, out of one that Docker finds free.
func (d dockerRig) freeSubnets() (first, second netip.Prefix) {
	d.t.Helper()
	probe := d.docker("network", "create", d.name+"-probe")
	defer d.docker("network", "rm", probe)
	free, err := netip.ParsePrefix(d.docker("network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", probe))
	must(d.t, err)
	return netip.PrefixFrom(free.Addr(), 27), netip.PrefixFrom(addrAfter(free.Addr(), 32), 27)
}

func addrAfter(addr netip.Addr, steps int) netip.Addr {
	for range steps {
		addr = addr.Next()
	}
	return addr
}

// A boxedNode is a node in a container, with its HTTP ports published on loopback.
type boxedNode struct {
	harness.Endpoint
	d         dockerRig
	container string
}

func (d dockerRig) newNode(name string) boxedNode {
	e := harness.Endpoint{Name: name, CheckAddr: harness.FreeAddr(d.t), AdminAddr: harness.FreeAddr(d.t), HTTP: harness.NewHTTPClient(d.t, nil)}
	return boxedNode{e, d, d.name + "-" + name}
}

// cli runs a client command within the container, whose variables name its node.
func (n boxedNode) cli(stdin string, args ...string) harness.Result {
	n.d.t.Helper()
	cmd := exec.Command("docker", append([]string{"exec", "--interactive", n.container, "authraft"}, args...)...)
	cmd.Stdin = strings.NewReader(stdin)
	return harness.Exec(n.d.t, cmd)
}

func (n boxedNode) mustCLI(stdin string, args ...string) string {
	n.d.t.Helper()
	r := n.cli(stdin, args...)
	if r.Code != 0 {
		n.d.t.Fatalf("authraft %s in %s exited with %d: %s%s", strings.Join(args, " "), n.Name, r.Code, r.Stdout, r.Stderr)
	}
	return r.Stdout
}

// containerState is the part of `docker inspect` that the tests read.
type containerState struct {
	State struct {
		ExitCode int
		Health   struct{ Status string }
	}
	RestartCount    int
	NetworkSettings struct {
		Networks map[string]struct{ IPAddress string }
	}
}

func (n boxedNode) inspect() (s containerState) {
	n.d.t.Helper()
	must(n.d.t, json.Unmarshal([]byte(n.d.docker("inspect", "--format", "{{json .}}", n.container)), &s))
	return s
}

func (n boxedNode) address() string {
	n.d.t.Helper()
	for _, network := range n.inspect().NetworkSettings.Networks {
		return network.IPAddress
	}
	return ""
}

func (n boxedNode) log() string {
	r := harness.Exec(n.d.t, exec.Command("docker", "logs", n.container))
	return r.Stdout + r.Stderr
}

type boxedNodes []boxedNode

func (nodes boxedNodes) showLogsOnFailure(t *testing.T) {
	t.Cleanup(func() {
		for _, n := range nodes {
			if t.Failed() {
				t.Logf("log of %s:\n%s", n.Name, n.log())
			}
		}
	})
}

// setAdminPassword waits for a new cluster, and lets the harness in as the manual says.
func (nodes boxedNodes) setAdminPassword(t *testing.T) {
	t.Helper()
	harness.Eventually(t, "the cluster forms", nodes[0].Ready)
	nodes[0].mustCLI(harness.AdminPassword, "admin", "reset-password")
}

// settle waits until each node is ready, and knows all as live voters at their present addresses.
func (nodes boxedNodes) settle(t *testing.T) (status harness.Status) {
	t.Helper()
	addrs := map[string]string{}
	for _, n := range nodes {
		addrs[n.Name] = n.address() + ":8703"
	}
	for _, n := range nodes {
		harness.Eventually(t, n.Name+" sees the whole cluster", func() (err error) {
			if status, err = n.Status(); err != nil {
				return err
			}
			settled := status.Ready && status.Leader != "" && len(status.Members) == len(nodes)
			for name, addr := range addrs {
				m := status.Member(name)
				settled = settled && m.Status == "alive" && m.Role == "voter" && m.GossipAddr == addr
			}
			if !settled {
				return fmt.Errorf("it sees %+v", status)
			}
			return nil
		})
	}
	return status
}

// await waits until each node decides on a password of realm "shop". No decision may be other than want.
func (nodes boxedNodes) await(t *testing.T, user, password string, want int) {
	t.Helper()
	for _, n := range nodes {
		harness.Eventually(t, n.Name+" decides", func() error {
			r, err := n.Check("shop", user, password)
			switch {
			case err != nil:
				return err
			case r.Status == http.StatusServiceUnavailable:
				return r.OK(nil)
			case r.Status != want:
				t.Fatalf("%s answers %s to %s:%s, want %d", n.Name, r, user, password, want)
			}
			return nil
		})
	}
}
