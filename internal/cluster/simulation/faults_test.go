package simulation

import (
	"fmt"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
)

// faults are picked with equal chances. Each ends by itself.
var faults = []func(*world){
	(*world).split, (*world).split, (*world).cutOneWay, (*world).cutPairs, (*world).slowDown, (*world).breakLinks,
	(*world).crashOne, (*world).crashOne, (*world).crashVoter, (*world).freezeOne, (*world).failDisk,
	(*world).failOver, (*world).failOverAll, (*world).moveSlots,
}

// lastFaultTimeouts is the longest that a fault lasts, in node timeouts.
const lastFaultTimeouts = 5

func (w *world) faultMs() int64 { return w.between(1, lastFaultTimeouts*w.nodeTimeoutMs) }

// pick returns a random process that is awake and fits, or nil.
func (w *world) pick(fits func(*process) bool) *process {
	for _, i := range w.random.Perm(w.nodes) {
		if m := w.machines[i]; m.isAwake() && fits(m.process) {
			return m.process
		}
	}
	return nil
}

func anyProcess(*process) bool  { return true }
func isReplica(p *process) bool { return p.upstream != nil }
func hasSlots(p *process) bool  { return p.state.Myself().SlotCount() > 0 }

// pickVictim prefers primaries, whose loss matters more.
func (w *world) pickVictim() *process {
	if w.chance(50) {
		return w.pick(hasSlots)
	}
	return w.pick(anyProcess)
}

// someMachines returns up to half of the machines, as a set and as text.
func (w *world) someMachines() ([]bool, string) {
	chosen, set := w.random.Perm(w.nodes)[:w.between(1, int64(w.nodes/2))], make([]bool, w.nodes)
	for _, i := range chosen {
		set[i] = true
	}
	return set, fmt.Sprint(chosen)
}

func (w *world) split() {
	side, names := w.someMachines()
	w.cut("split", names, func(from, to *machine) bool { return side[from.index] != side[to.index] })
}

func (w *world) cutOneWay() {
	side, names := w.someMachines()
	mute := w.chance(50)
	w.cut("one-way partition", fmt.Sprint(names, " mute: ", mute), func(from, to *machine) bool {
		return side[from.index] == mute && side[to.index] != mute
	})
}

// cutPairs parts two groups, which the other machines still reach.
func (w *world) cutPairs() {
	a, aNames := w.someMachines()
	b, bNames := w.someMachines()
	w.cut("partial partition", aNames+bNames, func(from, to *machine) bool {
		return a[from.index] && b[to.index] || b[from.index] && a[to.index]
	})
}

func (w *world) cut(kind, names string, cuts func(from, to *machine) bool) {
	if w.partition != nil {
		return
	}
	w.partition = &partition{cuts: cuts, resets: w.chance(30), split: kind == "split", sinceMs: w.nowMs}
	w.count[kind]++
	w.note(fmt.Sprintf("%s %s, resets: %t", kind, names, w.partition.resets))
	w.after(w.faultMs(), func() {
		w.partition = nil
		w.note("the partition ends")
	})
}

func (w *world) slowDown() {
	w.latencyMs, w.lossPercent = w.between(1, w.nodeTimeoutMs/3), w.random.IntN(25)
	w.note(fmt.Sprintf("packets take up to %d ms, and %d%% are lost", w.latencyMs, w.lossPercent))
	w.after(w.faultMs(), func() {
		w.latencyMs, w.lossPercent = w.between(1, 20), 0
		w.note("the network is fast again")
	})
}

// breakLinks resets half of a process's links, and loses what was on them.
func (w *world) breakLinks() {
	p := w.pick(anyProcess)
	if p == nil {
		return
	}
	p.note("LINKS BREAK")
	for _, c := range append([]*conn(nil), p.conns...) {
		if w.chance(50) {
			c.hangUp()
			c.peer.hangUp()
		}
	}
}

func (w *world) crashOne() { w.crashFor(w.pickVictim(), w.faultMs()) }

