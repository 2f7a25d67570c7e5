//go:build !linux && !darwin

package clock

import "time"

func throughSuspend() int64 { return int64(time.Since(start) + time.Second) }
