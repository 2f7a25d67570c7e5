package lab

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

const ownNamespace = "/proc/thread-self/ns/net"

// visit runs f on a thread that move has taken to another network namespace.
func visit(move, f func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := os.Open(ownNamespace)
	if err != nil {
		return err
	}
	defer home.Close()
	if err := move(); err != nil {
		return err
	}
	defer func() {
		if err := enter(home); err != nil {
			panic(fmt.Sprint("a thread cannot return to its network namespace: ", err))
		}
	}()
	return f()
}

func enter(namespace *os.File) error { return unix.Setns(int(namespace.Fd()), unix.CLONE_NEWNET) }

func newNamespace(t *testing.T) (namespace *os.File, err error) {
	err = visit(func() error { return unix.Unshare(unix.CLONE_NEWNET) }, func() (err error) {
		namespace, err = os.Open(ownNamespace)
		return err
	})
	if err == nil {
		t.Cleanup(func() { _ = namespace.Close() })
	}
	return namespace, err
}

// pathOf returns a path by which other processes reach an open file.
func pathOf(fd uintptr) string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd) }
