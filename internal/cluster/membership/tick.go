package membership

import (
	"cmp"

	"miniredis/internal/cluster/bus"
)

// TickMs is how often Tick should be called.
const TickMs = 100

const (
	ticksPerSecond        = 1000 / TickMs
	minHandshakeTimeoutMs = 1000
	pingCandidates        = 5
)

// Tick does all that depends on time.
func (s *State) Tick(nowMs int64) {
	if nowMs-s.tickedMs > max(s.settings.NodeTimeoutMs, startDelayMs) {
		s.doubtView() // the process stood still for long enough to be replaced
	}
	s.nowMs, s.tickedMs = nowMs, nowMs
	s.ticks++
	s.saveFailed = false

	s.watchNodes()
	if s.ticks%ticksPerSecond == 0 {
		s.pingStalest()
		s.expireBans()
		s.expireAllReports()
		s.adoptOrphan()
	}
	s.expireGuards()
	s.continuePause()
	s.leaveSubReplication()
	s.runElection()

	if s.unsaved == saveAtTick {
		s.unsaved = saved
		s.host.SaveSoon()
	}
	s.healthChanged = s.healthChanged || !s.up
	s.finish()
}

func (s *State) watchNodes() {
	var expired []*Node
	s.suspects = s.suspects[:0]
	for _, n := range s.nodes {
		switch {
		case n == s.myself:
		case !n.InHandshake():
			s.keepInTouch(n)
			s.suspectIfSilent(n)
		case s.nowMs-n.createdMs > max(s.settings.NodeTimeoutMs, minHandshakeTimeoutMs):
			expired = append(expired, n)
		default:
			s.keepInTouch(n)
		}
	}
	for _, n := range expired {
		s.removeNode(n)
	}
}

// keepInTouch pings n in time, and replaces a link that may be the reason for its silence.
func (s *State) keepInTouch(n *Node) {
	timeoutMs := s.settings.NodeTimeoutMs
	switch {
	case n.Outbound == nil:
		s.dial(n)
	case n.PingSentMs == 0:
		if n.unheard || s.nowMs-n.PongReceivedMs > cmp.Or(s.settings.PingIntervalMs, timeoutMs/2) {
			s.ping(n)
		}
	case s.nowMs-n.Outbound.CreatedMs > timeoutMs:
		// While other messages come, the pong may only be queued behind many.
		if s.silenceMs(n) > timeoutMs/2 || s.nowMs-n.PingSentMs > 2*timeoutMs {
			s.closeLink(n.Outbound)
		}
	}
}

// pingStalest pings, of a few nodes drawn at random, the one that answered longest ago.
func (s *State) pingStalest() {
	var stalest *Node
	for range pingCandidates {
		n := s.nodes[s.random.IntN(len(s.nodes))]
		if !n.isConnected() || n.PingSentMs != 0 || n.Flags.Has(bus.FlagHandshake) {
			continue
		}
		if stalest == nil || n.PongReceivedMs < stalest.PongReceivedMs {
			stalest = n
		}
	}
	if stalest != nil {
		s.ping(stalest)
	}
}
