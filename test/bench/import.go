package main

import (
	"bytes"
	"fmt"
	"net/http"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// The documented limits of one import.
const (
	importLimitUsers = 2_000_000
	importLimitBytes = 512 << 20
)

func imports(b *bench) {
	b.note("An htpasswd file of argon2id hashes goes to a new node, which has all cores.")
	b.note("%12s %9s %12s %10s %14s", "lines", "seconds", "µs a line", "peak MiB", "bytes a line")
	var seconds float64
	var micros, memory []float64
	for _, lines := range []int{b.largest / 8, b.largest / 4, b.largest / 2, b.largest} {
		n, file := harness.StartNode(b), htpasswd(lines, unusableHash)
		n.MustAdmin(http.MethodGet, "/v1/realms", nil) // the login's hash is no part of the import
		idle := b.peakMiB(n.PID())
		wait := b.profile(n, fmt.Sprintf("import-%d", lines))
		seconds = b.fill(n, realm, file).Seconds()
		wait()
		b.settle([]int{n.PID()}) // the snapshot that follows counts towards the peak
		peak := b.peakMiB(n.PID())
		n.Kill()
		microsEach, bytesEach := seconds*1e6/float64(lines), (peak-idle)*(1<<20)/float64(lines)
		micros, memory = append(micros, microsEach), append(memory, bytesEach)
		b.note("%12s %9s %12s %10s %14s", count(lines), number(seconds), number(microsEach), number(peak), number(bytesEach))
	}
	b.judge("import of "+count(b.largest)+" lines", seconds, "s", atMost(30))
	// Linear growth gives 1, and quadratic 4.
	b.judge("time for each line / that at a quarter of the size", micros[3]/micros[1], "x", atMost(1.5))
	b.judge("memory for each line / that at a quarter of the size", memory[3]/memory[1], "x", atMost(1.5))

	n := harness.StartNode(b)
	n.MustAdmin(http.MethodGet, "/v1/realms", nil)
	b.judge("refusal of a file over 512 MiB", b.timeTooLarge(n, make([]byte, importLimitBytes+1)), "s", atMost(1))
	if !b.quick {
		file := htpasswd(importLimitUsers+1, same(sha1Hash()))
		b.judge("refusal of a file of over "+count(importLimitUsers)+" users", b.timeTooLarge(n, file), "s", atMost(5))
	}
}

// timeTooLarge asks before it sends the body, as curl does with a large one.
func (b *bench) timeTooLarge(n *harness.Node, file []byte) (seconds float64) {
	req, err := http.NewRequest(http.MethodPost, "http://"+n.AdminAddr+importPath(realm), bytes.NewReader(file))
	b.must(err)
	req.SetBasicAuth("admin", harness.AdminPassword)
	req.Header.Set("Expect", "100-continue")
	transport := &http.Transport{ExpectContinueTimeout: time.Second, DisableKeepAlives: true}
	start := time.Now()
	reply, err := harness.Do(&http.Client{Transport: transport, Timeout: harness.Patience}, req)
	if code := reply.ErrorCode(); err != nil || code != "too_large" && code != "invalid" {
		b.Fatalf("a file over the limit was answered with %s, %v", reply, err)
	}
	return time.Since(start).Seconds()
}
