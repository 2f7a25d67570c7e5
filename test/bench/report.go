package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"time"
)

// A report prints figures as they come, and at the end those that have a target.
type report struct {
	out     io.Writer
	section string
	judged  []string
	missed  int
}

// A target is a bound on a figure. NaN meets none.
type target struct {
	relation string
	bound    float64
	holds    func(float64) bool
}

func atLeast(bound float64) target {
	return target{">=", bound, func(v float64) bool { return v >= bound }}
}

func atMost(bound float64) target {
	return target{"<=", bound, func(v float64) bool { return v <= bound }}
}

func under(bound float64) target {
	return target{"<", bound, func(v float64) bool { return v < bound }}
}

var none = target{"=", 0, func(v float64) bool { return v == 0 }}

func (r *report) begin(name, title string) {
	r.section = name
	fmt.Fprintf(r.out, "\n%s: %s\n", name, title)
}

func (r *report) note(format string, args ...any) { fmt.Fprintf(r.out, "  "+format+"\n", args...) }

func (r *report) figure(what string, value float64, unit string) {
	r.note("%-62s %10s %s", what, number(value), unit)
}

func (r *report) judge(what string, value float64, unit string, t target) {
	verdict := "met"
	if !t.holds(value) {
		verdict = "MISSED"
		r.missed++
	}
	line := fmt.Sprintf("%-62s %10s %-5s target %-2s %-6s %s", what, number(value), unit, t.relation, whole(t.bound), verdict)
	r.note("%s", line)
	r.judged = append(r.judged, fmt.Sprintf("%-9s%s", r.section, line))
}

func (r *report) summarize(took time.Duration) {
	r.begin("targets", fmt.Sprintf("%d of %d met, in %s", len(r.judged)-r.missed, len(r.judged), took.Round(time.Second)))
	for _, line := range r.judged {
		r.note("%s", line)
	}
}

// number keeps three digits, or all that are before the point.
func number(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return fmt.Sprint(v)
	case size >= 100 || v == math.Trunc(v):
		return count(int(math.Round(v)))
	case size >= 10:
		return fmt.Sprintf("%.1f", v)
	case size >= 1:
		return fmt.Sprintf("%.2f", v)
	}
	return fmt.Sprintf("%.3f", v)
}

func whole(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// count groups digits by thousands.
func count(n int) string {
	switch {
	case n < 0:
		return "-" + count(-n)
	case n < 1000:
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

func millis(d time.Duration) float64 { return d.Seconds() * 1000 }
