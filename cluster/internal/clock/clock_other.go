//go:build !linux && !darwin

package clock

import "time"

var start = time.Now()

func nanos() int64 { return int64(time.Since(start)) + 1 }
