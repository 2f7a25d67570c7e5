package clock

import "golang.org/x/sys/unix"

func nanos() int64 {
	var ts unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts); err != nil {
		panic(err) // only for a kernel older than Go supports
	}
	return ts.Nano()
}
