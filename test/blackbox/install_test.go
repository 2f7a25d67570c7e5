package blackbox_test

import (
	"debug/elf"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// devBasePort finds room for dev's ports, above the defaults and below the harness's.
func devBasePort(t *testing.T) string {
	t.Helper()
	free := func(port int) bool {
		l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
		return err == nil && l.Close() == nil
	}
	for range 100 {
		base := 9000 + 30*rand.IntN(100)
		if !slices.ContainsFunc([]int{0, 1, 2, 3, 10, 11, 12, 13, 20, 21, 22, 23}, func(offset int) bool { return !free(base + offset) }) {
			return fmt.Sprint(base)
		}
	}
	t.Fatal("no room for the ports of dev")
	return ""
}

// It is not parallel: a process that another test forks would hold the ports just probed.
func TestDevPrintsLinesThatAddAUserAndCheckIt(t *testing.T) {
	harness.Need(t, "curl")
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	must(t, err)
	defer out.Close()
	cmd := harness.Command(t, nil, "dev", "--base-port", devBasePort(t))
	cmd.Stdout, cmd.Stderr = out, out
	dev := harness.Spawn(t, cmd)
	var greeting string
	harness.Eventually(t, "dev greets", func() error {
		if greeting = string(readFile(t, out.Name())); !dev.Running() {
			t.Fatalf("dev exited: %s", greeting)
		}
		if !strings.Contains(greeting, "Ctrl-C") {
			return errors.New(greeting)
		}
		return nil
	})

	lines := strings.Join(regexp.MustCompile(`(?m)^  \S.*$`).FindAllString(greeting, -1), "\n")
	if !strings.Contains(lines, "AUTHRAFT_RAFT_ADDR=") {
		t.Fatalf("the lines would reach the default ports:\n%s", lines)
	}
	shell := exec.Command("sh", "-ec", lines)
	shell.Dir, shell.Env = cmd.Dir, append(slices.Clone(cmd.Env), "no_proxy=127.0.0.1")
	r := harness.Exec(t, shell)
	story := regexp.MustCompile(`(?s)Added alice.*HTTP/1.1 200.*X-Auth-User: alice.*Changed the password.*HTTP/1.1 401.*(node\d +voter +alive.*){3}`)
	if r.Code != 0 || !story.MatchString(r.Stdout) {
		t.Errorf("the lines\n%s\nexit with %d and print\n%s%s", lines, r.Code, r.Stdout, r.Stderr)
	}
	dev.Signal(syscall.SIGINT)
	if code := dev.Wait(); code != 0 {
		t.Errorf("dev exited with %d on Ctrl-C: %s", code, readFile(t, out.Name()))
	}
}

// It is not parallel: a build would starve the clusters of other tests.
func TestGoInstallWithoutCgoGivesAStaticBinaryThatServes(t *testing.T) {
	bin := t.TempDir()
	install := exec.CommandContext(t.Context(), "go", "install", "./cmd/authraft")
	install.Dir, install.Env = harness.Root(t), append(os.Environ(), "CGO_ENABLED=0", "GOBIN="+bin)
	if out, err := install.CombinedOutput(); err != nil {
		t.Fatalf("go install: %v\n%s", err, out)
	}
	n := harness.NewNode(t, "solo")
	n.Binary = filepath.Join(bin, "authraft")
	if runtime.GOOS == "linux" { // elsewhere, every program loads the system's library
		f, err := elf.Open(n.Binary)
		must(t, err)
		defer f.Close()
		if slices.ContainsFunc(f.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP || p.Type == elf.PT_DYNAMIC }) {
			t.Error("the binary is linked dynamically")
		}
	}
	n.Restart()
	n.MustCLI("password", "user", "add", "shop", "alice")
	wantDecision(t, allowed, "shop", "alice", "password", n)
}
