// Command bench measures authraft beside its peers, and prints each figure next
// to its target.
//
// A machine's speed drifts, so the sides of a comparison take turns in short
// rounds, and a ratio is the median of the ratios within each round. A section
// fails if a rate was earned with anything but the expected status. A missed
// target is a result, and does not change the exit code.
//
// It needs Linux, two cores, taskset, wrk, nginx, caddy, haproxy and etcd. All
// traffic stays on loopback, and goes to servers that it starts and stops.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

type section struct {
	name, title string
	run         func(*bench)
}

var sections = []section{
	{"checks", "repeat checks beside the peers", checks},
	{"tokens", "repeat checks of tokens under 20 rules, beside those of passwords", tokens},
	{"sizes", "first-time and repeat checks, by the number of users", sizes},
	{"flood", "a signed-in user during a flood of wrong passwords", flood},
	{"writes", "durable writes on three nodes, beside etcd", writes},
	{"million", "memory, a snapshot and a restart at the largest size", million},
	{"cold", "many users arriving at a cold node", cold},
	{"timing", "known against unknown users", timing},
	{"failover", "a killed leader, a rolling restart, an outage and a lost quorum", failover},
	{"import", "time and memory of an import", imports},
}

type options struct {
	rounds          int
	round           time.Duration
	users, largest  int
	tokens          int
	arrivals, pairs int
	coldFor, outage time.Duration
	quick           bool
	only            string
	chart, profiles string
}

// A bench is what one section works with. Its methods fail the section, and
// belong on its goroutine.
type bench struct {
	harness.TB
	options
	cores
	*report
}

func main() {
	log.SetFlags(0)
	if addr := os.Getenv(emptyServerVariable); addr != "" {
		log.Fatal(serveEmpty(addr))
	}
	err := run(parseFlags())
	harness.RemoveBinary()
	if err != nil {
		log.Fatal(err)
	}
}

func parseFlags() (o options) {
	flag.StringVar(&o.only, "only", "", "comma-separated `sections` to run, of "+strings.Join(sectionNames(), ", "))
	flag.IntVar(&o.rounds, "rounds", 5, "rounds of each comparison")
	flag.DurationVar(&o.round, "round", 2*time.Second, "how long each side runs in a round, in whole seconds")
	flag.IntVar(&o.users, "users", 100_000, "users in rotation in the section checks")
	flag.IntVar(&o.tokens, "tokens", 10_000, "users, each with a token, in the section tokens")
	flag.IntVar(&o.largest, "largest", 1_000_000, "users in the sections sizes, million and import")
	flag.IntVar(&o.arrivals, "arrivals", 5000, "users who arrive at the cold node")
	flag.DurationVar(&o.coldFor, "cold-for", 40*time.Second, "when to stop waiting for all of them to be let in")
	flag.IntVar(&o.pairs, "pairs", 150, "pairs of a known and an unknown user in each timed realm")
	flag.DurationVar(&o.outage, "outage", 30*time.Second, "how long a node stays down before it returns")
	flag.BoolVar(&o.quick, "quick", false, "default to tiny sizes and durations, which only show that each section runs")
	flag.StringVar(&o.chart, "chart", "", "write the rates of the section checks to this SVG `file`")
	flag.StringVar(&o.profiles, "profiles", "", "save CPU profiles of authraft in this `directory`")
	flag.Parse()
	if o.quick {
		o.rounds, o.round, o.coldFor, o.outage = 1, time.Second, 3*time.Second, time.Second
		o.users, o.largest, o.tokens, o.arrivals, o.pairs = 1000, 10_000, 200, 200, 10
		flag.Parse() // flags that were given win
	}
	return o
}

func sectionNames() (names []string) {
	for _, s := range sections {
		names = append(names, s.name)
	}
	return names
}

func (o options) validate() error {
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("unexpected argument %q: name sections with -only", flag.Arg(0))
	case o.round < time.Second || o.round > time.Minute || o.round%time.Second != 0:
		return errors.New("-round must be whole seconds, from 1s to 1m")
	case min(o.rounds, o.users, o.tokens, o.arrivals, o.pairs) < 1 || o.coldFor <= 0:
		return errors.New("-rounds, -users, -tokens, -arrivals, -pairs and -cold-for must be positive")
	case o.largest <= fewUsers || max(o.users, o.tokens, o.largest) > importLimitUsers:
		return fmt.Errorf("-largest must be over %d, and it, -users and -tokens at most %d", fewUsers, importLimitUsers)
	}
	for name := range strings.SplitSeq(o.only, ",") {
		if o.only != "" && !slices.Contains(sectionNames(), name) {
			return fmt.Errorf("no section is named %q: choose from %s", name, strings.Join(sectionNames(), ", "))
		}
	}
	return nil
}

func run(o options) error {
	if err := o.validate(); err != nil {
		return err
	}
	c, err := allowedCores()
	if err != nil {
		return err
	}
	r := &report{out: os.Stdout}
	within := func(f func(*bench)) error {
		return harness.Run(func(t harness.TB) { f(&bench{t, o, c, r}) })
	}
	if err := within(describeMachine); err != nil {
		return err
	}
	start := time.Now()
	var failures []error
	for _, s := range sections {
		if o.only != "" && !slices.Contains(strings.Split(o.only, ","), s.name) {
			continue
		}
		r.begin(s.name, s.title)
		began := time.Now()
		if err := within(s.run); err != nil {
			r.note("FAILED: %v", err)
			failures = append(failures, fmt.Errorf("section %s: %w", s.name, err))
		}
		r.note("(%s)", time.Since(began).Round(time.Second))
	}
	r.summarize(time.Since(start))
	return errors.Join(failures...)
}

func (b *bench) must(err error) {
	if err != nil {
		b.Fatalf("%v", err)
	}
}
