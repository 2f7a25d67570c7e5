package cmd_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/authraft/authraft/cmd"
)

const patience = time.Minute

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"authraft": func() { os.Exit(cmd.Main()) }})
}

// TestScripts runs each file in testdata as a user would type it, against real nodes.
//
// $CHECK1, $ADMIN1, $RAFT1 and $GOSSIP1 are free addresses for a node, and so on to
// 3, laid out from the port $BASE as `dev` does. The AUTHRAFT variables name the
// first, so that no script can reach a node on the default ports.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		RequireUniqueNames:  true,
		Setup:               setup,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "until": until, "await": await, "type": typeIn, "mode": mode, "damage": damage,
			"start": start, "signal": signal, "ended": ended, "certs": certs, "http": httpStatus,
		},
	})
}

func setup(env *testscript.Env) error {
	base, err := freePorts()
	if err != nil {
		return err
	}
	for node := range 3 {
		for i, port := range []string{"CHECK", "ADMIN", "RAFT", "GOSSIP"} {
			env.Setenv(fmt.Sprint(port, node+1), fmt.Sprint("127.0.0.1:", base+10*node+i))
			env.Setenv("AUTHRAFT_"+port+"_ADDR", env.Getenv(port+"1"))
		}
	}
	env.Setenv("BASE", fmt.Sprint(base))
	env.Setenv("AUTHRAFT_BASE_PORT", fmt.Sprint(base))
	env.Setenv("HOME", env.WorkDir)
	env.Setenv("GORACE", "atexit_sleep_ms=0")
	env.Values[processesKey{}] = map[string]*process{}
	return nil
}

// Blocks of ports are taken in turn from below the kernel's ephemeral range, so
// that no outgoing connection gets one between the probe and its use.
const firstPort, blockSize, blocks = 12000, 30, 200

var (
	firstBlock  = rand.N(blocks)
	blocksTaken atomic.Int32
)

func freePorts() (base int, err error) {
	for range blocks {
		base = firstPort + (firstBlock+int(blocksTaken.Add(1)))%blocks*blockSize
		if err = probe(base); err == nil {
			break
		}
	}
	return base, err
}

func probe(base int) error {
	for port := base; port < base+blockSize; port++ {
		ln, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
		if err != nil {
			return err
		}
		ln.Close()
	}
	return nil
}

func poll(ts *testscript.TestScript, try func() error) {
	deadline, tick := time.After(patience), time.Tick(25*time.Millisecond)
	for err := try(); err != nil; err = try() {
		select {
		case <-deadline:
			ts.Fatalf("gave up waiting: %v", err)
		case <-tick:
		}
	}
}

func exitCode(ts *testscript.TestScript, err error) string {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return strconv.Itoa(exit.ExitCode())
	}
	ts.Check(err)
	return "0"
}

// exits CODE PROGRAM ARG... is exec, with that exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	if got := exitCode(ts, ts.Exec(args[1], args[2:]...)); got != args[0] {
		ts.Fatalf("exit code %s, want %s", got, args[0])
	}
}

// until PATTERN PROGRAM ARG... runs a program until its standard output matches.
func until(ts *testscript.TestScript, _ bool, args []string) {
	poll(ts, func() error {
		if err := ts.Exec(args[1], args[2:]...); err != nil {
			return err
		}
		return match(args[0], ts.ReadFile("stdout"))
	})
}

// await PATTERN FILE waits for a file to match.
func await(ts *testscript.TestScript, _ bool, args []string) {
	poll(ts, func() error { return match(args[0], ts.ReadFile(args[1])) })
}

func match(pattern, text string) error {
	if !regexp.MustCompile("(?m)" + pattern).MatchString(text) {
		return fmt.Errorf("no %q in:\n%s", pattern, text)
	}
	return nil
}

// type TEXT [COUNT] prints text, with Go's escapes, for `stdin stdout` to pick up.
func typeIn(ts *testscript.TestScript, _ bool, args []string) {
	text, err := strconv.Unquote(`"` + args[0] + `"`)
	ts.Check(err)
	times, err := strconv.Atoi(append(args, "1")[1])
	ts.Check(err)
	_, err = io.WriteString(ts.Stdout(), strings.Repeat(text, times))
	ts.Check(err)
}

// mode OCTAL FILE checks a file's permissions.
func mode(ts *testscript.TestScript, _ bool, args []string) {
	info, err := os.Stat(ts.MkAbs(args[1]))
	ts.Check(err)
	if got := fmt.Sprintf("%o", info.Mode().Perm()); got != args[0] {
		ts.Fatalf("mode %s, want %s", got, args[0])
	}
}

// damage cut|flip FROM TO copies a file without its last bytes, or with a bit near its end changed.
func damage(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[1]))
	if at := len(data) - 30; args[0] == "cut" {
		data = data[:at]
	} else {
		data[at] ^= 1
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), data, 0o600))
}
