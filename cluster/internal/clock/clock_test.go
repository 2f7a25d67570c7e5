package clock_test

import (
	"testing"
	"time"

	"github.com/authraft/authraft/cluster/internal/clock"
)

func TestTheClockKeepsUpWithGos(t *testing.T) {
	before := clock.Now()
	start := time.Now()
	for time.Since(start) < time.Millisecond {
	}
	if passed := clock.Now().Sub(before); before <= 0 || passed < time.Millisecond {
		t.Errorf("from %d, a millisecond took %v", before, passed)
	}
}

func BenchmarkNow(b *testing.B) {
	for b.Loop() {
		clock.Now()
	}
}
