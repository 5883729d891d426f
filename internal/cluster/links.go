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
	c.known = n.State.Accept(c, n.nowMs())
	return c
}

func (h host) Dial(known *membership.Link, to *membership.Node) (_ membership.Conn, err error) {
	c := &conn{node: h.Node, known: known}
	if to.IPName != "" {
		c.Link = h.Transport.DialName(to.IPName, to.BusPort, c)
		return c, nil
	}
	c.Link, err = h.Transport.Dial(netip.AddrPortFrom(to.IP, to.BusPort), c)
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (c *conn) Connected() { c.node.State.Connected(c.known, c.node.nowMs()) }

func (c *conn) Closed(err error) {
	c.node.core.Log.Debug("a link of the cluster bus has ended", "error", err)
	c.node.State.Closed(c.known)
}

func (c *conn) Received(m *bus.Message) {
	n := c.node
	if n.core.Exiting() {
		return
	}
	if m.Type == bus.MFStart && !n.canPause() {
		n.holdFailover(c, m)
		return
	}
	fromMember := n.State.Receive(c.known, m, n.nowMs())
	if fromMember && (m.Type == bus.Publish || m.Type == bus.PublishShard) {
		n.Hub.Deliver(m.Channel, m.Payload, m.Type == bus.PublishShard)
	}
	n.core.Dispatcher.RunTasks()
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
