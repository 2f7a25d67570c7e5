package blackbox_test

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/authraft/authraft/test/internal/harness"
)

// isolatedVariable tells the test binary that it is the copy in the namespaces.
const isolatedVariable = "MANUAL_TEST_ISOLATED"

// goInTheTree stands in for go in the scratch checkout. Another directory or
// -trimpath would miss the build cache, and compile everything again.
const goInTheTree = `#!/bin/sh
for word; do
	shift
	case $word in
	-trimpath) ;;
	bin/*) set -- "$@" "$PWD/$word" ;;
	*) set -- "$@" "$word" ;;
	esac
done
cd "$REAL_TREE" && exec "$REAL_GO" "$@"
`

var (
	promisedStatus = regexp.MustCompile(`# (\d{3})\b`)
	consoleLink    = regexp.MustCompile(`<(http://127\.0\.0\.1:\d+)/ui/>`)
	looksRunnable  = regexp.MustCompile(`^(make|go|curl|(bin/)?authraft) `)
	// What the prose says of a command's output, where no block can quote it.
	describedOutput = map[string]*regexp.Regexp{
		"bin/authraft members":    regexp.MustCompile(`(?s)(node\d +voter +alive.*){3}`),
		"bin/authraft audit shop": regexp.MustCompile(`(?s)patch_user +shop +bob.*bind_role +shop +ann.*(set_realm.*){3}import`),
	}
)

// It is not parallel: a build would starve the clusters of other tests.
func TestTheREADMEAndTheQuickStartWorkAsWritten(t *testing.T) {
	if os.Getenv(isolatedVariable) == "" {
		rerunIsolated(t)
		return
	}
	raiseLoopback(t)
	dir := scratchCheckout(t)
	for _, page := range []string{"README.md", "docs/quickstart.md"} {
		t.Run(page, func(t *testing.T) {
			must(t, os.RemoveAll(filepath.Join(dir, "authraft-data")))
			r := &reader{t: t, dir: dir}
			defer r.interrupt()
			r.follow(filepath.Join(harness.Root(t), page))
		})
	}
}

// rerunIsolated runs the test again with a network of its own, so that the pages'
// ports are not the machine's, and as process 1, so that no daemon outlives it.
func rerunIsolated(t *testing.T) {
	t.Helper()
	for _, program := range []string{"unshare", "ip", "make", "curl", "htpasswd", "/usr/sbin/nginx"} {
		harness.Need(t, program)
	}
	flags := []string{"--net", "--pid", "--kill-child", "--mount-proc"}
	if os.Geteuid() != 0 {
		flags = append(flags, "--map-current-user", "--keep-caps")
	}
	if r := harness.Exec(t, exec.Command("unshare", append(flags, "true")...)); r.Code != 0 {
		t.Skipf("cannot make namespaces: %s", r.Stderr)
	}
	self, err := os.Executable()
	must(t, err)
	cmd := exec.Command("unshare", append(flags, self, "-test.v", "-test.run=^"+t.Name()+"$")...)
	// The build fetches the modules while there is a network, and the environment lacks AUTHRAFT_ variables.
	cmd.Env = harness.Command(t, []string{isolatedVariable + "=1", "no_proxy=127.0.0.1"}).Env
	if r := harness.Exec(t, cmd); r.Code != 0 || !strings.Contains(r.Stdout, "--- PASS: "+t.Name()+" ") {
		t.Errorf("in the namespaces:\n%s%s", r.Stdout, r.Stderr)
	}
}

func raiseLoopback(t *testing.T) {
	t.Helper()
	interfaces, err := net.Interfaces()
	must(t, err)
	if slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagUp != 0 }) {
		t.Fatalf("%s is set, but this network is in use", isolatedVariable)
	}
	if r := harness.Exec(t, exec.Command(harness.Need(t, "ip"), "link", "set", "lo", "up")); r.Code != 0 {
		t.Fatalf("ip: %s", r.Stderr)
	}
}

// scratchCheckout returns a directory in which the commands leave the real tree alone.
func scratchCheckout(t *testing.T) string {
	t.Helper()
	dir, tools := t.TempDir(), t.TempDir()
	for _, name := range []string{"Makefile", "deploy", "examples"} {
		must(t, os.Symlink(filepath.Join(harness.Root(t), name), filepath.Join(dir, name)))
	}
	must(t, os.WriteFile(filepath.Join(tools, "go"), []byte(goInTheTree), 0o700))
	t.Setenv("REAL_GO", harness.Need(t, "go"))
	t.Setenv("REAL_TREE", harness.Root(t))
	t.Setenv("PATH", tools+":"+os.Getenv("PATH"))
	t.Setenv("GOBIN", t.TempDir())
	t.Setenv("MAKEFLAGS", "") // none from the make that runs the tests
	// A saved login would win over the cluster's secret. Go's settings live beside it, and must stay.
	t.Setenv("GOENV", strings.TrimSpace(harness.Exec(t, exec.Command("go", "env", "GOENV")).Stdout))
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	return dir
}

