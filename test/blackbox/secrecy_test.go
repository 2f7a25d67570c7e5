package blackbox_test

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// needles are the forms in which some secrets could be read.
type needles []string

// needlesOf gives each secret as it is, in hexadecimal, and as it shows within
// longer base64 at each of the three offsets.
func needlesOf(secrets ...string) (all needles) {
	for _, s := range secrets {
		all = append(all, s, hex.EncodeToString([]byte(s)))
		for skip := range 3 {
			rest := s[skip:]
			all = append(all, base64.StdEncoding.EncodeToString([]byte(rest[:len(rest)/3*3])))
		}
	}
	return all
}

func (all needles) foundIn(data []byte) needles {
	return slices.DeleteFunc(slices.Clone(all), func(needle string) bool { return !bytes.Contains(data, []byte(needle)) })
}

// wantUnreadable searches a stopped node's files and all that it has logged.
func wantUnreadable(t *testing.T, n *harness.Node, secrets needles) {
	t.Helper()
	for _, root := range []string{n.DataDir, n.LogPath} {
		walk(t, root, func(path string, _ fs.FileMode, data []byte) {
			if found := secrets.foundIn(data); len(found) > 0 {
				t.Errorf("%s of %s holds %q", path, n.Name, found)
			}
		})
	}
}

// A hash ends in its digest.
var exportedDigest = regexp.MustCompile(`"password_hash": ?"[^"]*[$}]([^"$}]+)"`)

// digests returns the digest of each hash in a realm, as text and as bytes.
func digests(t *testing.T, n *harness.Node, realm string) (found []string) {
	t.Helper()
	for _, match := range exportedDigest.FindAllStringSubmatch(n.MustCLI("", "export", realm), -1) {
		raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(match[1], "="))
		must(t, err)
		found = append(found, match[1], string(raw))
	}
	if len(found) == 0 {
		t.Fatalf("the export of %s has no hash", realm)
	}
	return found
}

// handleSecrets sends passwords in by each way there is, rightly and wrongly,
// and returns them with their hashes.
func handleSecrets(t *testing.T, c *harness.Cluster, realm string) (secrets []string) {
	t.Helper()
	next := func() string {
		secrets = append(secrets, fmt.Sprintf("password %d of %s", len(secrets), realm))
		return secrets[len(secrets)-1]
	}
	n := c.Follower()
	n.MustCLI(next(), "user", "add", realm, "by-cli")
	n.MustAdmin(http.MethodPut, harness.UserPath(realm, "native"), map[string]string{"password": next()})
	n.MustAdmin(http.MethodPut, njetRoute, map[string]string{"prefix": realm, "user_name": "njet", "password": next()})
	weak := next()
	n.MustCLI("plain:{PLAIN}"+next()+"\nweak:"+shaHash(weak)+"\n", "import", "-", "--realm", realm)
	wantBadInput(t, n.CLI("broken:$2y$05$"+next()+"\n", "import", "-", "--realm", realm, "--format", "htpasswd"), "line 1")
	if r, err := n.Admin(http.MethodPut, harness.UserPath(realm, "native"), `{"password":"`+next()); err != nil || r.Status != http.StatusBadRequest {
		t.Errorf("broken JSON gets %s, %v", r, err)
	}
	wantDecision(t, denied, realm, "native", next(), c.Nodes...)
	before := digests(t, n, realm)
	wantDecision(t, allowed, realm, "weak", weak, n)
	waitMetric(t, n, 0, usersByAlgorithm, `realm="`+realm+`"`, `algorithm="sha1"`)
	return slices.Concat(secrets, before, digests(t, n, realm))
}

