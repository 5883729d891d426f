package membership

import "miniredis/internal/cluster/bus"

// How long a primary waits for word of a successor before it serves.
const (
	startDelayMs     = 2000
	minRejoinDelayMs = 500
	maxRejoinDelayMs = 5000
)

// Info holds the figures of CLUSTER INFO.
type Info struct {
	Up                                            bool
	SlotsAssigned, SlotsOK, SlotsPFail, SlotsFail int
	KnownNodes, Size                              int
	CurrentEpoch, MyEpoch                         uint64
	Sent, Received                                [bus.TypeCount]uint64
}

// census counts slots and voters by their health.
type census struct {
	slots, slotsPFail, slotsFail int
	voters, reachable, heard     int
}

// IsUp reports whether the cluster's state is ok.
func (s *State) IsUp() bool { return s.up }

// Info returns the figures of CLUSTER INFO.
func (s *State) Info() Info {
	c := s.takeCensus()
	return Info{
		Up:            s.up,
		SlotsAssigned: c.slots,
		SlotsOK:       c.slots - c.slotsPFail - c.slotsFail,
		SlotsPFail:    c.slotsPFail,
		SlotsFail:     c.slotsFail,
		KnownNodes:    len(s.nodes),
		Size:          c.voters,
		CurrentEpoch:  s.currentEpoch,
		MyEpoch:       s.myself.epoch(),
		Sent:          s.sent,
		Received:      s.received,
	}
}

func (s *State) takeCensus() census {
	var c census
	for _, n := range s.nodes {
		c.slots += n.SlotCount()
		if n.HasFailed() {
			c.slotsFail += n.SlotCount()
		} else if n.isUnreachable() {
			c.slotsPFail += n.SlotCount()
		}
		if !n.isVoter() {
			continue
		}
		c.voters++
		if !n.isUnreachable() {
			c.reachable++
			if !n.unheard {
				c.heard++
			}
		}
	}
	return c
}

func (s *State) quorum() int { return s.voters/2 + 1 }

// updateHealth decides whether the cluster is up. While it is down, every tick calls it.
func (s *State) updateHealth() {
	s.healthChanged = false
	c := s.takeCensus()
	s.voters = c.voters
	reason := ""
	switch {
	case c.voters == 0:
		reason = "no slot is assigned"
	case c.reachable < s.quorum():
		reason = "most primaries are out of reach"
		s.delayServing(min(max(s.settings.NodeTimeoutMs, minRejoinDelayMs), maxRejoinDelayMs))
	case c.heard < s.quorum() && s.myself.isVoter():
		reason = "most primaries have yet to answer"
		s.delayServing(minRejoinDelayMs)
	case s.settings.RequireFullCoverage && c.slots-c.slotsFail < bus.SlotCount:
		reason = "a slot is not served"
	case s.unsaved == saveBeforeSending:
		reason = "this node's epoch is not saved"
	case !s.up && s.myself.IsPrimary() && (s.nowMs < s.serveAfterMs || s.mayHavePaused()):
		return
	}
	if s.up == (reason == "") {
		return
	}
	s.up, s.layoutChanged = !s.up, true
	if s.up {
		s.notice("Cluster state changed: ok")
	} else {
		s.warn("Cluster state changed: fail, as " + reason)
	}
}

func (s *State) delayServing(delayMs int64) { s.serveAfterMs = max(s.serveAfterMs, s.nowMs+delayMs) }

// doubtView is for a node that may have been replaced without knowing. It
// serves again once most primaries have answered: one of them took part in any
// election, and would have told it.
func (s *State) doubtView() {
	for _, n := range s.nodes {
		n.unheard = n != s.myself
	}
	s.healthChanged = true
}
