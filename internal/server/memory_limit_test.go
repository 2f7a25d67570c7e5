package server

import (
	"math"
	"runtime"
	"runtime/debug"
	"testing"
	"testing/fstest"
)

func TestHashWorkersFitTheMemoryAndTheCores(t *testing.T) {
	for _, tc := range []struct {
		memory      int64
		cores, want int
	}{{math.MaxInt64, 64, 64}, {1 << 30, 64, 8}, {1 << 30, 2, 2}, {300 << 20, 64, 2}, {64 << 20, 64, 1}} {
		if got := workersWithin(tc.memory, tc.cores); got != tc.want {
			t.Errorf("%d bytes and %d cores give %d workers, want %d", tc.memory, tc.cores, got, tc.want)
		}
	}
}

func TestGoMemoryLimitBoundsTheHashWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(256 << 20))
	if got := hashWorkers(); got != 2 {
		t.Errorf("got %d workers, want 2", got)
	}
}

// cgroupFiles takes the text of /proc/self/cgroup, and pairs of a name under /sys/fs/cgroup and its text.
func cgroupFiles(groups string, pairs ...string) fstest.MapFS {
	root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(groups)}}
	for i := 0; i < len(pairs); i += 2 {
		root["sys/fs/cgroup/"+pairs[i]] = &fstest.MapFile{Data: []byte(pairs[i+1] + "\n")}
	}
	return root
}

func TestTheLowestLimitOfTheControlGroupsCounts(t *testing.T) {
	for name, tc := range map[string]struct {
		root fstest.MapFS
		want int64
	}{
		"not Linux":       {fstest.MapFS{}, math.MaxInt64},
		"no limit":        {cgroupFiles("0::/\n", "memory.max", "max"), math.MaxInt64},
		"a container":     {cgroupFiles("0::/\n", "memory.max", "4096"), 4096},
		"a unit":          {cgroupFiles("0::/a/b:c\n", "a/b:c/memory.max", "4096", "a/memory.max", "8192", "a/d/memory.max", "1"), 4096},
		"its slice":       {cgroupFiles("0::/a/b\n", "a/b/memory.max", "max", "a/memory.max", "8192"), 8192},
		"version 1":       {cgroupFiles("5:cpu:/b\n4:memory:/a\n0::/\n", "memory/a/memory.limit_in_bytes", "4096", "memory/b/memory.limit_in_bytes", "1"), 4096},
		"the host's path": {cgroupFiles("4:memory:/docker/1f\n", "memory/memory.limit_in_bytes", "4096"), 4096},
	} {
		if got := cgroupMemoryLimit(tc.root); got != tc.want {
			t.Errorf("%s: got %d, want %d", name, got, tc.want)
		}
	}
}

func FuzzCgroupMemoryLimit(f *testing.F) {
	f.Add("0::/../a\n", "4096")
	f.Add("4:cpu,memory:a//\n", "-1")
	f.Fuzz(func(t *testing.T, groups, limit string) {
		if got := cgroupMemoryLimit(cgroupFiles(groups, "memory.max", limit, "memory/memory.limit_in_bytes", limit)); got <= 0 {
			t.Errorf("the limit is %d", got)
		}
	})
}
