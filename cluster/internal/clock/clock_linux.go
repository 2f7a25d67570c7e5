package clock

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// nanos runs for every check. The call cannot block, so it is made raw, which
// saves telling the scheduler.
func nanos() int64 {
	var ts unix.Timespec
	if _, _, errno := unix.RawSyscall(unix.SYS_CLOCK_GETTIME, unix.CLOCK_BOOTTIME, uintptr(unsafe.Pointer(&ts)), 0); errno != 0 {
		panic(errno) // only for a kernel older than Go supports
	}
	return ts.Nano()
}
