package reactor

import (
	"net"

	"golang.org/x/sys/unix"
)

const (
	blockBytes    = 16 << 10 // also the most that one connection carves from the arena
	minCarveBytes = 64
	maxSendBytes  = 1 << 20
)

// Write queues a copy of p, to be sent after the next BeforeWrite. It takes all
// of p or nothing. If p would exceed the output limit, the connection is dropped
// and the error is ErrOutputLimit. On a connection that has ended it is
// net.ErrClosed. Writes after CloseAfterFlush are taken until the flush is over.
func (c *Conn) Write(p []byte) (int, error) {
	if c.state > stateFlushing {
		return 0, net.ErrClosed
	}
	if len(p) > c.outputLimit-c.pending {
		c.finish(ErrOutputLimit)
		return 0, ErrOutputLimit
	}
	if c.head == nil && (len(p) <= cap(c.carved)-len(c.carved) || c.carve(len(c.carved)+len(p))) {
		c.carved = append(c.carved, p...)
	} else {
		c.appendBlocks(p)
	}
	c.pending += len(p)
	c.markDirty()
	return len(p), nil
}

// Pending returns the number of bytes written and not yet handed to the kernel.
func (c *Conn) Pending() int { return c.pending }

// SetOutputLimit bounds Pending from the next Write on. Zero, the default, means no limit.
func (c *Conn) SetOutputLimit(n int) { c.outputLimit = limitOrNone(n) }

func (c *Conn) markDirty() {
	if !c.dirty {
		c.dirty = true
		c.loop.dirty = append(c.loop.dirty, c)
	}
}

// carve tries to give c.carved room for need bytes. It takes double, so that
// writes that alternate between connections do not copy every time.
func (c *Conn) carve(need int) bool {
	l := c.loop
	start := l.outArena.used
	inPlace := l.lastCarver == c
	if inPlace {
		start -= cap(c.carved)
	}
	end := start + min(max(2*need, minCarveBytes), blockBytes)
	if need > blockBytes || end > len(l.outArena.data) {
		return false
	}
	room := l.outArena.data[start : start+len(c.carved) : end]
	if !inPlace {
		copy(room, c.carved)
	}
	c.carved = room
	l.outArena.used, l.lastCarver = end, c
	return true
}

func (c *Conn) appendBlocks(p []byte) {
	for len(p) > 0 {
		if c.tail == nil {
			c.head = c.loop.pool.get(blockBytes)
			c.tail = c.head
		} else if c.tail.end == blockBytes {
			c.tail.next = c.loop.pool.get(blockBytes)
			c.tail = c.tail.next
		}
		n := copy(c.tail.data[c.tail.end:], p)
		c.tail.end += n
		p = p[n:]
	}
}

// sendAll is the turn's batch of sends. No callback runs during it.
func (l *Loop) sendAll() {
	for _, c := range l.dirty {
		switch {
		case c.pending == 0 || c.congested && !c.writable:
		case l.batch.ring == nil || c.head != nil:
			parts, size := c.gather(l.iovecs[:0])
			n, err := send(c.fd, parts)
			clear(parts)
			c.sent(n, size, err)
		case l.batch.add(c, c.carved):
			l.batch.run(opSend, (*Conn).sentInBatch)
		}
	}
	l.batch.run(opSend, (*Conn).sentInBatch)
	l.afterSends()
}

func (c *Conn) sentInBatch(send *call) { c.sent(send.n, len(send.data), send.err) }

// afterSends keeps what was not sent, advances closes, and frees the arena for the next turn.
func (l *Loop) afterSends() {
	unfinished := l.dirty[:0]
	for _, c := range l.dirty {
		c.storeOutput()
		c.advanceClose()
		c.storeInput()
		c.dirty = c.pending > 0 && !c.congested
		if c.dirty {
			unfinished = append(unfinished, c)
		}
	}
	clear(l.dirty[len(unfinished):])
	l.dirty = unfinished
	l.outArena.rewind(0)
	l.lastCarver = nil
}

// gather fills parts, up to its capacity, with the oldest output.
func (c *Conn) gather(parts []unix.Iovec) (filled []unix.Iovec, size int) {
	size = len(c.carved)
	if size > 0 {
		parts = append(parts, iovec(c.carved))
	}
	for b := c.head; b != nil && len(parts) < cap(parts); b = b.next {
		parts = append(parts, iovec(b.data[b.start:b.end]))
		size += b.end - b.start
	}
	return parts, size
}

// sent takes the result of an attempt to send size bytes.
func (c *Conn) sent(n, size int, err error) {
	if err != nil && err != unix.EAGAIN && err != unix.EINTR {
		c.peerClosed = c.peerClosed || err == unix.EPIPE || err == unix.ECONNRESET
		c.finish(err)
		return
	}
	c.loop.bytesWritten += int64(n)
	c.dropOutput(n)
	c.writable = false
	if short := n < size; short != c.congested {
		c.congested = short
		c.watch()
	}
}

// dropOutput forgets the oldest n bytes of output.
func (c *Conn) dropOutput(n int) {
	c.pending -= n
	fromArena := min(n, len(c.carved))
	c.carved = c.carved[fromArena:]
	for n -= fromArena; n > 0; {
		b := c.head
		if n < b.end-b.start {
			b.start += n
			return
		}
		n -= b.end - b.start
		c.head = b.next
		if c.head == nil {
			c.tail = nil
		}
		c.loop.pool.put(b)
	}
}

// storeOutput moves what is unsent from the arena to the front of the chain.
func (c *Conn) storeOutput() {
	if len(c.carved) > 0 {
		b := c.loop.pool.get(blockBytes)
		b.end = copy(b.data, c.carved)
		b.next, c.head = c.head, b
		if c.tail == nil {
			c.tail = b
		}
	}
	c.carved = nil
}
