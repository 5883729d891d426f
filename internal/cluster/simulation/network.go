package simulation

import (
	"fmt"
	"hash/crc32"
	"net/netip"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
)

// A lost packet is sent again after a wait that doubles, as in TCP.
const (
	firstRetryMs = 200
	lastRetryMs  = 3200
)

// network is the condition of the paths between machines, and what has crossed them.
type network struct {
	latencyMs   int64 // a packet takes from 1 ms to this
	lossPercent int
	partition   *partition

	messages, bytes int64
	digest          uint32 // of every encoded message that arrived, and when
	spare           []*parcel
	decoded         bus.Message
}

// partition cuts some paths. A link that meets it stalls, or is reset.
type partition struct {
	cuts    func(from, to *machine) bool
	resets  bool
	split   bool // into two sides that exchange nothing
	sinceMs int64
}

func (n *network) isCut(from, to *machine) bool {
	return to.poweredOff || n.partition != nil && from != to && n.partition.cuts(from, to)
}

type packetKind uint8

const (
	syn packetKind = iota
	synAck
	data
	fin
)

type packet struct {
	kind   packetKind
	dueMs  int64
	parcel *parcel
}

// parcel holds a message on its way, in one of two forms.
type parcel struct {
	frame   []byte
	message *bus.Message
}

// conn is one end of a link. What it sends arrives in order, or never.
type conn struct {
	machine *machine
	process *process // nil until the link is accepted
	peer    *conn
	link    *membership.Link
	queue   []packet
	retryMs int32
	closed  bool
}

func (c *conn) LocalIP() netip.Addr  { return c.machine.ip }
func (c *conn) RemoteIP() netip.Addr { return c.peer.machine.ip }

func (c *conn) Send(m *bus.Message) {
	if c.closed {
		return
	}
	w := c.machine.world
	w.messages++
	w.bytes += int64(m.Size())
	c.process.checkSent(m, c.peer.machine)
	c.enqueue(data, w.pack(m))
}

func (c *conn) Close() {
	if !c.closed {
		c.closed = true
		c.enqueue(fin, nil)
	}
}

func (w *world) pack(m *bus.Message) *parcel {
	if len(w.spare) == 0 {
		w.spare = append(w.spare, &parcel{})
	}
	p := w.spare[len(w.spare)-1]
	w.spare = w.spare[:len(w.spare)-1]
	if w.encode {
		p.frame = m.Append(p.frame[:0])
		return p
	}
	if p.message == nil {
		p.message = &bus.Message{}
	}
	p.message.CopyFrom(m)
	return p
}

func (w *world) unpack(p *parcel) *bus.Message {
	if !w.encode {
		return p.message
	}
	w.digest = crc32.Update(w.digest+uint32(w.nowMs), crc32.IEEETable, p.frame)
	if err := w.decoded.Decode(p.frame); err != nil {
		w.fail(fmt.Sprintf("a message does not decode: %v", err))
	}
	return &w.decoded
}

func (c *conn) enqueue(kind packetKind, p *parcel) {
	w := c.machine.world
	delayMs := w.between(1, w.latencyMs)
	c.queue = append(c.queue, packet{kind, w.nowMs + delayMs, p})
	if len(c.queue) == 1 {
		w.after(delayMs, c.transmit)
	}
}

// transmit delivers the packets that are due. It is scheduled whenever the queue holds any.
func (c *conn) transmit() {
	w := c.machine.world
	for len(c.queue) > 0 {
		next := c.queue[0]
		cut := w.isCut(c.machine, c.peer.machine)
		switch {
		case next.dueMs > w.nowMs:
			w.after(next.dueMs-w.nowMs, c.transmit)
			return
		case cut && w.partition != nil && w.partition.resets:
			w.count["link reset"]++
			c.queue = nil
			c.hangUp()
			c.peer.hangUp()
		case c.closed && (next.kind == syn || c.machine.poweredOff):
			c.queue = nil
		case cut || w.chance(w.lossPercent):
			w.count["retransmission"]++
			c.retryMs = min(max(2*c.retryMs, firstRetryMs), lastRetryMs)
			w.after(int64(c.retryMs), c.transmit)
			return
		default:
			c.retryMs = 0
			c.peer.arrive(next)
			c.queue = c.queue[1:]
		}
	}
	c.queue = nil
}

func (c *conn) arrive(p packet) {
	w := c.machine.world
	switch {
	case p.kind == fin:
		c.hangUp()
	case c.closed || c.machine.process == nil:
		c.closed = true
		c.enqueue(fin, nil)
	case p.kind == syn:
		// The kernel answers, even for a frozen process.
		c.machine.process.adopt(c)
		c.enqueue(synAck, nil)
		c.process.do(func() { c.link = c.process.state.Accept(c, c.machine.clockMs()) })
	case p.kind == synAck:
		c.whileOpen(func() { c.process.state.Connected(c.link, c.machine.clockMs()) })
	default:
		c.whileOpen(func() {
			c.process.state.Receive(c.link, w.unpack(p.parcel), c.machine.clockMs())
			w.spare = append(w.spare, p.parcel)
		})
	}
}

// hangUp tells this end that the link is gone.
func (c *conn) hangUp() {
	if c.process == nil {
		c.closed = true
		return
	}
	c.whileOpen(func() {
		c.closed = true
		c.process.state.Closed(c.link)
	})
}

func (c *conn) whileOpen(event func()) {
	c.process.do(func() {
		if !c.closed {
			event()
		}
	})
}
