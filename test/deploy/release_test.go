package deploy_test

import (
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

const (
	releaseBinary = "authraft_1.2.3-rc.1_linux_" + runtime.GOARCH
	releaseDeb    = "authraft_1.2.3-rc.1_" + runtime.GOARCH + ".deb"
)

// outputOf runs a program that must succeed, and returns all that it printed.
func outputOf(t *testing.T, line ...string) string {
	t.Helper()
	r := harness.Exec(t, exec.Command(line[0], line[1:]...))
	if r.Code != 0 {
		t.Fatalf("%s exited with %d:\n%s%s", strings.Join(line, " "), r.Code, r.Stdout, r.Stderr)
	}
	return r.Stdout + r.Stderr
}

func textOf(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(data)
}

// makeRelease releases for this machine alone. It turns -trimpath off and passes
// on the tests' own flags, or no package in the build cache could be reused.
func makeRelease(t *testing.T, umask, dist string, variables ...string) harness.Result {
	t.Helper()
	cmd := exec.Command("sh", append([]string{
		"-c", `umask "$0" && exec "$@"`, umask, harness.Need(t, "make"), "release", "SOURCE_DATE_EPOCH=1700000000",
		"VERSION=v1.2.3-rc.1", "PLATFORMS=linux/" + runtime.GOARCH, "DIST=" + dist,
		"RELEASE_FLAGS=-trimpath=false " + os.Getenv("GOFLAGS"),
	}, variables...)...)
	cmd.Dir = harness.Root(t)
	return harness.Exec(t, cmd)
}

func mustRelease(t *testing.T, umask string) (dist string) {
	t.Helper()
	dist = filepath.Join(t.TempDir(), "a release")
	if r := makeRelease(t, umask, dist); r.Code != 0 {
		t.Fatalf("make release exited with %d: %s", r.Code, r.Stderr)
	}
	return dist
}

func TestReleaseRefusesBadSettingsAndWritesNothing(t *testing.T) {
	t.Parallel()
	harness.Need(t, "dpkg-deb")
	for setting, want := range map[string]string{
		"VERSION=1.2":             "must look like v1.2.3",
		"VERSION=v1.2.3/../x":     "must look like v1.2.3",
		"PLATFORMS=":              "PLATFORMS is empty",
		"PLATFORMS=linux-amd64":   `PLATFORMS has "linux-amd64"`,
		"DIST=":                   "DIST is empty",
		"RELEASE_FLAGS=-nonsense": "-nonsense",
	} {
		dist := filepath.Join(t.TempDir(), "dist")
		r := makeRelease(t, "022", dist, setting)
		if _, err := os.Stat(dist); r.Code == 0 || !strings.Contains(r.Stderr, want) || err == nil {
			t.Errorf("%s: exit code %d, output written: %t, and it says %q; want %q", setting, r.Code, err == nil, r.Stderr, want)
		}
	}
}

func TestRelease(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux")
	}
	harness.Need(t, "dpkg-deb")
	dist := mustRelease(t, "022")
	deb, root := filepath.Join(dist, releaseDeb), t.TempDir()
	outputOf(t, "dpkg-deb", "--extract", deb, root)

	t.Run("checksums cover every file", func(t *testing.T) {
		files, err := os.ReadDir(dist)
		must(t, err)
		var want string
		for _, name := range []string{releaseDeb, releaseBinary} {
			want += fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(textOf(t, dist, name))), name)
		}
		if got := textOf(t, dist, "SHA256SUMS"); got != want || len(files) != 3 {
			t.Errorf("the files are %v, and the sums\n%swant\n%s", files, got, want)
		}
	})
	t.Run("a later build under another umask has the same bytes", func(t *testing.T) {
		if first, second := textOf(t, dist, "SHA256SUMS"), textOf(t, mustRelease(t, "077"), "SHA256SUMS"); first != second {
			t.Errorf("first\n%sthen\n%s", first, second)
		}
	})
	t.Run("the binary is static and stamped", func(t *testing.T) {
		binary, err := elf.Open(filepath.Join(dist, releaseBinary))
		must(t, err)
		defer binary.Close()
		if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP || p.Type == elf.PT_DYNAMIC }) {
			t.Error("it is linked dynamically")
		}
		if got := outputOf(t, filepath.Join(dist, releaseBinary), "version"); !strings.HasPrefix(got, "authraft v1.2.3-rc.1 ") {
			t.Errorf("version says %q", got)
		}
	})
	t.Run("a candidate's package sorts below the release", func(t *testing.T) {
		version := strings.TrimSpace(outputOf(t, "dpkg-deb", "--field", deb, "Version"))
		outputOf(t, "dpkg", "--compare-versions", version, "lt", "1.2.3")
		outputOf(t, "dpkg", "--compare-versions", version, "gt", "1.2.2")
	})
	t.Run("the unit is valid and confined", func(t *testing.T) { verifyUnit(t, root) })
	t.Run("the unit's command serves a check", func(t *testing.T) {
		n := startAsUnit(t, root)
		n.MustCLI("wonderland", "user", "add", "web", "alice")
		for password, want := range map[string]int{"wonderland": http.StatusOK, "wrong": http.StatusUnauthorized} {
			if r := n.MustCheck("web", "alice", password); r.Status != want {
				t.Errorf("%q got %s, want %d", password, r, want)
			}
		}
		n.Stop()
	})
	t.Run("dpkg installs, upgrades and purges it", func(t *testing.T) { packageLifeCycle(t, deb) })
}

