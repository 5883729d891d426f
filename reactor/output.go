package reactor

import (
	"net"

	"golang.org/x/sys/unix"
)

const (
	blockBytes    = 1 << blockClass // also the most that one connection carves from the arena
	blockClass    = 14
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
	} else if c.mayQueue(len(p)) {
		c.appendBlocks(p)
	} else {
		c.finish(unix.ENOMEM)
		return 0, unix.ENOMEM
	}
	c.pending += len(p)
	c.markDirty()
	return len(p), nil
}

// A Releaser owns the bytes given to [Conn.WriteNoCopy].
type Releaser interface {
	// Release says that they are needed no longer. It must not use the loop or a connection.
	Release()
}

// WriteNoCopy is Write that queues p itself, which must stay unchanged until owner's Release is called.
// That happens exactly once: when p has been sent, or the write fails, or the connection ends.
func (c *Conn) WriteNoCopy(p []byte, owner Releaser) (int, error) {
	if len(p) == 0 || c.state > stateFlushing || len(p) > c.outputLimit-c.pending {
		defer owner.Release()
		return c.Write(p) // it takes nothing either, and says why
	}
	c.chain(c.loop.pool.wrap(p, owner))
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
		if c.tail == nil || c.tail.end == len(c.tail.data) {
			c.chain(c.loop.pool.take(blockClass))
		}
		n := copy(c.tail.data[c.tail.end:], p)
		c.tail.end += n
		p = p[n:]
	}
}

func (c *Conn) chain(b *buffer) {
	if c.tail == nil {
		c.head = b
	} else {
		c.tail.next = b
	}
	c.tail = b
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
	for b := c.head; b != nil && len(parts) < cap(parts) && size < maxSendBytes; b = b.next {
		n := min(b.end-b.start, maxSendBytes-size)
		parts = append(parts, iovec(b.data[b.start:][:n]))
		size += n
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
	c.loop.writes += int64(min(n, 1))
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
		if b.owner != nil {
			c.loop.pool.unwrap(b)
		} else {
			c.loop.pool.put(b)
		}
	}
}

// storeOutput moves what is unsent from the arena to the front of the chain.
func (c *Conn) storeOutput() {
	if len(c.carved) > 0 {
		b := c.loop.pool.take(blockClass)
		b.end = copy(b.data, c.carved)
		b.next, c.head = c.head, b
		if c.tail == nil {
			c.tail = b
		}
	}
	c.carved = nil
}
