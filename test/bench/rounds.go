package main

import "slices"

// A side is one party to a comparison, with a sample for each round so far.
type side struct {
	name    string
	ours    bool
	run     func() sample
	samples []sample
}

// loaded is the side that runs wrk against s.
func (b *bench) loaded(name string, s *server) *side {
	return &side{name: name, run: func() sample {
		defer b.settle(s.pids)
		return b.load(s)
	}}
}

// interleave runs the rounds. Their order alternates, so a steady drift favours no side.
func (b *bench) interleave(sides ...*side) {
	order := slices.Clone(sides)
	for range b.rounds {
		for _, s := range order {
			s.samples = append(s.samples, s.run())
		}
		slices.Reverse(order)
	}
	b.note("%-52s %10s %9s %12s %7s", "", "per second", "p99 ms", "CPU µs each", "CPU %")
	for _, s := range sides {
		b.note("%-52s %10s %9s %12s %7.0f", s.name, number(s.median(sample.rate)), number(s.median(sample.p99Millis)),
			number(s.median(sample.cpuMicros)), s.median(sample.busy))
	}
}

func (s *side) each(figure func(sample) float64) (values []float64) {
	for _, one := range s.samples {
		values = append(values, figure(one))
	}
	return values
}

func (s *side) median(figure func(sample) float64) float64 { return median(s.each(figure)) }

// over is the median of the rounds' ratios of s's rate to other's.
func (s *side) over(other *side) float64 {
	return median(ratios(s.each(sample.rate), other.each(sample.rate)))
}

// compare judges the ratio of two rates, and shows its spread.
func (b *bench) compare(what string, above, below *side, t target) {
	all := ratios(above.each(sample.rate), below.each(sample.rate))
	b.judge(what, median(all), "x", t)
	b.note("  from %s to %s in single rounds", number(slices.Min(all)), number(slices.Max(all)))
}

// compareOnOneCore also judges requests per second of the server's CPU time. A
// server with idle time was held back by wrk, which flatters the slower side's
// rate, but not this figure.
func (b *bench) compareOnOneCore(what string, above, below *side, t target) {
	b.compare(what, above, below, t)
	b.judge(what+", by CPU time", median(ratios(below.each(sample.cpuMicros), above.each(sample.cpuMicros))), "x", t)
	for _, s := range []*side{above, below} {
		if busy := s.median(sample.busy); busy < 90 {
			b.note("  %s used %.0f%% of its core, so its rate is not its limit", s.name, busy)
		}
	}
}
