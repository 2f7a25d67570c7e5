package blackbox_test

import (
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/authraft/authraft/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	allowed = http.StatusOK
	denied  = http.StatusUnauthorized
)

// longLease is for tests that take no 503 for an answer. It outlasts an election
// on a busy machine, so that they do not measure one.
var longLease = harness.Options{Args: []string{"--lease", "4s"}}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// decision returns the first answer to a check that is not "ask another node".
func decision(n *harness.Node, realm, user, password string) (r harness.Reply) {
	n.WaitUntil("decides", func() error {
		if r = n.MustCheck(realm, user, password); r.Status == http.StatusServiceUnavailable {
			return errors.New("it answers 503")
		}
		return nil
	})
	return r
}

func wantDecision(t *testing.T, want int, realm, user, password string, nodes ...*harness.Node) {
	t.Helper()
	for _, n := range nodes {
		if got := decision(n, realm, user, password).Status; got != want {
			t.Errorf("%s answers %d to %q with %q in %s, want %d", n.Name, got, user, password, realm, want)
		}
	}
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}

// wantRefusal requires a command to have exited with 1, and to have said why.
func wantRefusal(t *testing.T, r harness.Result, why ...string) {
	t.Helper()
	if r.Code != 1 {
		t.Errorf("exit code %d, want 1: %s%s", r.Code, r.Stdout, r.Stderr)
	}
	wantText(t, r.Stderr, why...)
}

// wantBadInput requires a command to have exited with 2, and to have said why.
func wantBadInput(t *testing.T, r harness.Result, why ...string) {
	t.Helper()
	if r.Code != 2 {
		t.Errorf("exit code %d, want 2: %s%s", r.Code, r.Stdout, r.Stderr)
	}
	wantText(t, r.Stderr, why...)
}

// wantNoStart requires a node to exit with 1, say why, and leave its directory alone.
func wantNoStart(t *testing.T, n *harness.Node, why ...string) {
	t.Helper()
	before, logged := fingerprint(t, n.DataDir), len(n.Log())
	n.Start()
	harness.Eventually(t, n.Name+" exits", func() error {
		if !n.Running() {
			return nil
		}
		if strings.Contains(n.Log()[logged:], "msg=serving") {
			n.Kill()
			t.Fatalf("%s started, want it to refuse with %q", n.Name, why)
		}
		return errors.New("it is running")
	})
	wantRefusal(t, harness.Result{Code: n.Wait(), Stderr: n.Log()[logged:]}, why...)
	if diff := cmp.Diff(before, fingerprint(t, n.DataDir)); diff != "" {
		t.Errorf("the data directory changed (-before +after):\n%s", diff)
	}
}

// fingerprint describes a directory and all that is in it. It is empty if there is none.
func fingerprint(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := map[string]string{}
	walk(t, dir, func(path string, mode fs.FileMode, data []byte) {
		found[path] = fmt.Sprintf("%v %x", mode, sha256.Sum256(data))
	})
	return found
}

func walk(t *testing.T, dir string, visit func(path string, mode fs.FileMode, data []byte)) {
	t.Helper()
	must(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		var data []byte
		if err == nil && !info.IsDir() {
			data, err = os.ReadFile(path)
		}
		if err == nil {
			visit(path, info.Mode(), data)
		} else if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	}))
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func tempFile(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &v))
	return v
}

// members asks by the cluster secret, which needs no quorum.
func members(t *testing.T, n *harness.Node) harness.Status {
	t.Helper()
	return decode[harness.Status](t, n.MustCLI("", "members", "--json"))
}

func metric(t *testing.T, n *harness.Node, name string, labels ...string) int {
	t.Helper()
	m, err := n.Metrics()
	must(t, err)
	return int(m.Sum(name, labels...))
}

func waitMetric(t *testing.T, n *harness.Node, want int, name string, labels ...string) {
	t.Helper()
	n.WaitUntil(fmt.Sprint("reports ", name, labels), func() error {
		if got := metric(t, n, name, labels...); got != want {
			return fmt.Errorf("it is %d, want %d", got, want)
		}
		return nil
	})
}

// shaHash makes a hash that costs a node nothing to store or to check.
func shaHash(password string) string {
	sum := sha1.Sum([]byte(password))
	return "{SHA}" + base64.StdEncoding.EncodeToString(sum[:])
}

// snapshotOften makes [compactLog] quick.
var snapshotOften = []string{"--snapshot-every", "8"}

// compactLog writes until every node has dropped from its log all that came
// before, so that only snapshots hold it. The nodes need [snapshotOften].
func compactLog(t *testing.T, nodes ...*harness.Node) {
	t.Helper()
	const trailing = 8
	past := metric(t, nodes[0], "authraft_raft_last_index") + trailing
	for _, n := range nodes {
		// Raft cuts the log after it reports a snapshot, so the next one is the proof.
		for beyond, round := past, 0; round < 2; round++ {
			n.WaitUntil("takes a snapshot", func() error {
				if at := metric(t, n, "authraft_raft_snapshot_index"); at > beyond {
					beyond = at
					return nil
				}
				n.MustAdmin(http.MethodPut, harness.UserPath("filler", "user"), map[string]string{"password_hash": shaHash("filler")})
				return errors.New("it has none that is new enough")
			})
		}
	}
}
