// Package clock reads the time by which leases are measured. On Linux and
// macOS it runs on through suspend, which Go's own monotonic clock does not: a
// machine that wakes must find its lease ended.
package clock

import "github.com/authraft/authraft/internal/lease"

// Now returns the time on this machine's monotonic clock.
func Now() lease.Time { return lease.Time(nanos()) }
