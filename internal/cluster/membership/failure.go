package membership

import (
	"cmp"
	"fmt"
	"slices"

	"miniredis/internal/cluster/bus"
)

// report is a voter's word that it cannot reach a node. A partition makes one
// for every pair of nodes across it, so it is kept small.
type report struct {
	reporter uint32 // a Node's serial
	atMs     uint32 // wraps around; only differences count
}

// silenceMs returns how long n has both owed a pong and sent nothing else.
func (s *State) silenceMs(n *Node) int64 {
	if n.PingSentMs == 0 {
		return 0
	}
	return s.nowMs - max(n.PingSentMs, n.heardMs)
}

func (s *State) suspectIfSilent(n *Node) {
	if !n.isUnreachable() && s.silenceMs(n) > s.settings.NodeTimeoutMs {
		n.Flags |= bus.FlagPFail
		s.healthChanged = true
		s.failIfAgreed(n)
	}
	if n.Flags.Has(bus.FlagPFail) {
		s.suspects = append(s.suspects, n)
	}
}

// notePong takes in that n has answered a ping of ours.
func (s *State) notePong(n *Node) {
	if n.unheard || n.Flags.Has(bus.FlagPFail) {
		s.healthChanged = true
	}
	n.PingSentMs, n.PongReceivedMs = 0, s.nowMs
	n.unheard, n.dialFailures = false, 0
	n.Flags &^= bus.FlagPFail
	// A primary with slots stays failed for a while, so that an election under way can end.
	if n.HasFailed() && (!n.isVoter() || s.nowMs-n.failedMs > 2*s.settings.NodeTimeoutMs) {
		n.Flags &^= bus.FlagFail
		s.healthChanged = true
		s.needSave(saveAtTick)
		s.notice(fmt.Sprintf("Node %v is reachable again", n))
	}
}

func (s *State) failIfAgreed(n *Node) {
	needed := s.quorum()
	if s.myself.isVoter() {
		needed--
	}
	if !n.Flags.Has(bus.FlagPFail) || len(n.reports) < needed {
		return
	}
	s.expireReports(n)
	if len(n.reports) < needed {
		return
	}
	s.notice(fmt.Sprintf("Node %v has failed: most primaries cannot reach it", n))
	s.markFailed(n)
	m := s.compose(bus.Fail)
	m.Failed = n.ID
	s.broadcast(s.nodes, m)
}

func (s *State) receiveFail(sender *Node, id bus.ID) {
	if n := s.member(id); n != nil && !n.HasFailed() {
		s.notice(fmt.Sprintf("Node %v has failed, says %v", n, sender))
		s.markFailed(n)
	}
}

func (s *State) markFailed(n *Node) {
	n.Flags = n.Flags&^bus.FlagPFail | bus.FlagFail
	n.failedMs = s.nowMs
	s.healthChanged = true
	s.needSave(saveAtTick)
}

// FailureReports returns how many other primaries have lately found n unreachable.
func (s *State) FailureReports(n *Node) int {
	s.expireReports(n)
	return len(n.reports)
}

func (n *Node) findReport(reporter *Node) (int, bool) {
	return slices.BinarySearchFunc(n.reports, reporter.serial, func(r report, serial uint32) int {
		return cmp.Compare(r.reporter, serial)
	})
}

func (s *State) addReport(n, reporter *Node) {
	if !reporter.isVoter() {
		return
	}
	i, found := n.findReport(reporter)
	if !found {
		n.reports = slices.Insert(n.reports, i, report{reporter: reporter.serial})
	}
	n.reports[i].atMs = uint32(s.nowMs)
	s.failIfAgreed(n)
}

func (n *Node) removeReport(reporter *Node) {
	if i, found := n.findReport(reporter); found {
		n.reports = slices.Delete(n.reports, i, i+1)
	}
}

// withdrawReports is for a node that no longer has a vote.
func (s *State) withdrawReports(reporter *Node) {
	for _, n := range s.nodes {
		n.removeReport(reporter)
	}
}

func (s *State) expireReports(n *Node) {
	n.reports = slices.DeleteFunc(n.reports, func(r report) bool {
		return int64(uint32(s.nowMs)-r.atMs) > 2*s.settings.NodeTimeoutMs
	})
	if len(n.reports) == 0 {
		n.reports = nil
	}
}

func (s *State) expireAllReports() {
	for _, n := range s.nodes {
		if n.reports != nil {
			s.expireReports(n)
		}
	}
}
