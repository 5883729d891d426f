package membership

import (
	"fmt"
	"net/netip"
	"slices"

	"miniredis/internal/cluster/bus"
)

type ban struct {
	id      bus.ID
	untilMs int64
}

// address is where a node is, with the ports in the order of the wire.
type address struct {
	ip                       netip.Addr
	ipName                   string
	port, otherPort, busPort uint16
}

func (a address) isKnown() bool { return a.ip.IsValid() || a.ipName != "" }

func senderAddress(link *Link, m *bus.Message) address {
	ip := m.IP
	if !ip.IsValid() && m.IPName == "" {
		ip = link.Conn.RemoteIP()
	}
	return address{ip.Unmap(), m.IPName, m.Port, m.OtherPort, m.BusPort}
}

func (s *State) addressOf(n *Node) address {
	port, other := s.wirePorts(n)
	return address{n.IP, n.IPName, port, other, n.BusPort}
}

func (s *State) place(n *Node, a address) {
	n.IP, n.IPName = a.ip, a.ipName
	n.Port, n.TLSPort, n.BusPort = a.port, a.otherPort, a.busPort
	if s.settings.TLS {
		n.Port, n.TLSPort = n.TLSPort, n.Port
	}
}

// setAddress notes that a member may have moved.
func (s *State) setAddress(n *Node, a address) {
	if !a.isKnown() || a == s.addressOf(n) {
		return
	}
	s.place(n, a)
	n.Flags &^= bus.FlagNoAddr
	n.nextDialMs = 0
	s.closeLink(n.Outbound)
	s.needSave(saveAtTick)
	s.notice(fmt.Sprintf("Node %v is now at %s:%d", n, n.Address(), a.port))
	if n == s.myself.Primary {
		s.connectToPrimary()
	}
}

func (s *State) learnOwnIP(link *Link) {
	ip := link.Conn.LocalIP().Unmap()
	if !s.settings.hasAddress() && ip.IsValid() && ip != s.myself.IP {
		s.myself.IP, s.myself.IPName = ip, ""
		s.needSave(saveAtTick)
		s.notice("This node's IP is " + ip.String())
	}
}

// addNode gives the node a shard of its own, until it tells the real one.
func (s *State) addNode(id bus.ID, flags bus.Flags) *Node {
	s.lastSerial++
	n := &Node{ID: id, ShardID: s.randomID(), Flags: flags, serial: s.lastSerial, createdMs: s.nowMs}
	s.nodes = append(s.nodes, n)
	s.byID[id] = n
	return n
}

func (s *State) rename(n *Node, id bus.ID) {
	delete(s.byID, n.ID)
	n.ID = id
	s.byID[id] = n
}

func (s *State) removeNode(n *Node) {
	s.assignAll(n, nil)
	for slot := range s.moving.All() {
		if s.MigratingTo(slot) == n || s.ImportingFrom(slot) == n {
			s.setMove(slot, move{})
		}
	}
	n.setPrimary(nil)
	for _, replica := range n.Replicas {
		replica.Primary = nil
	}
	s.closeLink(n.Outbound)
	s.closeLink(n.Inbound)
	s.nodes, s.suspects = without(s.nodes, n), without(s.suspects, n)
	delete(s.byID, n.ID)
}

// startHandshake adds whoever is at a, under a made-up ID until it answers.
func (s *State) startHandshake(a address) (*Node, error) {
	handshakes := 0
	for _, n := range s.nodes {
		if !n.InHandshake() {
			continue
		}
		if n.IP == a.ip && n.IPName == a.ipName && n.BusPort == a.busPort {
			return n, nil
		}
		handshakes++
	}
	if handshakes >= maxHandshakes {
		return nil, fmt.Errorf("%d handshakes are already under way", maxHandshakes)
	}
	if len(s.nodes) >= MaxNodes {
		return nil, fmt.Errorf("a cluster has at most %d nodes", MaxNodes)
	}
	n := s.addNode(s.randomID(), bus.FlagHandshake)
	s.place(n, a)
	return n, nil
}

// checkIdentity compares who answers on a dialled link with who was meant.
func (s *State) checkIdentity(link *Link, m *bus.Message) {
	n := link.node
	switch {
	case n.InHandshake() && s.byID[m.Sender] == nil:
		s.rename(n, m.Sender)
		s.place(n, address{n.IP, n.IPName, m.Port, m.OtherPort, n.BusPort})
		n.Flags &^= bus.FlagHandshake
		s.needSave(saveAtTick)
	case n.InHandshake():
		if known := s.member(m.Sender); known != nil {
			s.setAddress(known, senderAddress(link, m))
			known.mustMeet = known.mustMeet || n.mustMeet && known.Inbound == nil
		}
		s.removeNode(n)
	case n.ID != m.Sender:
		s.notice(fmt.Sprintf("Node %v answers at the address of %v, which now has none", m.Sender, n))
		s.place(n, address{})
		n.Flags |= bus.FlagNoAddr
		s.closeLink(link)
		s.needSave(saveAtTick)
	}
}

// forget removes n, and keeps it out for a while. Heartbeats spread the ban.
func (s *State) forget(n *Node, forMs int64) {
	s.bans = slices.DeleteFunc(s.bans, func(b ban) bool { return b.id == n.ID })
	if len(s.bans) == maxBans {
		s.bans = slices.Delete(s.bans, 0, 1)
	}
	s.bans = append(s.bans, ban{n.ID, s.nowMs + forMs})
	s.removeNode(n)
	s.needSave(saveAtTick)
}

func (s *State) isBanned(id bus.ID) bool {
	return slices.ContainsFunc(s.bans, func(b ban) bool { return b.id == id })
}

func (s *State) expireBans() {
	s.bans = slices.DeleteFunc(s.bans, func(b ban) bool { return b.untilMs <= s.nowMs })
}
