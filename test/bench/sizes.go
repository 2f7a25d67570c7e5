package main

import (
	"slices"

	"github.com/authraft/authraft/test/internal/harness"
)

func sizes(b *bench) {
	var (
		sides       []*side
		allocations []float64
		n           *harness.Node
	)
	for users := fewUsers; ; users = min(10*users, b.largest) {
		n = b.pinnedNode()
		b.fill(n, realm, htpasswd(users, cheapHash))
		s := serverOf(n, users)
		b.settle(s.pids)
		// The run counts only if it did not get round to anyone twice.
		if first, newcomers := b.warm(n, s); first.requests < users {
			b.figure("first-time checks of salted SHA-1 among "+count(users)+" users", newcomers/first.took.Seconds(), "/s")
		}
		sides = append(sides, b.repeatChecks("repeat checks, "+count(users)+" users", n, s, &allocations))
		if users == b.largest {
			break
		}
	}
	b.interleave(sides...)
	largest := sides[len(sides)-1]
	b.compareOnOneCore(count(b.largest)+" users / "+count(fewUsers), largest, sides[0], atLeast(0.85))
	b.figure("allocations for each check, in the worst round", slices.Max(allocations), "")
	b.profileRound(n, "sizes", largest.run)
}