// A reader does what a page says, from the top.
type reader struct {
	t       *testing.T
	dir     string
	cluster *harness.Process // of `make run`
	printed string           // by the latest command
}

func (r *reader) follow(page string) {
	inProse, ran := captures(codeSpan, proseOf(r.t, page)), map[string]bool{}
	for _, p := range passages(r.t, page) {
		switch p.kind {
		case "sh":
			for line := range strings.Lines(strings.ReplaceAll(p.text, "\\\n", "")) {
				command, _, _ := strings.Cut(line, " #")
				command = strings.TrimSpace(command)
				r.run(command, captures(promisedStatus, line))
				ran[command] = true
			}
		case "text":
			wantText(r.t, r.printed, strings.Split(strings.TrimSpace(p.text), "\n")...)
		case prose:
			for _, origin := range captures(consoleLink, p.text) {
				r.signIn(origin)
			}
			if strings.Contains(p.text, "Press Ctrl-C") {
				r.interrupt()
			}
		default:
			r.t.Errorf("a block of the kind %q would not be run", p.kind)
		}
	}
	if !ran["make run"] {
		r.t.Error("the page starts no cluster")
	}
	for _, span := range inProse {
		if looksRunnable.MatchString(span) && !ran[span] {
			r.run(span, nil)
		}
	}
}

func (r *reader) run(command string, statuses []string) {
	r.t.Log(command)
	switch command {
	case "make run":
		r.start(command)
	case "make test", "make test-all":
		r.dryRun(command)
	default:
		r.printed = r.output(command)
	}
	if strings.HasPrefix(command, "curl ") && len(statuses) == 0 {
		r.t.Errorf("no comment says what status %s gets", command)
	}
	for _, status := range statuses {
		wantText(r.t, r.printed, "HTTP/1.1 "+status+" ")
	}
	if want := describedOutput[command]; want != nil && !want.MatchString(r.printed) {
		r.t.Errorf("%s prints\n%swant %s", command, r.printed, want)
	}
	if strings.HasPrefix(command, "go install ") {
		r.output(`"$GOBIN/authraft" version`)
	}
}

// spawn logs to a file, since a daemon would hold a pipe open. The cluster gets
// a process group, which is what Ctrl-C signals.
func (r *reader) spawn(command string) (_ *harness.Process, printed func() string) {
	out, err := os.Create(filepath.Join(r.t.TempDir(), "out"))
	must(r.t, err)
	defer out.Close()
	cmd := exec.Command("bash", "-o", "pipefail", "-c", command)
	if command == "make run" {
		cmd = exec.Command("setsid", cmd.Args...)
	}
	cmd.Dir, cmd.Stdout, cmd.Stderr = r.dir, out, out
	return harness.Spawn(r.t, cmd), func() string { return string(readFile(r.t, out.Name())) }
}

func (r *reader) output(command string) string {
	p, printed := r.spawn(command)
	if code := p.Wait(); code != 0 {
		r.t.Fatalf("%s exits with %d:\n%s", command, code, printed())
	}
	return printed()
}

func (r *reader) start(command string) {
	var printed func() string
	r.cluster, printed = r.spawn(command)
	harness.Eventually(r.t, "the cluster greets", func() error {
		if r.printed = printed(); !r.cluster.Running() {
			r.t.Fatalf("%s exited:\n%s", command, r.printed)
		}
		if !strings.Contains(r.printed, "Ctrl-C") {
			return errors.New(r.printed)
		}
		return nil
	})
	wantText(r.t, r.printed, "admin-password")
}

// interrupt presses Ctrl-C. make waits for the nodes before it exits.
func (r *reader) interrupt() {
	if r.cluster.Running() {
		must(r.t, syscall.Kill(-r.cluster.PID(), syscall.SIGINT))
		r.cluster.Wait()
	}
}

// dryRun covers the targets that run this very test: they must test both modules,
// and CI must call test-all, which is then what runs them for real.
func (r *reader) dryRun(command string) {
	wantText(r.t, r.output(command+" --dry-run"), "go test -json", "go -C test test")
	wantText(r.t, string(readFile(r.t, filepath.Join(harness.Root(r.t), ".ci", "run"))), "\nmake test-all\n")
}

// signIn loads the console, and signs in to it with the generated password.
func (r *reader) signIn(origin string) {
	wantText(r.t, r.output("curl -sf "+origin+"/ui/"), "<title>")
	password := strings.TrimSpace(r.output("cat authraft-data/dev/node*/admin-password"))
	session := "curl -sS -b jar -c jar -H 'Authraft-Console: 1' -H 'Origin: " + origin + "' " + origin + "/ui/session"
	must(r.t, os.WriteFile(filepath.Join(r.dir, "login"), []byte(`{"username":"admin","password":"`+password+`"}`), 0o600))
	wantText(r.t, r.output(session+" -d @login && "+session), `"name":"admin"`, `"must_reset":true`)
}
