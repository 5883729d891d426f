// Package soak is the test in which features meet: random clients work on a primary and its replica
// while disks, the link and the servers are disturbed. docs/testing.md describes it.
package soak

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first round; 0 picks one")
	load      = flag.Int64("load", 1, "how many times the usual commands the writers send")
	duration  = flag.Duration("duration", 0, "begin further rounds, each with the next seed, for this long")
)

func TestSoak(t *testing.T) {
	if *load < 1 {
		t.Fatal("-load must be at least 1")
	}
	seed, end := *firstSeed, time.Now().Add(*duration)
	if seed == 0 {
		seed = uint64(rand.Uint32())
	}
	for t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { newRound(t, seed).run() }) && time.Now().Before(end) {
		seed++
	}
}

// run pairs every condition with an event, and has each pair happen once.
func (r *round) run() {
	order := r.random.Perm(len(conditions))
	for i, at := range r.random.Perm(len(conditions)) {
		r.episode(conditions[at], events[order[i]%len(events)])
	}
	wanted := slices.Clone(effects)
	for _, d := range slices.Concat(conditions, events) {
		wanted = append(wanted, d.name)
	}
	for _, name := range wanted {
		if r.record.count(name) == 0 {
			r.t.Errorf("this never happened: %s", name)
		}
	}
	r.t.Log(r.record.summary())
}

func (r *round) episode(condition, event disturbance) {
	r.record.note("==== " + condition.name + ", then " + event.name)
	r.chooseSettings(event)
	for _, d := range []disturbance{condition, event} {
		r.allowSteps()
		d.cause(r)
		r.record.add(d.name)
		r.expectProgress("after " + d.name)
	}
	r.heal()
	r.checkpoint()
}
