package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// cores are CPU lists as taskset takes them.
type cores struct{ loadCore, serverCore, allCores string }

func allowedCores() (cores, error) {
	list := procField("/proc/self/status", "Cpus_allowed_list")
	ends := strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == '-' })
	if len(ends) < 2 {
		return cores{}, fmt.Errorf("the benchmark needs Linux and two cores, and may use %q", list)
	}
	// Where cores have two threads, the first and the last belong to different ones.
	return cores{ends[0], ends[len(ends)-1], list}, nil
}

func (b *bench) pinned(core string, line ...string) *exec.Cmd {
	return exec.Command(harness.Need(b, "taskset"), append([]string{"-c", core}, line...)...)
}

func (b *bench) pin(pid int, list string) {
	// taskset fails if a thread ends under it.
	harness.Eventually(b, "taskset succeeds", func() error {
		return exec.Command("taskset", "-a", "-p", "-c", list, strconv.Itoa(pid)).Run()
	})
}

// pinSelf moves this process, and children that it starts without a core of
// their own, until the section ends.
func (b *bench) pinSelf(list string) {
	b.pin(os.Getpid(), list)
	runtime.SetDefaultGOMAXPROCS()
	b.Cleanup(func() {
		b.pin(os.Getpid(), b.allCores)
		runtime.SetDefaultGOMAXPROCS()
	})
}

// procField returns the value of a "name: value" line, or "".
func procField(path, name string) string {
	data, _ := os.ReadFile(path)
	for line := range strings.Lines(string(data)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func (b *bench) procMiB(path, name string) float64 {
	kib, err := strconv.ParseFloat(strings.TrimSuffix(procField(path, name), " kB"), 64)
	b.must(err)
	return kib / 1024
}

// peakMiB is the most that a process has had resident, mapped files included.
func (b *bench) peakMiB(pid int) float64 {
	return b.procMiB(fmt.Sprintf("/proc/%d/status", pid), "VmHWM")
}

// cpuTime adds up the user and system time of processes.
func (b *bench) cpuTime(pids []int) (total time.Duration) {
	const tick = 10 * time.Millisecond // USER_HZ
	for _, pid := range pids {
		data, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		b.must(err)
		stat := string(data)
		fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
		for _, field := range fields[11:13] {
			ticks, err := strconv.Atoi(field)
			b.must(err)
			total += time.Duration(ticks) * tick
		}
	}
	return total
}

// settle gives processes a few seconds to work off a backlog, which would
// otherwise be charged to the next side.
func (b *bench) settle(pids []int) {
	const step = 100 * time.Millisecond
	for range 50 {
		before := b.cpuTime(pids)
		time.Sleep(step)
		if b.cpuTime(pids)-before <= step/5 {
			return
		}
	}
}

func describeMachine(b *bench) {
	load, _ := os.ReadFile("/proc/loadavg")
	kernel, _ := os.ReadFile("/proc/sys/kernel/osrelease")
	b.begin("machine", time.Now().UTC().Format(time.DateOnly))
	b.note("%s, %d cores, %.0f GiB, Linux %s, load average %s at the start",
		cmp.Or(procField("/proc/cpuinfo", "model name"), runtime.GOARCH), runtime.NumCPU(),
		b.procMiB("/proc/meminfo", "MemTotal")/1024, strings.TrimSpace(string(kernel)), strings.Fields(string(load))[0])
	b.note("%s", strings.TrimSpace(harness.Exec(b, harness.Command(b, nil, "version")).Stdout))
	b.note("%s, fasthttp %s, %s", runtime.Version(), moduleVersion("github.com/valyala/fasthttp"), strings.Join([]string{
		programVersion("wrk", "-v"), programVersion("nginx", "-v"), programVersion("caddy", "version"),
		programVersion("haproxy", "-v"), programVersion("etcd", "--version"),
	}, ", "))
	b.note("A pinned server has core %s and its load core %s. Medians of %d rounds of %s; data in %s.",
		b.serverCore, b.loadCore, b.rounds, b.round, os.TempDir())
	if b.quick {
		b.note("This is a quick run: its figures mean nothing.")
	}
}

func programVersion(program, flag string) string {
	path, err := exec.LookPath(program)
	if err != nil {
		path = "/usr/sbin/" + program
	}
	out, _ := exec.Command(path, flag).CombinedOutput() // wrk -v exits with 1
	return program + " " + cmp.Or(string(regexp.MustCompile(`\d+\.\d+\.\d+`).Find(out)), "missing")
}

func moduleVersion(path string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range info.Deps {
			if m.Path == path {
				return m.Version
			}
		}
	}
	return "unknown"
}