// packageLifeCycle runs dpkg and the package's scripts on a scratch root.
func packageLifeCycle(t *testing.T, deb string) {
	harness.Need(t, "systemd-sysusers")
	if os.Geteuid() != 0 {
		t.Skip("needs root")
	}
	root := t.TempDir()
	put := func(path, text string) {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(root, path)), 0o755))
		must(t, os.WriteFile(filepath.Join(root, path), []byte(text), 0o600))
	}
	exists := func(path string) bool {
		_, err := os.Lstat(filepath.Join(root, path))
		return err == nil
	}
	dpkg := func(args ...string) {
		outputOf(t, append([]string{
			"dpkg", "--root", root, "--log", filepath.Join(root, "dpkg.log"), "--force-script-chrootless", "--force-depends", "--force-unsafe-io",
		}, args...)...)
	}
	const enabled = "etc/systemd/system/multi-user.target.wants/authraft.service"
	put("var/lib/dpkg/status", "")

	dpkg("--install", deb)
	if passwd := textOf(t, root, "etc/passwd"); !strings.Contains(passwd, "authraft:x:") || !strings.Contains(passwd, "nologin") {
		t.Errorf("the users are %q", passwd)
	}
	for path, want := range map[string]fs.FileMode{unitSettings: 0o600, "etc/authraft": 0o755, "usr/bin/authraft": 0o755, unitFile: 0o644} {
		info, err := os.Stat(filepath.Join(root, path))
		must(t, err)
		if info.Mode().Perm() != want {
			t.Errorf("%s has mode %o, want %o", path, info.Mode().Perm(), want)
		}
	}
	if exists(enabled) {
		t.Error("the service is enabled before it is configured")
	}

	outputOf(t, "systemctl", "--root", root, "enable", "authraft")
	put(unitSettings, "AUTHRAFT_NAME=edited\n")
	put("etc/authraft/cluster-secret", "the secret")
	put("var/lib/authraft/raft.db", "the data")
	dpkg("--install", deb)
	if got := textOf(t, root, unitSettings); got != "AUTHRAFT_NAME=edited\n" || !exists(enabled) {
		t.Errorf("after an upgrade the settings are %q, and enabled is %t", got, exists(enabled))
	}

	dpkg("--purge", "authraft")
	for path, want := range map[string]bool{
		"usr/bin/authraft": false, unitSettings: false, enabled: false, "etc/authraft/cluster-secret": true, "var/lib/authraft/raft.db": true,
	} {
		if exists(path) != want {
			t.Errorf("after a purge, %s exists: %t", path, !want)
		}
	}
}
