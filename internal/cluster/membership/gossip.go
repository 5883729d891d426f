package membership

import (
	"bytes"
	"strings"

	"miniredis/internal/cluster/bus"
)

const (
	minGossip      = 3
	maxClockSkewMs = 500
)

func (s *State) ping(n *Node) {
	if !n.isConnected() {
		return
	}
	if n.PingSentMs == 0 {
		n.PingSentMs = s.nowMs
	}
	t := bus.Ping
	if n.mustMeet {
		t = bus.Meet
	}
	s.sendHeartbeat(n.Outbound, t, n)
}

// announce tells nodes of a change at once, in a pong that they did not ask for.
func (s *State) announce(nodes []*Node) {
	for _, n := range nodes {
		if n.isConnected() && !n.InHandshake() {
			s.sendHeartbeat(n.Outbound, bus.Pong, n)
		}
	}
}

// sendHeartbeat sends a ping, pong or meet. The receiver is nil if it is no member.
func (s *State) sendHeartbeat(link *Link, t bus.Type, receiver *Node) {
	m := s.compose(t)
	s.addGossip(m, receiver)
	s.addExtensions(&m.Extensions, receiver)
	s.send(link, m)
}

func (s *State) addExtensions(e *bus.Extensions, receiver *Node) {
	e.Hostname = s.myself.Hostname
	if receiver != nil && receiver.hostnameOnly {
		return
	}
	e.HumanName, e.ShardID = s.myself.HumanName, s.myself.ShardID
	if receiver != nil && receiver.takesSecret {
		e.Secret = s.secret
	}
	for _, b := range s.bans {
		if leftSec := (b.untilMs - s.nowMs) / 1000; leftSec > 0 {
			e.Forgotten = append(e.Forgotten, bus.Forgotten{ID: b.id, TTLSec: uint64(leftSec)})
		}
	}
}

// addGossip tells of a tenth of the nodes, from a random one on, and of every suspect.
func (s *State) addGossip(m *bus.Message, receiver *Node) {
	const left = bus.FlagMyself | bus.FlagHandshake | bus.FlagNoAddr | bus.FlagPFail
	wanted := max(minGossip, len(s.nodes)/10)
	start := s.random.IntN(len(s.nodes))
	for i := 0; i < len(s.nodes) && len(m.Gossip) < wanted; i++ {
		n := s.nodes[(start+i)%len(s.nodes)]
		if n != receiver && !n.Flags.Has(left) && (n.Outbound != nil || n.slotCount > 0 || n.HasFailed()) {
			m.Gossip = append(m.Gossip, s.gossipAbout(n))
		}
	}
	for _, n := range s.suspects {
		if n.Flags.Has(bus.FlagPFail) {
			m.Gossip = append(m.Gossip, s.gossipAbout(n))
		}
	}
}

func (s *State) gossipAbout(n *Node) bus.Gossip {
	port, other := s.wirePorts(n)
	return bus.Gossip{
		ID: n.ID, Flags: n.Flags,
		PingSentSec: uint32(n.PingSentMs / 1000), PongReceivedSec: uint32(n.PongReceivedMs / 1000),
		IP: n.IP, IPName: n.IPName, Port: port, OtherPort: other, BusPort: n.BusPort,
	}
}

func (s *State) learnGossip(sender *Node, gossip []bus.Gossip) {
	var n *Node
	for i := range gossip {
		g := &gossip[i]
		n = s.lookupAfter(n, &g.ID)
		switch {
		case n == nil:
			s.learnOfNode(g)
		case n.Flags.Has(bus.FlagMyself | bus.FlagHandshake):
		case g.Flags.Has(bus.FlagPFail | bus.FlagFail):
			s.addReport(n, sender)
		default:
			n.removeReport(sender)
			s.learnOfLife(n, g)
		}
	}
}

// lookupAfter tries the node that became known after previous, and then the map. Gossip lists
// runs of nodes, and where the sender's order is ours this saves most of its cache misses.
func (s *State) lookupAfter(previous *Node, id *bus.ID) *Node {
	if previous != nil && int(previous.serial) < len(s.nodes) && s.nodes[previous.serial].ID == *id {
		return s.nodes[previous.serial]
	}
	return s.byID[*id]
}

func gossipAddress(g *bus.Gossip) address {
	return address{g.IP.Unmap(), g.IPName, g.Port, g.OtherPort, g.BusPort}
}

func (s *State) learnOfNode(g *bus.Gossip) {
	if g.ID.IsZero() || !gossipAddress(g).isKnown() || g.Flags.Has(bus.FlagNoAddr|bus.FlagHandshake) {
		return
	}
	if len(s.nodes) >= MaxNodes || s.isBanned(g.ID) {
		return
	}
	role := bus.FlagPrimary
	if g.Flags.Has(bus.FlagReplica) {
		role = bus.FlagReplica
	}
	s.place(s.addNode(g.ID, role), gossipAddress(g))
	s.needSave(saveAtTick)
}

// learnOfLife takes in that another node finds n well.
func (s *State) learnOfLife(n *Node, g *bus.Gossip) {
	if n.isUnreachable() {
		if !g.Flags.Has(bus.FlagNoAddr) {
			s.setAddress(n, gossipAddress(g))
		}
		return
	}
	// Another's pong saves us a ping, which is most of a large cluster's traffic.
	pongMs := int64(g.PongReceivedSec) * 1000
	if n.PingSentMs == 0 && pongMs > n.PongReceivedMs && pongMs <= s.nowMs+maxClockSkewMs && len(n.reports) == 0 {
		n.PongReceivedMs = pongMs
	}
}

func (s *State) learnExtensions(sender *Node, m *bus.Message) {
	e := &m.Extensions
	sender.hostnameOnly = !m.MessageFlags.Has(bus.ExtData) && !m.Flags.Has(bus.FlagExtensions)
	// A peer leaves all extensions out until it knows that we read them.
	if !e.ShardID.IsZero() || e.Hostname != "" || !m.MessageFlags.Has(bus.ExtData) {
		s.learnName(&sender.Hostname, e.Hostname)
		s.learnName(&sender.HumanName, e.HumanName)
	}

	// Valkey, which shows by flags of its own, would take the secret for an
	// address and send its clients there.
	hasSecret := e.Secret != bus.Secret{}
	sender.takesSecret = hasSecret || m.Flags&^bus.KnownFlags == 0
	if hasSecret && bytes.Compare(e.Secret[:], s.secret[:]) < 0 {
		s.secret = e.Secret
	}

	for _, f := range e.Forgotten {
		if n := s.member(f.ID); n != nil && n != sender && n != s.myself.Primary {
			s.forget(n, int64(min(f.TTLSec, uint64(s.settings.BanMs/1000)))*1000)
		}
	}
}

func (s *State) learnName(name *string, heard string) {
	if *name != heard && isName(heard) {
		*name = heard
		s.needSave(saveAtTick)
	}
}

// isName reports whether a host's or node's name can stand in a nodes.conf that Redis will load.
func isName(name string) bool {
	return len(name) <= maxNameLength && !strings.ContainsFunc(name, func(c rune) bool {
		return c <= ' ' || c == 0x7f || strings.ContainsRune(`,="'\!#$%&()*+:;<>?@[]^{|}~`, c)
	})
}
