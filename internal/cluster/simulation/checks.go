package simulation

import (
	"fmt"
	"slices"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
)

// history is what the checks remember of a run.
type history struct {
	writing bool // clients write to every primary
	winners map[uint64]*machine
	votes   map[ballot]int
	count   map[string]int // how often each thing happened
}

type ballot struct {
	epoch     uint64
	candidate *machine
}

func newHistory() history {
	return history{winners: map[uint64]*machine{}, votes: map[ballot]int{}, count: map[string]int{}}
}

// promises are the epochs that a node must not fall behind, even after a restart.
type promises struct {
	currentEpoch uint64 // saved
	voteEpoch    uint64 // sent
	configEpoch  uint64 // sent as a primary
}

// observed is what the checks remember of a process.
type observed struct {
	currentEpoch  uint64
	electionEpoch uint64   // of its last request for votes
	manual        bool     // that request was for a manual failover
	promotedOver  *machine // set by the event that makes it a primary

	mode membership.FailoverMode // of the operator's last CLUSTER FAILOVER
}

func (p *process) violates(rule string) { p.world.fail(p.String() + " " + rule) }

func (p *process) checkLoaded() {
	if epoch := p.state.CurrentEpoch(); epoch < p.promised.currentEpoch {
		p.violates(fmt.Sprintf("saved the current epoch %d and loaded %d", p.promised.currentEpoch, epoch))
	}
	if epoch := p.state.LastVoteEpoch(); epoch < p.promised.voteEpoch {
		p.violates(fmt.Sprintf("forgot its vote in epoch %d", p.promised.voteEpoch))
	}
}

func (p *process) checkSent(m *bus.Message, to *machine) {
	if m.Flags.Has(bus.FlagPrimary) {
		if m.ConfigEpoch < p.promised.configEpoch {
			p.violates(fmt.Sprintf("let its config epoch fall from %d to %d", p.promised.configEpoch, m.ConfigEpoch))
		}
		p.promised.configEpoch = m.ConfigEpoch
	}
	if m.Type == bus.AuthRequest {
		p.seen.electionEpoch, p.seen.manual = m.CurrentEpoch, m.MessageFlags.Has(bus.ForceAck)
	}
	if m.Type == bus.AuthAck {
		if m.CurrentEpoch <= p.promised.voteEpoch {
			p.violates(fmt.Sprintf("voted in epoch %d after voting in %d", m.CurrentEpoch, p.promised.voteEpoch))
		}
		p.promised.voteEpoch = m.CurrentEpoch
		p.world.votes[ballot{m.CurrentEpoch, to}]++
	}
}

// checkState follows every event.
func (p *process) checkState() {
	epoch := p.state.CurrentEpoch()
	if epoch < p.seen.currentEpoch {
		p.violates(fmt.Sprintf("let the current epoch fall from %d to %d", p.seen.currentEpoch, epoch))
	}
	p.seen.currentEpoch = epoch
	if p.state.Myself().IsReplica() && p.state.Myself().SlotCount() > 0 {
		p.violates("is a replica with slots")
	}
	if p.seen.promotedOver != nil {
		p.checkWinner()
		p.seen.promotedOver = nil
	}
}

func (p *process) checkWinner() {
	w, epoch := p.world, p.seen.electionEpoch
	if other := w.winners[epoch]; other != nil {
		p.violates(fmt.Sprintf("won epoch %d, and so did %s", epoch, other))
	}
	w.winners[epoch] = p.machine
	if p.state.LastVoteEpoch() < epoch {
		p.violates(fmt.Sprintf("can still vote in epoch %d, which it has won", epoch))
	}
	if votes, voters := w.votes[ballot{epoch, p.machine}], p.state.Info().Size; votes <= voters/2 {
		p.violates(fmt.Sprintf("won epoch %d with %d votes of %d", epoch, votes, voters))
	}
	switch donor := p.seen.promotedOver; {
	case !p.seen.manual:
		w.count["automatic failover"]++
	case p.seen.mode == membership.FailoverForce:
		w.count["forced failover"]++
	case donor.process == nil || donor.process.upstream == nil:
		w.count["plain manual failover"]++
		if !p.data.includes(donor.data) {
			p.violates(fmt.Sprintf("took over at offset %d and lost writes: %s is at %d", p.data.offset, donor, donor.data.offset))
		}
	}
}

