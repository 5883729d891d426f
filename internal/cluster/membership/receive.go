package membership

import "miniredis/internal/cluster/bus"

// Receive handles m, keeps nothing of it, and reports whether a member sent it.
// The caller delivers a member's Publish and PublishShard.
func (s *State) Receive(link *Link, m *bus.Message, nowMs int64) bool {
	if link.closed || m.Type >= bus.TypeCount {
		return false
	}
	if m.Sender.IsZero() || max(m.CurrentEpoch, m.ConfigEpoch, m.Claim.ConfigEpoch) > maxEpoch {
		s.closeLink(link)
		return false
	}
	s.nowMs = nowMs
	s.received[m.Type]++
	if m.Type == bus.Pong && !link.inbound {
		s.checkIdentity(link, m)
	}
	sender := s.member(m.Sender)
	if sender != nil && !link.closed {
		s.receiveFromMember(link, sender, m)
	}
	if m.Type == bus.Ping || m.Type == bus.Meet {
		s.answer(link, sender, m)
	}
	s.finish()
	return sender != nil
}

// member returns the node with id, unless that is this one or in handshake.
func (s *State) member(id bus.ID) *Node {
	n := s.byID[id]
	if n == nil || n.Flags.Has(bus.FlagMyself|bus.FlagHandshake) {
		return nil
	}
	return n
}

func (s *State) receiveFromMember(link *Link, sender *Node, m *bus.Message) {
	s.identify(link, sender)
	sender.heardMs, sender.nextDialMs, sender.Offset = s.nowMs, 0, m.Offset
	s.raiseEpoch(m.CurrentEpoch)
	s.notePausedOffset(link, sender, m)
	switch m.Type {
	case bus.Ping, bus.Pong, bus.Meet:
		s.receiveHeartbeat(link, sender, m)
	case bus.Fail:
		s.receiveFail(sender, m.Failed)
	case bus.Update:
		s.receiveUpdate(s.member(m.Claim.Node), m.Claim.ConfigEpoch, &m.Claim.Slots)
	case bus.AuthRequest:
		s.considerVote(sender, m)
	case bus.AuthAck:
		s.countVote(sender, m.CurrentEpoch)
	case bus.MFStart:
		s.pauseFor(sender)
	}
	if s.manual.deadlineMs != 0 {
		s.runElection()
	}
}

func (s *State) receiveHeartbeat(link *Link, sender *Node, m *bus.Message) {
	sender.setFlag(bus.FlagNoFailover, m.Flags.Has(bus.FlagNoFailover))
	if link.inbound && m.Type != bus.Pong {
		s.setAddress(sender, senderAddress(link, m))
	}
	if !s.predatesPromotion(sender, m) {
		s.learnRole(sender, m)
		s.learnShard(sender, m.Extensions.ShardID)
		s.learnSlots(link, sender, m)
	}
	if link == sender.Outbound && m.Type == bus.Pong {
		s.notePong(sender)
	}
	s.learnGossip(sender, m.Gossip)
	s.learnExtensions(sender, m)
}

// answer comes after any UPDATE, so that a node which has our pong also has our objection.
func (s *State) answer(link *Link, sender *Node, m *bus.Message) {
	if link.closed {
		return
	}
	if m.Type == bus.Meet || !s.myself.hasAddress() {
		s.learnOwnIP(link)
	}
	if m.Type == bus.Meet && s.byID[m.Sender] == nil {
		// If there is no room, the sender's next MEET tries again.
		_, _ = s.startHandshake(senderAddress(link, m))
	}
	s.sendHeartbeat(link, bus.Pong, sender)
}
