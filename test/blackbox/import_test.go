package blackbox_test

import (
	"bytes"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

const usersByAlgorithm = "authraft_users_by_algorithm"

// A login is a user in a file. Its password is test data, and so may be on a command line.
type login struct{ user, password string }

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	r := harness.Exec(t, exec.Command(harness.Need(t, program), args...))
	if r.Code != 0 {
		t.Fatalf("%s %q: %s", program, args, r.Stderr)
	}
	return strings.TrimSpace(r.Stdout)
}

// debianHtpasswd makes a file with a user for each method of htpasswd and mkpasswd.
func debianHtpasswd(t *testing.T) (path string, logins []login) {
	t.Helper()
	var file bytes.Buffer
	for _, flag := range []string{"-B", "-m", "-2", "-5", "-s", "-d"} {
		l := login{"htpasswd" + flag, "pä ss:" + flag}
		fmt.Fprintln(&file, run(t, "htpasswd", "-nb", flag, l.user, l.password))
		logins = append(logins, l)
	}
	for _, method := range []string{"yescrypt", "scrypt", "bcrypt", "bcrypt-a", "sha512crypt", "sha256crypt", "sunmd5", "md5crypt", "descrypt", "nt"} {
		l := login{"mkpasswd-" + method, "pw " + method}
		fmt.Fprintf(&file, "%s:%s\n", l.user, run(t, "mkpasswd", "-m", method, l.password))
		logins = append(logins, l)
	}
	return tempFile(t, file.Bytes()), logins
}

// basicAuthNginx also serves /file, where nginx itself checks against an htpasswd file.
func basicAuthNginx(t *testing.T, nodes []*harness.Node, path string) *harness.Nginx {
	t.Helper()
	const anchor = "location = /_authraft {"
	return startGateway(t, nodes, anchor, fmt.Sprintf(
		"location = /file { auth_request off; auth_basic file; auth_basic_user_file %q; proxy_pass http://application; }\n%s", path, anchor))
}

func statusAt(t *testing.T, g *harness.Nginx, path string, l login) int {
	t.Helper()
	r, err := g.Request(http.MethodGet, path, l.user, l.password)
	must(t, err)
	return r.Status
}

func TestAnImportedHtpasswdFileAdmitsExactlyWhomNginxAdmits(t *testing.T) {
	t.Parallel()
	harness.Need(t, "nginx")
	path, logins := debianHtpasswd(t)
	c := harness.StartCluster(t, harness.Options{})
	g := basicAuthNginx(t, c.Nodes, path)
	c.Follower().MustCLI("", "realm", "set", "shop", "--upgrade-hashes=false")
	wantText(t, c.Follower().MustCLI("", "import", path, "--realm", "shop"), "(htpasswd)", fmt.Sprint(len(logins), " created"))
	exported := basicAuthNginx(t, c.Nodes, tempFile(t, []byte(c.Follower().MustCLI("", "export", "shop", "--format", "htpasswd"))))

	for i, l := range logins {
		wrong := login{l.user, "x" + l.password}
		if statusAt(t, g, "/file", l) != allowed || statusAt(t, g, "/file", wrong) != denied {
			t.Fatalf("nginx itself misjudges %s", l.user)
		}
		wantDecision(t, allowed, "shop", l.user, l.password, c.Nodes...)
		if got := statusAt(t, exported, "/file", l); got != allowed {
			t.Errorf("with the exported file nginx answers %d to %s", got, l.user)
		}
		// DES ignores a tail, in nginx and here alike.
		for _, try := range []login{wrong, {l.user, l.password + "tail"}, {strings.ToUpper(l.user), l.password}} {
			wantDecision(t, statusAt(t, g, "/file", try), "shop", try.user, try.password, c.Nodes[i%len(c.Nodes)])
		}
	}
}

func TestAnImportedMosquittoFileSignsInOnEveryNode(t *testing.T) {
	t.Parallel()
	path := tempFile(t, nil)
	methods := []string{"sha512", "sha512-pbkdf2"}
	for _, method := range methods {
		run(t, "mosquitto_passwd", "-H", method, "-b", path, method, "pä ss:"+method)
	}
	c := harness.StartCluster(t, harness.Options{})
	c.Follower().MustCLI("", "realm", "set", "mqtt", "--upgrade-hashes=false")
	wantText(t, c.Follower().MustCLI("", "import", path, "--realm", "mqtt"), "(mosquitto)", "2 created")
	for _, method := range methods {
		wantDecision(t, allowed, "mqtt", method, "pä ss:"+method, c.Nodes...)
		wantDecision(t, denied, "mqtt", method, "pä ss:", c.Nodes...)
	}
}

