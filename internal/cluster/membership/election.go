package membership

import (
	"fmt"
	"slices"

	"miniredis/internal/cluster/bus"
)

const (
	electionDelayMs      = 500 // lets FAIL reach the voters; up to as much again is added at random
	rankDelayMs          = 1000
	minElectionTimeoutMs = 2000
)

// election is this replica's attempt to replace its primary.
type election struct {
	startMs int64 // when to ask for votes
	retryMs int64 // when to begin afresh
	rank    int
	epoch   uint64 // 0 until it has asked
	votes   []*Node
	barrier string // why it cannot stand, as last logged
}

func (s *State) electionTimeoutMs() int64 {
	return max(2*s.settings.NodeTimeoutMs, minElectionTimeoutMs)
}

// runElection takes a replica's next step, if its primary is to be replaced.
func (s *State) runElection() {
	s.continueManualFailover()
	if !s.mayStand() {
		return
	}
	e := &s.election
	if s.nowMs >= e.retryMs {
		s.scheduleElection()
	}
	if e.epoch == 0 {
		// Offsets come in while we wait.
		if rank := s.rank(); rank > e.rank && !s.manual.ready {
			e.startMs += int64(rank-e.rank) * rankDelayMs
			e.rank = rank
		}
		if s.nowMs >= e.startMs {
			s.askForVotes()
		}
	} else if len(e.votes) >= s.quorum() && s.nowMs-e.startMs <= s.electionTimeoutMs() {
		s.notice("This node has won the election" + inEpoch(e.epoch))
		s.takeOver(e.epoch)
		s.serveAfterMs = 0
	}
}

func (s *State) mayStand() bool {
	primary := s.myself.Primary
	if primary == nil || primary.slotCount == 0 {
		return false
	}
	if s.manual.ready {
		return true
	}
	if !primary.HasFailed() {
		if s.election.epoch == 0 {
			s.election = election{}
		}
		return false
	}
	barrier := s.electionBarrier()
	if barrier != "" && barrier != s.election.barrier {
		s.warn("This replica will not replace its failed primary: " + barrier)
	}
	s.election.barrier = barrier
	return barrier == ""
}

func (s *State) electionBarrier() string {
	c := &s.settings
	ageMs, synced := s.host.DataAgeMs()
	// It took a node timeout to find the failure, which does not count. Division cannot overflow.
	excessMs := ageMs - c.NodeTimeoutMs - c.ReplPingPeriodMs
	switch {
	case c.NoFailover:
		return "cluster-replica-no-failover is set"
	case !synced:
		return "it has never synced"
	case c.ReplicaValidityFactor > 0 && excessMs/c.ReplicaValidityFactor > c.NodeTimeoutMs:
		return "its data is older than cluster-replica-validity-factor allows"
	}
	return ""
}

// rank counts the fellow replicas that have more of the primary's writes.
func (s *State) rank() int {
	rank, offset := 0, s.host.ReplicationOffset()
	for _, n := range s.myself.Primary.Replicas {
		if n != s.myself && n.Offset > offset && !n.Flags.Has(bus.FlagNoFailover|bus.FlagFail) {
			rank++
		}
	}
	return rank
}

func (s *State) scheduleElection() {
	e := election{startMs: s.nowMs}
	if !s.manual.ready {
		e.rank = s.rank()
		e.startMs += electionDelayMs + s.random.Int64N(electionDelayMs) + int64(e.rank)*rankDelayMs
		s.notice(fmt.Sprintf("Standing for election in %d ms, with rank %d", e.startMs-s.nowMs, e.rank))
		s.announce(s.myself.Primary.Replicas)
	}
	e.retryMs = e.startMs + 2*s.electionTimeoutMs()
	s.election = e
}

func (s *State) askForVotes() {
	if s.saveFailed {
		return
	}
	// Saved first, or after a restart we could ask again in this epoch and count the old votes.
	s.currentEpoch++
	if !s.trySave() {
		s.currentEpoch--
		return
	}
	e := &s.election
	e.epoch, e.startMs, e.retryMs = s.currentEpoch, s.nowMs, s.nowMs+2*s.electionTimeoutMs()
	s.notice("Asking for votes" + inEpoch(e.epoch))
	m := s.compose(bus.AuthRequest)
	if s.manual.ready {
		m.MessageFlags |= bus.ForceAck
	}
	s.broadcast(s.nodes, m)
}

func (s *State) countVote(voter *Node, epoch uint64) {
	e := &s.election
	if e.epoch != 0 && epoch == e.epoch && voter.isVoter() && !slices.Contains(e.votes, voter) {
		e.votes = append(e.votes, voter)
		s.runElection()
	}
}

// noteEpochTaken brings the retry forward if another shard's replica has won the epoch that we stand in.
func (s *State) noteEpochTaken(epoch uint64) {
	if e := &s.election; epoch == e.epoch {
		e.retryMs = min(e.retryMs, s.nowMs+electionDelayMs)
	}
}

func (s *State) considerVote(candidate *Node, m *bus.Message) {
	if !s.myself.isVoter() {
		return
	}
	if reason := s.voteObjection(candidate, m); reason != "" {
		s.notice(fmt.Sprintf("No vote for %v%s: %s", candidate, inEpoch(m.CurrentEpoch), reason))
		return
	}
	s.lastVoteEpoch = s.currentEpoch
	if !s.trySave() {
		return
	}
	candidate.Primary.votedMs = s.nowMs
	s.notice(fmt.Sprintf("Voted for %v%s", candidate, inEpoch(s.currentEpoch)))
	link := candidate.Outbound
	if !candidate.isConnected() {
		link = candidate.Inbound
	}
	s.send(link, s.compose(bus.AuthAck))
}

func (s *State) voteObjection(candidate *Node, m *bus.Message) string {
	switch primary := candidate.Primary; {
	case m.CurrentEpoch < s.currentEpoch:
		return "the epoch is over"
	case s.lastVoteEpoch >= s.currentEpoch:
		return "this node has already voted"
	case primary == nil:
		return "it is not known as a replica"
	case !primary.HasFailed() && !m.MessageFlags.Has(bus.ForceAck):
		return "its primary is up"
	case primary.votedMs != 0 && s.nowMs-primary.votedMs < 2*s.settings.NodeTimeoutMs:
		return "this node has just voted for a replica of the same primary"
	case s.newerOwner(m.ConfigEpoch, &m.Slots) != nil:
		return "a slot that it claims has a newer owner"
	}
	return ""
}
