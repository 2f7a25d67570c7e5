package blackbox_test

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestABadRequestGetsAClearErrorAndChangesNoNode(t *testing.T) {
	t.Parallel()
	c := harness.StartCluster(t, harness.Options{})
	n := c.Follower()
	n.MustCLI("password", "user", "add", "shop", "alice")
	state := func(n *harness.Node) string { return n.MustCLI("", "realm", "list") + n.MustCLI("", "export", "shop") }
	before := state(n)

	const empty = "prefix,user_name and password should not be empty"
	alice, huge := harness.UserPath("shop", "alice"), `{"password":"`+strings.Repeat("x", 100<<10)+`"}`
	for _, bad := range []struct {
		method, path, body string
		status             int
		why                string
	}{
		{"PUT", njetRoute, `{"prefix":"","user_name":"bob","password":"p"}`, 400, empty},
		{"PUT", njetRoute, `{"prefix":"new","user_name":"","password":"p"}`, 400, empty},
		{"PUT", njetRoute, `{"prefix":"new","user_name":"bob","password":""}`, 400, empty},
		{"PATCH", njetRoute + "/shop/alice", `{"password":""}`, 400, empty},
		{"PATCH", njetRoute + "/shop/alice", `{"password":"p"`, 400, "JSON"},
		{"PATCH", njetRoute + "/shop/alice", huge, 413, "64 KiB"},
		{"PUT", alice, `{"password":""}`, 400, "empty"},
		{"PUT", alice, `{}`, 400, "password"},
		{"PUT", alice, ``, 400, "JSON"},
		{"PUT", alice, `{"password":'p'}`, 400, "JSON"},
		{"PUT", alice, huge, 413, "64 KiB"},
		{"PUT", harness.RealmPath("new"), `{"by_host":true,`, 400, "JSON"},
	} {
		r, err := n.Admin(bad.method, bad.path, bad.body)
		must(t, err)
		if r.Status != bad.status || !strings.Contains(string(r.Body), bad.why) {
			t.Errorf("%s %s with %.60s answers %s, want %d and %q", bad.method, bad.path, bad.body, r, bad.status, bad.why)
		}
	}
	for _, n := range c.Nodes {
		wantDecision(t, http.StatusOK, "shop", "alice", "password", n)
		if after := state(n); after != before {
			t.Errorf("%s has\n%s\nwant\n%s", n.Name, after, before)
		}
	}
}

func TestAPortInUseIsNamedAndChangesNothing(t *testing.T) {
	t.Parallel()
	used := harness.StartNode(t)
	used.MustCLI("password", "user", "add", "shop", "alice")
	used.Stop()
	tcp, udp := harness.FreeAddr(t), harness.FreeAddr(t)
	listener, err := net.Listen("tcp", tcp)
	must(t, err)
	defer listener.Close()
	socket, err := net.ListenPacket("udp", udp)
	must(t, err)
	defer socket.Close()

	for _, n := range []*harness.Node{harness.NewNode(t, "fresh"), used} {
		for _, n.Args = range [][]string{
			{"--check-addr", tcp}, {"--admin-addr", tcp}, {"--raft-addr", tcp}, {"--gossip-addr", tcp}, {"--gossip-addr", udp},
		} {
			wantNoStart(t, n, n.Args[0], n.Args[1], "in use")
		}
	}
	used.Args = nil
	used.Restart()
	wantDecision(t, allowed, "shop", "alice", "password", used)
}

func TestALockedDataDirectoryIsRefusedAndItsOwnerGoesOn(t *testing.T) {
	t.Parallel()
	owner := harness.StartNode(t)
	owner.MustCLI("old", "user", "add", "shop", "alice")
	second := harness.NewNode(t, "second")
	second.DataDir = owner.DataDir
	owner.Signal(syscall.SIGSTOP) // so that any change would be the second's
	wantNoStart(t, second, owner.DataDir, "locked by another process")
	owner.Signal(syscall.SIGCONT)
	owner.MustCLI("new", "user", "passwd", "shop", "alice")
	wantDecision(t, allowed, "shop", "alice", "new", owner)
}

func TestAnUnwritableDataDirectoryIsRefusedAndChangesNothing(t *testing.T) {
	t.Parallel()
	home := harness.TempDir(t)
	must(t, os.Chmod(home, 0o777))
	n := harness.NewNode(t, "solo")
	if os.Geteuid() == 0 { // who may write anywhere
		n.Wrap = []string{harness.Need(t, "setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups", "--pdeathsig=keep"}
		n.Binary = filepath.Join(home, "authraft")
		if err := os.Link(harness.Binary(t), n.Binary); err != nil {
			must(t, os.WriteFile(n.Binary, readFile(t, harness.Binary(t)), 0o755))
		}
	}
	readOnly := filepath.Join(home, "read-only")
	must(t, os.Mkdir(readOnly, 0o555))
	for _, n.Secret = range []string{"", harness.NewSecret()} {
		for _, n.DataDir = range []string{readOnly, filepath.Join(readOnly, "data")} {
			wantNoStart(t, n, n.DataDir, "not writable", "--data-dir")
		}
	}

	n.DataDir = filepath.Join(home, "data")
	n.Restart()
	n.MustCLI("password", "user", "add", "shop", "alice")
	n.Stop()
	db := filepath.Join(n.DataDir, "raft.db")
	must(t, os.Chmod(db, 0o400))
	wantNoStart(t, n, n.DataDir, "not writable")
	must(t, os.Chmod(db, 0o600))
	n.Restart()
	wantDecision(t, allowed, "shop", "alice", "password", n)
}
