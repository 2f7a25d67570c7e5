//go:build linux || darwin

package clock

import "golang.org/x/sys/unix"

func throughSuspend() int64 {
	var ts unix.Timespec
	if err := unix.ClockGettime(clockID, &ts); err != nil {
		panic(err) // only for a kernel older than Go supports
	}
	return ts.Nano()
}