// crashVoter restarts the next node that votes, at once, while the election goes on.
func (w *world) crashVoter() {
	p := w.pick(hasSlots)
	if p == nil {
		return
	}
	voted, endMs := p.promised.voteEpoch, w.nowMs+w.faultMs()
	var watch func()
	watch = func() {
		switch {
		case p.process != p || w.nowMs > endMs:
		case p.promised.voteEpoch == voted:
			w.after(10, watch)
		default:
			w.count["restart after a vote"]++
			w.crashFor(p, 1)
		}
	}
	watch()
}

func (w *world) crashFor(p *process, downMs int64) {
	if p == nil {
		return
	}
	p.poweredOff = w.chance(40)
	p.note(fmt.Sprint("CRASH, power cut: ", p.poweredOff))
	p.crash()
	var restart func()
	restart = func() {
		p.note("RESTART")
		w.count["restart"]++
		p.start()
		if p.process == nil {
			w.after(1000, restart)
		}
	}
	w.after(downMs, restart)
}

func (w *world) freezeOne() {
	p := w.pickVictim()
	if p == nil {
		return
	}
	p.note("FREEZE")
	p.frozen = true
	w.after(w.faultMs(), func() {
		p.note("THAW")
		w.count["freeze"]++
		p.thaw()
	})
}

func (w *world) failDisk() {
	m := w.machines[w.random.IntN(w.nodes)]
	m.note("DISK FAILS")
	m.diskFails = true
	w.after(w.faultMs(), func() {
		m.note("DISK WORKS")
		m.diskFails = false
	})
}

func (w *world) failOver() {
	mode := membership.FailoverPlain
	if w.chance(25) {
		mode = membership.FailoverForce
	}
	if p := w.pick(isReplica); p != nil && !p.state.InManualFailover() {
		p.failOver(mode)
	}
}

// failOverAll has all replicas stand in the same epoch.
func (w *world) failOverAll() {
	for _, m := range w.machines {
		if m.isAwake() && isReplica(m.process) && !m.process.state.InManualFailover() {
			m.process.failOver(membership.FailoverForce)
		}
	}
}

func (p *process) failOver(mode membership.FailoverMode) {
	p.seen.mode = mode
	p.command(fmt.Sprint("FAILOVER, mode ", mode), func() error { return p.state.Failover(mode) })
}

// command reports whether the process is there to run an operator's command, and accepts it.
func (p *process) command(name string, run func() error) (accepted bool) {
	if p.process != p || p.frozen {
		return false
	}
	p.do(func() {
		err := run()
		p.note(fmt.Sprintf("%s: %v", name, err))
		accepted = err == nil
	})
	return accepted
}

// moveSlots moves a slot as redis-cli does. It stops at the first refusal, and closes the slot again.
func (w *world) moveSlots() {
	source := w.pick(hasSlots)
	target := w.pick(func(p *process) bool { return p != source && hasSlots(p) })
	if target == nil {
		return
	}
	owned := source.state.Myself().Slots
	slot, from, to := int(owned[len(owned)-1].Last), source.id.String(), target.id.String()
	step := func(p *process, name string, run func(int, string) error, id string) bool {
		return p.command(fmt.Sprintf("SETSLOT %d %s %s", slot, name, id), func() error { return run(slot, id) })
	}
	open := step(target, "IMPORTING", target.state.SetSlotImporting, from) && step(source, "MIGRATING", source.state.SetSlotMigrating, to)
	w.after(w.between(1, 300), func() {
		if open && step(target, "NODE", target.state.SetSlotNode, to) && step(source, "NODE", source.state.SetSlotNode, to) {
			w.count["slot move"]++
		}
	})
}

// closeSlots ends the moves that were left half done.
func (w *world) closeSlots() {
	for _, m := range w.machines {
		for slot := 0; slot < bus.SlotCount && m.isAwake(); slot++ {
			if s := m.process.state; s.MigratingTo(slot) != nil || s.ImportingFrom(slot) != nil {
				m.process.command(fmt.Sprint("SETSLOT STABLE ", slot), func() error { return s.SetSlotStable(slot) })
			}
		}
	}
}
