package main

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

//go:embed rotate.lua
var rotateScript string

const (
	connections = 32
	// stride is a prime above any number of users, so a rotation visits them all.
	stride = 15_485_863
	// homeSource is where the users who know their password are.
	homeSource = "192.0.2.1"
	checkPath  = "/check/nginx/" + realm
)

// requestHead is what the shipped nginx configuration sends, up to the credentials.
func requestHead(realm, url string) string {
	return "GET /check/nginx/" + realm + " HTTP/1.1\r\nHost: " + harness.NginxHost +
		"\r\nX-Original-Method: GET\r\nX-Original-URL: " + url + "\r\nX-Real-IP: " + homeSource + "\r\nAuthorization: "
}

// A server is something that wrk can sign in to.
type server struct {
	addr        string
	pids        []int // whose CPU time is the server's
	users       int   // how many take turns
	connections int   // 0 is the usual number
	sent        int   // where in the rotation the next run starts
	// If set: a requestHead, and a file with each user's credentials on a line.
	head, credentials string
}

// A sample is the outcome of one run of load.
type sample struct {
	requests        int // answered, with any status
	refused, broken int // statuses from 400 up; socket errors and timeouts
	took, p99       time.Duration
	cpu             time.Duration // of the server
}

func (s sample) failed() int        { return s.refused + s.broken }
func (s sample) rate() float64      { return float64(s.requests-s.refused) / s.took.Seconds() }
func (s sample) cpuMicros() float64 { return s.cpu.Seconds() * 1e6 / float64(s.requests) }
func (s sample) busy() float64      { return 100 * s.cpu.Seconds() / s.took.Seconds() }
func (s sample) p99Millis() float64 { return millis(s.p99) }

// parseWrk reads the line that rotate.lua prints.
func parseWrk(output string) (s sample, err error) {
	_, line, _ := strings.Cut(output, "\nresult ")
	var took, p99 int64
	_, err = fmt.Sscanf(line, "%d %d %d %d %d\n", &s.requests, &took, &p99, &s.refused, &s.broken)
	if err != nil || took <= 0 {
		return sample{}, fmt.Errorf("wrk gave no result: %q", output)
	}
	s.took, s.p99 = time.Duration(took)*time.Microsecond, time.Duration(p99)*time.Microsecond
	return s, nil
}

// A wrk is a run of load in progress.
type wrk struct {
	*harness.Process
	b         *bench
	server    *server
	output    bytes.Buffer
	cpuBefore time.Duration
}

func (b *bench) startWrk(s *server, limit time.Duration) *wrk {
	open := s.connections
	if open == 0 {
		open = connections
	}
	script := b.writeFile(harness.TempDir(b), "rotate.lua", rotateScript)
	request := []string{s.head, "\r\n\r\n", s.credentials}
	if s.credentials == "" {
		request = []string{
			requestHead(realm, "http://"+harness.NginxHost+"/") + "Basic ",
			base64.StdEncoding.EncodeToString([]byte(":"+password)) + "\r\n\r\n",
		}
	}
	cmd := b.pinned(b.loadCore, harness.Need(b, "wrk"), "-t1", "-c"+strconv.Itoa(open),
		fmt.Sprintf("-d%.0fs", limit.Seconds()), "--timeout", "10s", "-s", script, "http://"+s.addr, "--",
		strconv.Itoa(s.users), strconv.Itoa(s.sent%s.users*stride%s.users), strconv.Itoa(stride))
	cmd.Args = append(cmd.Args, request...)
	w := &wrk{b: b, server: s, cpuBefore: b.cpuTime(s.pids)}
	cmd.Stdout, cmd.Stderr = &w.output, &w.output
	w.Process = harness.Spawn(b, cmd)
	return w
}

func (w *wrk) result() sample {
	w.Wait()
	s, err := parseWrk(w.output.String())
	w.b.must(err)
	s.cpu = w.b.cpuTime(w.server.pids) - w.cpuBefore
	// Runs overlap a little, so that a request cut off at the end is sent again.
	w.server.sent += max(0, s.requests-2*connections)
	return s
}

// keepLoading runs wrk until stop is called. The load must last until then.
func (b *bench) keepLoading(s *server) (stop func() sample) {
	w := b.startWrk(s, 3*harness.Patience)
	time.Sleep(time.Second) // for it to get going
	return func() sample {
		if !w.Running() {
			b.Fatalf("wrk ended early: %s", &w.output)
		}
		// wrk stops only if the signal interrupts its main thread's sleep.
		harness.Eventually(b, "wrk stops", func() error {
			if w.Signal(syscall.SIGINT); w.Running() {
				return errors.New("it still runs")
			}
			return nil
		})
		got := w.result()
		if got.requests == 0 {
			b.Fatalf("%s answered no request", s.addr)
		}
		return got
	}
}

// load runs wrk for one round. Every request must be let in.
func (b *bench) load(s *server) sample {
	got := b.startWrk(s, b.round).result()
	if got.failed() > 0 || got.requests == 0 {
		b.Fatalf("%s answered %d requests, refused %d of them, and broke %d", s.addr, got.requests, got.refused, got.broken)
	}
	return got
}
