package store_test

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

// obeyFileModes makes file modes apply to this test, even under root. The
// thread is never unlocked, so it ends with the test.
func obeyFileModes(t *testing.T) {
	runtime.LockOSThread()
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var caps [2]unix.CapUserData
	must(t, unix.Capget(&header, &caps[0]))
	caps[0].Effective &^= 1 << unix.CAP_DAC_OVERRIDE
	must(t, unix.Capset(&header, &caps[0]))
}
