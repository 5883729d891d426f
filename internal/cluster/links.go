package cluster

import (
	"net/netip"
	"slices"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/link"
	"miniredis/internal/cluster/membership"
	"miniredis/reactor"
)

// conn joins a link of the transport to the State's. It implements membership.Conn and link.Handler.
type conn struct {
	*link.Link
	node  *Node
	known *membership.Link
}

// Connection returns what carries one of the State's links.
func Connection(l *membership.Link) *link.Link { return l.Conn.(*conn).Link }

// Accept takes the connections to the bus's port.
func (n *Node) Accept(raw *reactor.Conn) reactor.Handler {
	if !n.started {
		return nil
	}
	return n.Transport.Accept(raw)
}

func (n *Node) accepted(l *link.Link) link.Handler {
	c := &conn{Link: l, node: n}
	c.known = n.State.Accept(c, n.core.Store.NowMs())
	return c
}

func (h host) Dial(known *membership.Link, to netip.AddrPort) (_ membership.Conn, err error) {
	c := &conn{node: h.Node, known: known}
	if c.Link, err = h.Transport.Dial(to, c); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *conn) Connected() { c.node.State.Connected(c.known, c.node.core.Store.NowMs()) }

func (c *conn) Closed(err error) {
	c.node.core.Log.Debug("a link of the cluster bus has ended", "error", err)
	c.node.State.Closed(c.known)
}

func (c *conn) Received(m *bus.Message) {
	n := c.node
	if n.core.Exiting() {
		return
	}
	// The pause of a manual failover announces a final offset, so writes that are under way must end first.
	if m.Type == bus.MFStart && (n.core.Dispatcher.BusyClient() != nil || n.lostSlots.pending()) {
		n.held.hold(c, m)
		return
	}
	fromMember := n.State.Receive(c.known, m, n.core.Store.NowMs())
	if fromMember && (m.Type == bus.Publish || m.Type == bus.PublishShard) {
		n.Hub.Deliver(m.Channel, m.Payload, m.Type == bus.PublishShard)
	}
	n.core.Dispatcher.RunTasks()
}

// heldMessage is the latest message that had to wait. Each tick tries it again.
type heldMessage struct {
	from    *conn // nil if there is none
	message bus.Message
}

func (h *heldMessage) hold(from *conn, m *bus.Message) {
	h.from = from
	h.message.CopyFrom(m)
}

// release drops the message if its link has ended meanwhile.
func (h *heldMessage) release() {
	from := h.from
	h.from = nil
	if from != nil && !from.Ended() {
		from.Received(&h.message)
	}
}

// publication collects the links that the State sends a client's message on, so that it is encoded once.
type publication struct {
	message bus.Message
	links   []*link.Link
}

func (c *conn) Send(m *bus.Message) {
	if m.Type != bus.Publish && m.Type != bus.PublishShard {
		c.Link.Send(m)
		return
	}
	p := &c.node.publication
	if len(p.links) == 0 {
		p.message = *m
	}
	p.links = append(p.links, c.Link)
}

// Forward implements pubsub.Forwarder.
func (n *Node) Forward(channel, message []byte, sharded bool) {
	if sharded {
		n.State.PublishShard(channel, message)
	} else {
		n.State.Publish(channel, message)
	}
	p := &n.publication
	n.Transport.Broadcast(&p.message, slices.Values(p.links))
	clear(p.links)
	p.links, p.message.Channel, p.message.Payload = p.links[:0], nil, nil
}
