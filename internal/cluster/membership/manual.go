package membership

import (
	"fmt"
	"slices"

	"miniredis/internal/cluster/bus"
)

// FailoverMode is the option of CLUSTER FAILOVER.
type FailoverMode int

// The modes.
const (
	FailoverPlain    FailoverMode = iota // catch up with the paused primary, then stand
	FailoverForce                        // stand at once
	FailoverTakeover                     // take the slots without a vote
)

// manualFailover is the replica's side.
type manualFailover struct {
	deadlineMs int64 // 0 if there is none
	forced     bool
	paused     bool
	offset     uint64 // at which the primary has paused
	ready      bool   // to stand
}

// pause is the primary's side.
type pause struct {
	replica *Node // nil once the pause is over
	startMs int64
	holding bool // the host holds writes back
}

// InManualFailover reports whether this node, primary or replica, is in a manual failover.
func (s *State) InManualFailover() bool { return s.manual.deadlineMs != 0 || s.pause.replica != nil }

// Failover is CLUSTER FAILOVER. Except for a takeover, it only starts one.
func (s *State) Failover(mode FailoverMode) error {
	primary := s.myself.Primary
	if primary == nil {
		return refusal("You should send CLUSTER FAILOVER to a replica")
	}
	if mode == FailoverPlain && (primary.HasFailed() || primary.Outbound == nil) {
		return refusal("Master is down or failed, please use CLUSTER FAILOVER FORCE")
	}
	if mode == FailoverTakeover {
		s.notice("Taking over without a vote" + inEpoch(s.currentEpoch+1))
		s.takeOver(s.currentEpoch + 1)
		return s.commit()
	}
	s.notice("Starting a manual failover")
	// A repeated FORCE keeps its votes: those who gave them will give no others for two node timeouts.
	if mode != FailoverForce || !s.manual.ready {
		s.election = election{}
	}
	forced := mode == FailoverForce
	s.manual = manualFailover{deadlineMs: s.nowMs + s.settings.ManualTimeoutMs, forced: forced, ready: forced}
	if mode == FailoverPlain {
		s.send(primary.Outbound, s.compose(bus.MFStart))
	}
	s.runElection()
	s.finish()
	return nil
}

// notePausedOffset believes only the link that the primary has dialled, which a restart replaces.
func (s *State) notePausedOffset(link *Link, sender *Node, m *bus.Message) {
	if s.manual.deadlineMs != 0 && !s.manual.forced && sender == s.myself.Primary && link.inbound && m.MessageFlags.Has(bus.Paused) {
		s.manual.paused, s.manual.offset = true, max(s.manual.offset, m.Offset)
	}
}

// doubtPause is for the end of the link that n has dialled. A primary that restarts forgets
// its pause, so the failover needs a new word of it, and the votes so far do not count.
func (s *State) doubtPause(n *Node) {
	if n == s.myself.Primary && s.manual.paused {
		s.warn("The link from the primary has ended; the manual failover waits to hear that it is still paused")
		s.manual, s.election = manualFailover{deadlineMs: s.manual.deadlineMs}, election{}
	}
}

// mayHavePaused reports whether a replica could still rely on a pause from before this node's
// start. One that has answered has seen the new link, and any other runs out of time.
func (s *State) mayHavePaused() bool {
	return s.nowMs-s.startedMs < s.settings.ManualTimeoutMs+startDelayMs &&
		slices.ContainsFunc(s.myself.Replicas, func(n *Node) bool { return n.unheard })
}

// continueManualFailover runs before every step of an election, so that no vote counts after the deadline.
func (s *State) continueManualFailover() {
	switch f := &s.manual; {
	case f.deadlineMs == 0:
	case s.nowMs >= f.deadlineMs:
		s.warn("The manual failover has timed out")
		s.manual, s.election = manualFailover{}, election{}
	case f.paused && !f.ready && s.host.ReplicationOffset() >= f.offset:
		_, f.ready = s.host.DataAgeMs()
		if f.ready {
			s.election = election{}
		}
	}
}

func (s *State) pauseFor(replica *Node) {
	if replica.Primary != s.myself || !s.myself.IsPrimary() {
		return
	}
	s.notice(fmt.Sprintf("Pausing writes for a manual failover to %v", replica))
	if !s.pause.holding {
		s.host.PauseWrites()
	}
	s.pause = pause{replica: replica, startMs: s.nowMs, holding: true}
	s.ping(replica)
}

// offersHandover ends long before the pause, so that a second attempt cannot rely on the tail of the first one's.
func (s *State) offersHandover() bool {
	return s.pause.replica != nil && s.nowMs-s.pause.startMs < s.settings.ManualTimeoutMs/2
}

func (s *State) continuePause() {
	p := &s.pause
	if p.replica == nil {
		return
	}
	// The second half is for news of a last-moment win to arrive.
	if s.nowMs-p.startMs < 2*s.settings.ManualTimeoutMs {
		s.ping(p.replica)
		return
	}
	s.warn("The manual failover has timed out; resuming writes")
	// Unless the replica has spoken since it had to give up, it may have won.
	if p.replica.heardMs < p.startMs+s.settings.ManualTimeoutMs*3/2 {
		s.doubtView()
	}
	p.replica = nil
}
