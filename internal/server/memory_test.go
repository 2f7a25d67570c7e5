package server

import "testing"

func TestOnlyALargeHeapIsCollectedSoonerAndNeverWithoutPause(t *testing.T) {
	for liveMiB, want := range map[uint64]int{0: 800, 12: 300, 24: 100, 320: 100, 400: 60, 512: 25, 640: 25, 64 << 10: 25} {
		if got := gcPercent(liveMiB << 20); got != want {
			t.Errorf("with %d MiB live, the heap may grow by %d%%, want %d%%", liveMiB, got, want)
		}
	}
}
