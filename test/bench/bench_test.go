package main

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestStatisticsMatchWorkedExamples(t *testing.T) {
	for name, c := range map[string]struct{ got, want float64 }{
		"median of an odd number":  {median([]float64{9, 1, 5}), 5},
		"median of an even number": {median([]float64{4, 1, 2, 9}), 3},
		"median of one":            {median([]float64{7}), 7},
		"upper quartile":           {quantile([]float64{10, 20, 30}, 0.75), 25},
		"maximum":                  {quantile([]float64{10, 30, 20}, 1), 30},
		// The ratio of the medians would be 2.
		"ratios are paired":    {median(ratios([]float64{10, 20, 90}, []float64{10, 20, 9})), 1},
		"z of one sign":        {signedRankZ([]float64{1, 2, 3, 4}), 10 / math.Sqrt(30)},
		"z ignores magnitudes": {signedRankZ([]float64{-1, -2, 0, 1000, -3}), -2 / math.Sqrt(30)},
		"z with ties":          {signedRankZ([]float64{1, -1, 2}), 3 / math.Sqrt(13.5)},
		"z of no difference":   {signedRankZ([]float64{0, 0}), 0},
	} {
		if !(math.Abs(c.got-c.want) < 1e-9) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestRefusalsInWrkOutputEarnNoRate(t *testing.T) {
	got, err := parseWrk("Running 2s test\nRequests/sec: 500.00\nresult 1000 2000000 1500 400 3\n")
	want := sample{requests: 1000, took: 2 * time.Second, p99: 1500 * time.Microsecond, refused: 400, broken: 3}
	if err != nil || got != want || got.rate() != 300 || got.failed() != 403 {
		t.Errorf("got %+v at %v/s, %v; want %+v at 300/s", got, got.rate(), err, want)
	}
}

func TestWrkOutputWithoutAResultIsAnError(t *testing.T) {
	for _, output := range []string{"", "unable to connect\n", "\nresult 1 2 3\n", "\nresult 1 0 3 4 5\n", "\nresult 1 2 3 4 x\n"} {
		if got, err := parseWrk(output); err == nil {
			t.Errorf("%q gave %+v", output, got)
		}
	}
}

func TestAFigureThatWasNotMeasuredMissesItsTarget(t *testing.T) {
	var out strings.Builder
	r := &report{out: &out}
	targets := []target{atLeast(1), atMost(1), under(1), none}
	for _, target := range targets {
		r.judge("nothing", median(nil), "", target)
	}
	if r.missed != len(targets) || strings.Count(out.String(), "MISSED") != len(targets) {
		t.Errorf("got:\n%s", &out)
	}
}
