// Package harness runs the real authraft binary for tests and benchmarks, and
// talks to it as a user would: by HTTP and through the CLI.
//
// Whatever it starts ends with the test, and on Linux also when the test is
// killed. A test package calls [Main] from its TestMain; a program wraps its
// work in [Run]. Functions that take or hold a [TB] fail it, and belong on its
// goroutine. Those that return an error may be called from any.
package harness

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"time"
)

// TB is the part of [testing.TB] that the harness needs.
type TB interface {
	Helper()
	Logf(format string, args ...any)
	Fatalf(format string, args ...any)
	Skipf(format string, args ...any)
	Cleanup(func())
	Failed() bool
}

// Patience bounds every wait. It only keeps a broken run from hanging, so it is
// far above what anything takes on a busy machine.
const Patience = 90 * time.Second

// Eventually waits until condition returns nil. After [Patience] it fails with
// the last error.
func Eventually(t TB, what string, condition func() error) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	tick := time.NewTicker(25 * time.Millisecond)
	defer tick.Stop()
	for err := condition(); err != nil; err = condition() {
		if now := <-tick.C; now.After(deadline) {
			t.Fatalf("gave up waiting until %s: %v", what, err)
		}
	}
}

// TempDir makes a directory that is removed with the test.
func TempDir(t TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "authraft-test-")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// Need returns the path of a program, or skips the test if it is missing.
func Need(t TB, program string) string {
	t.Helper()
	for _, dir := range []string{"", "/usr/sbin/", "/sbin/"} {
		if path, err := exec.LookPath(dir + program); err == nil {
			return path
		}
	}
	t.Skipf("needs %s", program)
	return ""
}

func must(t TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Main runs a package's tests, removes the binary that they built, and exits.
func Main(m interface{ Run() int }) {
	code := m.Run()
	RemoveBinary()
	os.Exit(code)
}

// ErrSkipped is wrapped by the error of a [Run] that was skipped.
var ErrSkipped = errors.New("skipped")

// Run gives f a [TB] outside a test, and cleans up when f ends. It returns what
// f failed with. A program calls [RemoveBinary] after its last Run.
func Run(f func(TB)) error {
	s := new(scope)
	finish(func() { f(s) })
	for _, cleanup := range slices.Backward(s.cleanups) {
		finish(cleanup)
	}
	return s.err
}

// finish gives f a goroutine that Fatalf can end.
func finish(f func()) {
	var wg sync.WaitGroup
	wg.Go(f)
	wg.Wait()
}

type scope struct {
	mu       sync.Mutex
	cleanups []func()
	err      error
}

func (s *scope) Helper()                           {}
func (s *scope) Logf(format string, args ...any)   { log.Printf(format, args...) }
func (s *scope) Fatalf(format string, args ...any) { s.end(fmt.Errorf(format, args...)) }

func (s *scope) Skipf(format string, args ...any) {
	s.end(fmt.Errorf("%w: %s", ErrSkipped, fmt.Sprintf(format, args...)))
}

func (s *scope) end(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.err = errors.Join(s.err, err)
	runtime.Goexit()
}

func (s *scope) Cleanup(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cleanups = append(s.cleanups, f)
}

func (s *scope) Failed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err != nil && !errors.Is(s.err, ErrSkipped)
}