func TestAWeakHashIsUpgradedOnEveryNodeAfterAGoodLogin(t *testing.T) {
	t.Parallel()
	path := tempFile(t, nil)
	for user, flag := range map[string]string{"ann": "-m", "ben": "-s", "idle": "-s", "truncated": "-d"} {
		run(t, "htpasswd", "-b", flag, path, user, "long password")
	}
	c := harness.StartCluster(t, harness.Options{})
	c.Follower().MustCLI("", "import", path, "--realm", "shop")
	wantCounts := func(counts map[string]int) {
		t.Helper()
		for _, n := range c.Nodes {
			for algorithm, want := range counts {
				waitMetric(t, n, want, usersByAlgorithm, `realm="shop"`, `algorithm="`+algorithm+`"`)
			}
		}
	}
	wantCounts(map[string]int{"apr1": 1, "sha1": 2, "descrypt": 1, "argon2id": 0})

	wantDecision(t, denied, "shop", "idle", "wrong", c.Nodes...)
	wantDecision(t, allowed, "shop", "truncated", "long passwrod", c.Nodes...)
	wantDecision(t, allowed, "shop", "ann", "long password", c.Follower())
	wantDecision(t, allowed, "shop", "ben", "long password", c.Nodes...)
	wantCounts(map[string]int{"apr1": 0, "sha1": 1, "descrypt": 1, "argon2id": 2})
	for _, user := range []string{"ann", "ben", "truncated"} {
		wantDecision(t, allowed, "shop", user, "long password", c.Nodes...)
	}
}

func TestAnExportImportsIntoAnotherClusterWithoutLoss(t *testing.T) {
	t.Parallel()
	path, logins := debianHtpasswd(t)
	from, to := harness.StartNode(t), harness.StartNode(t)
	from.MustCLI("", "import", path, "--realm", "shop")
	from.MustCLI("password", "user", "add", "shop", "Zoë", "--roles", "ops,dev", "--superuser", "--expires", "90d")
	from.MustCLI("password", "user", "add", "shop", "gone", "--disabled", "--must-reset")
	export := filepath.Join(t.TempDir(), "shop.json")
	from.MustCLI("", "export", "shop", "--output", export)

	to.MustCLI("", "import", export, "--realm", "shop")
	if got, want := to.MustCLI("", "export", "shop"), string(readFile(t, export)); got != want {
		t.Errorf("the copy exports\n%s\nwant\n%s", got, want)
	}
	for _, l := range append(logins, login{"Zoë", "password"}) {
		wantDecision(t, allowed, "shop", l.user, l.password, to)
	}
	wantDecision(t, denied, "shop", "gone", "password", to)
}

func TestAnImportCutShortByAKilledNodeIsSafeToRepeat(t *testing.T) {
	t.Parallel()
	// Plaintexts are hashed batch by batch, which leaves seconds for the kill.
	const total = 160
	var file bytes.Buffer
	for i := range total {
		fmt.Fprintf(&file, "user%03d:{PLAIN}password %d\n", i, i)
	}
	path := tempFile(t, file.Bytes())
	c := harness.StartCluster(t, harness.Options{})
	victim := c.Leader()
	other := c.Others(victim)[0]

	var stderr bytes.Buffer
	cmd := harness.Command(t, []string{"AUTHRAFT_CLUSTER_SECRET=" + c.Secret}, "import", path, "--realm", "shop", "--raft-addr", victim.RaftAddr)
	cmd.Stderr = &stderr
	importer := harness.Spawn(t, cmd)
	other.WaitUntil("has the first batch", func() error {
		r, err := other.Admin(http.MethodGet, harness.UserPath("shop", "user000"), nil)
		if !importer.Running() {
			t.Fatalf("the import ended early: %s", &stderr)
		}
		return r.OK(err)
	})
	victim.Kill()
	if code := importer.Wait(); code != 4 {
		t.Errorf("the import exited with %d, want 4 for an unknown outcome", code)
	}
	wantText(t, stderr.String(), "interrupted", "safe to repeat")

	other.MustCLI("changed meanwhile", "user", "passwd", "shop", "user000")
	got := decode[struct{ Created, Skipped int }](t, other.MustCLI("", "import", path, "--realm", "shop", "--json"))
	if got.Created == 0 || got.Skipped == 0 || got.Created+got.Skipped != total {
		t.Errorf("the repeat gives %+v, want some of each and %d in all", got, total)
	}
	victim.Restart()
	for _, n := range c.Nodes {
		waitMetric(t, n, total, "authraft_users", `realm="shop"`)
	}
	wantDecision(t, allowed, "shop", "user000", "changed meanwhile", c.Nodes...)
	for i := 1; i < total; i += 31 {
		wantDecision(t, allowed, "shop", fmt.Sprintf("user%03d", i), fmt.Sprint("password ", i), c.Nodes...)
	}
}
