package membership

import "miniredis/internal/cluster/bus"

const maxRedialDelayMs = 1000

// Link is a bus connection, dialled or accepted. A node pings on the links that
// it has dialled, and answers on the others.
type Link struct {
	Conn      Conn
	CreatedMs int64
	node      *Node // of an accepted link, nil until a member has spoken on it
	inbound   bool
	connected bool
	closed    bool
}

// Accept returns the link for a connection that a peer has made.
func (s *State) Accept(conn Conn, nowMs int64) *Link {
	return &Link{Conn: conn, CreatedMs: nowMs, inbound: true, connected: true}
}

// Connected reports that a dialled link is ready.
func (s *State) Connected(link *Link, nowMs int64) {
	if link.closed {
		return
	}
	s.nowMs = nowMs
	link.connected = true
	s.ping(link.node)
}

// Closed reports that a link has ended, or could not be made.
func (s *State) Closed(link *Link) {
	link.closed, link.connected = true, false
	switch n := link.node; {
	case n == nil:
	case n.Outbound == link:
		n.Outbound = nil
	case n.Inbound == link:
		n.Inbound = nil
		s.doubtPause(n)
	}
}

func (s *State) closeLink(link *Link) {
	if link != nil && !link.closed {
		s.Closed(link)
		link.Conn.Close()
	}
}

// dial connects to n, less and less often while n stays silent.
func (s *State) dial(n *Node) {
	// A node that cannot be dialled must come under suspicion like one that does not answer.
	if n.PingSentMs == 0 {
		n.PingSentMs = s.nowMs
	}
	if !n.hasAddress() || s.nowMs < n.nextDialMs {
		return
	}
	n.nextDialMs = s.nowMs + min(int64(n.dialFailures)*TickMs, s.settings.NodeTimeoutMs/8, maxRedialDelayMs)
	n.dialFailures = min(n.dialFailures+1, maxRedialDelayMs/TickMs)
	link := &Link{CreatedMs: s.nowMs, node: n}
	conn, err := s.host.Dial(link, n)
	if err == nil {
		link.Conn, n.Outbound = conn, link
	}
}

// identify makes link the one on which n calls us.
func (s *State) identify(link *Link, n *Node) {
	if link.inbound && link.node == nil {
		s.closeLink(n.Inbound)
		link.node, n.Inbound = n, link
		n.mustMeet = false
	}
}

// compose starts a message. It is valid until the next one is started.
func (s *State) compose(t bus.Type) *bus.Message {
	m, me := &s.out, s.myself
	m.Reset()
	m.Type, m.Sender = t, me.ID
	if me.Primary != nil {
		m.Primary = me.Primary.ID
	}
	m.CurrentEpoch, m.ConfigEpoch = s.currentEpoch, me.epoch()
	m.Offset = s.host.ReplicationOffset()
	me.ShardPrimary().addSlotsTo(&m.Slots)
	m.IP, m.IPName, m.BusPort = s.settings.IP, s.settings.IPName, me.BusPort
	m.Port, m.OtherPort = s.wirePorts(me)
	m.Flags, m.ClusterDown = me.Flags|bus.FlagExtensions, !s.up
	m.MessageFlags = bus.ExtData
	if s.offersHandover() {
		m.MessageFlags |= bus.Paused
	}
	return m
}

// wirePorts returns n's client ports in the order in which messages have them.
func (s *State) wirePorts(n *Node) (port, other uint16) {
	return n.ClientPort(s.settings.TLS), n.ClientPort(!s.settings.TLS)
}

func (s *State) send(link *Link, m *bus.Message) {
	if link == nil || !link.connected {
		return
	}
	if s.unsaved == saveBeforeSending {
		s.trySave()
	}
	if s.unsaved != saveBeforeSending {
		s.sent[m.Type]++
		link.Conn.Send(m)
	}
}

func (s *State) broadcast(nodes []*Node, m *bus.Message) {
	for _, n := range nodes {
		if !n.InHandshake() {
			s.send(n.Outbound, m)
		}
	}
}

// Publish sends a PUBLISH to all other nodes.
func (s *State) Publish(channel, payload []byte) {
	m := s.compose(bus.Publish)
	m.Channel, m.Payload = channel, payload
	s.broadcast(s.nodes, m)
	m.Channel, m.Payload = nil, nil
}

// PublishShard sends an SPUBLISH to the other nodes of this shard.
func (s *State) PublishShard(channel, payload []byte) {
	m, primary := s.compose(bus.PublishShard), s.myself.ShardPrimary()
	m.Channel, m.Payload = channel, payload
	s.send(primary.Outbound, m)
	s.broadcast(primary.Replicas, m)
	m.Channel, m.Payload = nil, nil
}
