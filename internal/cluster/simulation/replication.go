package simulation

import "miniredis/internal/cluster/membership"

// write is an acknowledged write, and through its predecessors a whole data set.
type write struct {
	previous *write
	offset   uint64
}

func (w *write) includes(other *write) bool {
	for w.offset > other.offset {
		w = w.previous
	}
	return w == other
}

// replication is a process's side of asynchronous replication.
type replication struct {
	upstream *machine // nil on a primary
	synced   bool     // with upstream
	heardMs  int64
	fetching bool
	follows  int // counts changes of upstream, which drop what is on its way
	paused   bool
}

func (p *process) Follow(primary *membership.Node) {
	p.upstream, p.synced = p.world.machineAt(primary.IP), false
	p.follows++
}

func (p *process) Lead() {
	p.seen.promotedOver = p.upstream
	p.upstream = nil
	p.follows++
}

func (p *process) ReplicationOffset() uint64 {
	if p.upstream != nil && !p.synced {
		return 0
	}
	return p.data.offset
}

func (p *process) DataAgeMs() (ageMs int64, synced bool) { return p.world.nowMs - p.heardMs, p.synced }

func (p *process) PauseWrites()  { p.paused = true }
func (p *process) ResumeWrites() { p.paused = false }

// replicate fetches the upstream's data, which arrives a little later.
func (p *process) replicate() {
	w, source, follows := p.world, p.upstream, p.follows
	if source == nil || p.fetching || !source.isAwake() || w.isCut(source, p.machine) || w.isCut(p.machine, source) {
		return
	}
	if source.process.upstream != nil && !source.process.synced {
		return
	}
	data := source.data
	p.fetching = true
	w.after(w.between(1, 3*w.latencyMs), func() {
		p.do(func() {
			p.fetching = false
			if p.follows == follows {
				p.data, p.synced, p.heardMs = data, true, w.nowMs
			}
		})
	})
}

// takeWrite offers a primary a write. It follows every event, so no window is too short for one.
func (p *process) takeWrite() {
	w, me := p.world, p.state.Myself()
	if !w.writing || p.paused || len(me.Slots) == 0 {
		return
	}
	if !p.state.Serves(int(me.Slots[0].First)) {
		if !p.state.IsUp() && p.cutOffMs() > 0 {
			w.count["write refused in a minority"]++
		}
		return
	}
	p.checkWrite()
	p.data = &write{p.data, p.data.offset + 1}
	w.count["write"]++
}