func TestNoPasswordOrHashCanBeReadOnDiskInLogsOrBetweenNodes(t *testing.T) {
	t.Parallel()
	var w wire
	c := harness.StartCluster(t, harness.Options{
		Args:    append([]string{"--log-level", "debug"}, snapshotOften...),
		Prepare: func(n *harness.Node) { w.tap(t, n) },
	})
	secrets := handleSecrets(t, c, "snapshotted")
	secrets = append(secrets, wantWritesRecorded(t, c, &w.raft)...)
	compactLog(t, c.Nodes...)
	if metric(t, c.Add(), "authraft_raft_snapshots_installed_total") == 0 {
		t.Error("no snapshot went over the wire")
	}
	c.WaitSettled()
	secrets = append(secrets, handleSecrets(t, c, "logged")...)
	c.Follower().MustCLI("", "backup", filepath.Join(c.Nodes[0].DataDir, "backup"))
	key, err := base64.StdEncoding.DecodeString(c.Secret)
	must(t, err)
	all := needlesOf(slices.Concat(secrets, digests(t, c.Follower(), "@admin"), []string{harness.AdminPassword, string(key)})...)

	for _, n := range c.Nodes {
		n.Kill()
	}
	for _, n := range c.Nodes {
		wantUnreadable(t, n, all)
		if !bytes.Contains(readFile(t, filepath.Join(n.DataDir, "raft.db")), entryMagic) || !strings.Contains(n.Log(), "DEBUG") {
			t.Errorf("%s has no log entry or no debug line to search", n.Name)
		}
		latestSnapshot(t, n.DataDir)
	}
	for name, r := range map[string]*recording{"Raft": &w.raft, "gossip over TCP": &w.gossipTCP, "gossip over UDP": &w.gossipUDP} {
		traffic := r.bytes()
		if found := all.foundIn(traffic); len(found) > 0 || len(traffic) == 0 {
			t.Errorf("%d bytes of %s hold %q", len(traffic), name, found)
		}
		// Sealed data starts in the clear, so this shows that the channel is encrypted as well.
		if bytes.Contains(traffic, entryMagic) {
			t.Errorf("%s shows log entries", name)
		}
	}
}

// wantWritesRecorded shows that no write goes round the relays. The import
// enters by the admin port, which has none, and must reach two other nodes.
func wantWritesRecorded(t *testing.T, c *harness.Cluster, raft *recording) (someHashes []string) {
	t.Helper()
	var file strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&file, "user%d:%s\n", i, shaHash(fmt.Sprint(i)))
	}
	before := len(raft.bytes())
	c.Leader().MustAdmin(http.MethodPost, harness.RealmPath("bulk")+"/import", file.String())
	wantDecision(t, denied, "bulk", "user0", "wrong", c.Nodes...)
	if grown := len(raft.bytes()) - before; grown < 2*file.Len() {
		t.Errorf("the recording grew by %d bytes for a write of %d", grown, file.Len())
	}
	return digests(t, c.Leader(), "bulk")[:10]
}

// The admin port speaks plain HTTP here, so it shows what the search would find.
func TestTheSearchFindsSecretsThatAreThere(t *testing.T) {
	t.Parallel()
	const password = "a password in the clear"
	n := harness.StartNode(t)
	var tcp, udp recording
	relay := harness.FreeAddr(t)
	tcp.relayTCP(t, relay, n.AdminAddr)
	n.AdminAddr = relay
	n.MustAdmin(http.MethodPut, harness.UserPath("shop", "alice"), map[string]string{"password": password})
	n.MustAdmin(http.MethodGet, harness.RealmPath("shop")+"/export", nil)
	for _, secret := range append(digests(t, n, "shop"), password, harness.AdminPassword) {
		if len(needlesOf(secret).foundIn(tcp.bytes())) == 0 {
			t.Errorf("%q was sent and is not found", secret)
		}
	}

	udp.relayUDP(t, relay, harness.FreeAddr(t))
	conn, err := net.Dial("udp", relay)
	must(t, err)
	defer conn.Close()
	harness.Eventually(t, "a datagram is found", func() error {
		if _, err := conn.Write([]byte(password)); err != nil || len(needlesOf(password).foundIn(udp.bytes())) > 0 {
			return err
		}
		return errors.New("it is not")
	})
}