// writeBoundMs is how long a primary may take writes in a minority. A ping is due half a node
// timeout after the last pong, and has a whole one to be answered. Gossip can date that pong
// by another's clock, and each of the steps waits for a tick.
func (w *world) writeBoundMs() int64 { return w.nodeTimeoutMs*3/2 + w.skewMs + 3*membership.TickMs }

func (p *process) checkWrite() {
	if p.upstream != nil {
		p.violates("took a write as a replica")
	}
	if ms := p.cutOffMs(); ms > p.world.writeBoundMs() {
		p.violates(fmt.Sprintf("took a write after %d ms in a minority", ms))
	}
}

// cutOffMs returns how long a split has kept p from most of the primaries that it knows, or 0.
// The time counts from the last start or thaw on its side, when old news can pass for new.
func (p *process) cutOffMs() int64 {
	w := p.world
	if w.partition == nil || !w.partition.split {
		return 0
	}
	sinceMs, voters, reached := w.partition.sinceMs, 0, 0
	for _, n := range p.state.Nodes() {
		m := p.machine
		if n != p.state.Myself() {
			m = w.machineAt(n.IP)
		}
		near := !w.partition.cuts(p.machine, m)
		if near && m.process != nil {
			sinceMs = max(sinceMs, m.process.awakeMs)
		}
		if n.SlotCount() > 0 {
			voters++
			if near {
				reached++
			}
		}
	}
	if reached > voters/2 {
		return 0
	}
	return w.nowMs - sinceMs
}

// disagreement says why the cluster has not settled, or returns "".
func (w *world) disagreement() string {
	for _, m := range w.machines {
		if !m.isAwake() {
			return m.String() + " does not run"
		}
	}
	slots := 0
	for _, subject := range w.machines {
		self := subject.process.state.Myself()
		slots += self.SlotCount()
		if fault := subject.process.roleFault(); fault != "" {
			return subject.String() + " " + fault
		}
		for _, m := range w.machines {
			if view := m.process.state.Lookup(subject.id); view == nil || !agree(view, self) {
				return fmt.Sprintf("%s sees %s as\n%s\nand that node sees itself as\n%s", m, subject,
					m.process.describe(view), subject.process.describe(self))
			}
		}
	}
	if slots != bus.SlotCount {
		return fmt.Sprintf("%d slots are served", slots)
	}
	return ""
}

func (p *process) roleFault() string {
	me := p.state.Myself()
	switch {
	case !p.state.IsUp():
		return "says that the cluster is down:\n" + string(p.state.AppendNodes(nil, false))
	case p.paused:
		return "has paused its writes"
	case me.IsPrimary() != (p.upstream == nil), me.IsReplica() && (me.Primary == nil || me.Primary.ID != p.upstream.id):
		return "does not replicate as its role says"
	case me.IsReplica() && !me.Primary.IsPrimary():
		return "follows a replica"
	}
	return ""
}

func agree(view, self *membership.Node) bool {
	const flags = bus.FlagPrimary | bus.FlagReplica | bus.FlagPFail | bus.FlagFail
	return view.Flags&flags == self.Flags&flags && view.ShardPrimary().ID == self.ShardPrimary().ID &&
		slices.Equal(view.Slots, self.Slots) && (self.SlotCount() == 0 || view.ConfigEpoch == self.ConfigEpoch)
}

func (p *process) describe(n *membership.Node) string {
	if n == nil {
		return "unknown"
	}
	return string(p.state.AppendNode(nil, n, false))
}
