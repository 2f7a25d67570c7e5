//go:build linux || darwin

package clock

import "golang.org/x/sys/unix"

func nanos() int64 {
	var ts unix.Timespec
	if err := unix.ClockGettime(throughSuspend, &ts); err != nil {
		panic(err) // only for a clock that the kernel does not have
	}
	return ts.Nano()
}
