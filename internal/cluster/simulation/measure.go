package simulation

import (
	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
)

// restMs is how long traffic is counted.
const restMs = 10_000

// Figures describe a cluster at rest, and then the kill -9 of a primary.
type Figures struct {
	// What the average node sends in a second at rest, without TCP's overhead. It receives as much.
	Messages, Bytes float64

	// From the crash until a node suspects the primary, until all know that it has
	// failed, until its replica has taken over, and until all know that and are up.
	SuspectedMs, FailedMs, ReplacedMs, RecoveredMs int64
}

// Measure simulates an even number of nodes, six or more, of which half are primaries.
// They have the default settings, and a packet takes a millisecond.
func Measure(nodes int, seed uint64) (Figures, error) {
	timeoutMs := membership.DefaultSettings().NodeTimeoutMs
	w := newWorld(plan{seed: seed, nodes: nodes, primaries: nodes / 2, nodeTimeoutMs: timeoutMs, staggerMs: timeoutMs / 2})
	// Nodes that all began at one moment would ping in step for good, as those of no real cluster do.
	w.run(timeoutMs + w.between(0, 1000))
	if fault := w.disagreement(); fault != "" {
		w.fail(fault)
	}
	w.messages, w.bytes = 0, 0
	w.run(restMs)
	nodeSeconds := float64(nodes) * restMs / 1000
	f := Figures{Messages: float64(w.messages) / nodeSeconds, Bytes: float64(w.bytes) / nodeSeconds}
	w.timeFailover(&f)
	return f, w.failure
}

func (w *world) timeFailover(f *Figures) {
	victim := w.machines[w.random.IntN(w.primaries)]
	heir := w.machines[victim.index+w.primaries]
	slot := int(victim.process.state.Myself().Slots[0].First)
	victim.crash()
	crashMs := w.nowMs
	reach := func(stepMs *int64, reached bool) {
		if reached && *stepMs == 0 {
			*stepMs = w.nowMs - crashMs
		}
	}
	recovered := w.runUntil(4*w.nodeTimeoutMs, 10, func() bool {
		suspected, failed, served := false, true, true
		for _, m := range w.machines {
			if m != victim {
				s := m.process.state
				view, owner := s.Lookup(victim.id), s.Owner(slot)
				suspected = suspected || view.Flags.Has(bus.FlagPFail|bus.FlagFail)
				failed = failed && view.HasFailed()
				served = served && s.IsUp() && owner != nil && owner.ID == heir.id
			}
		}
		reach(&f.SuspectedMs, suspected)
		reach(&f.FailedMs, failed)
		reach(&f.ReplacedMs, heir.process.upstream == nil)
		reach(&f.RecoveredMs, failed && served)
		return failed && served
	})
	if !recovered {
		w.fail("the cluster does not recover from the crash of " + victim.String())
	}
}
