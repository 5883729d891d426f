package reactor

import (
	"io"

	"golang.org/x/sys/unix"
)

const (
	minReadBytes     = 16 << 10 // the least room worth a system call
	arenaReadBytes   = 64 << 10
	largeReadBytes   = 256 << 10 // from a peer that sends much; it still fits the cache
	maxReadBytes     = 2 << 20
	maxWarmCopyBytes = 4 << 20 // into memory that is resident, which is several times quicker
	smallInputBytes  = 4 << 10 // a leftover this small is cheap to copy back to the arena
	previewConns     = 64
	shrinkRatio      = 16 // a buffer this many times larger than its content is swapped
)

// Input returns the bytes received and not yet consumed. Inside Received the
// slice stays valid until Received returns, even after Consume or Close.
// Elsewhere it is valid until the calling callback returns.
func (c *Conn) Input() []byte { return c.in[:len(c.in):len(c.in)] }

// Consume drops the first n bytes of Input. It panics if there are fewer.
func (c *Conn) Consume(n int) {
	c.in = c.in[n:]
	c.consumed = c.consumed || n > 0
	if !c.ready && c.inBuffer != nil {
		c.markDirty() // outside Received, only the send step frees the buffer
	}
}

// Preview sets a function that is shown up to 64 connections just before their handlers'
// Received, so that it can prepare for them together. It may only look at them.
func (l *Loop) Preview(f func([]*Conn)) { l.preview = f }

// Handler returns the connection's handler, or nil once its Closed has been called.
func (c *Conn) Handler() Handler { return c.handler }

// SetInputLimit drops the connection with ErrInputLimit whenever Received
// leaves more than n bytes unconsumed. Zero means no limit. The default is 1 GiB.
func (c *Conn) SetInputLimit(n int) { c.inputLimit = limitOrNone(n) }

// Revisit has Received called in the next turn, which does not sleep, even if
// no new input arrives. It does nothing on a connection that is closing.
func (c *Conn) Revisit() {
	if c.state == stateOpen && !c.revisit {
		c.revisit = true
		c.loop.revisits = append(c.loop.revisits, c)
	}
}

// catchingUp reports whether the handler is making progress through a backlog.
// Receiving more would only move the sender's queue into our memory.
func (c *Conn) catchingUp() bool {
	return c.revisit && c.consumed && len(c.in) >= arenaReadBytes
}

func (c *Conn) markReady() {
	if !c.ready {
		c.ready = true
		c.loop.ready = append(c.loop.ready, c)
	}
}

// receiveAll is the turn's batch of receives.
func (l *Loop) receiveAll() {
	batched := l.batch.ring != nil && len(l.readable) > 1
	for _, c := range l.readable {
		if c.largeInput && c.state == stateOpen && !c.revisit && !c.ready {
			c.unread = true // until just before its handler runs, so that the bytes are still in the cache
			c.markReady()
		} else if !batched || c.largeInput {
			c.receive()
		} else if l.batch.addReceive(c) {
			l.batch.run(opRecv, (*Conn).receivedInBatch)
		}
	}
	l.batch.run(opRecv, (*Conn).receivedInBatch)
	l.readable = emptied(l.readable)
}

// receive makes a plain call, and reports whether it brought anything.
func (c *Conn) receive() bool {
	room, err := c.inputRoom()
	if err != nil {
		c.finish(err)
		return false
	}
	n, err := recv(c.fd, room)
	c.received(n, err)
	return n > 0
}

func (c *Conn) receivedInBatch(receive *call) {
	room, err := c.inputRoom()
	if err != nil {
		c.finish(err)
		return
	}
	c.received(copy(room, receive.data[:receive.n]), receive.err)
}

// inputRoom returns the memory for the next receive, which directly follows c.in and is minReadBytes or more.
func (c *Conn) inputRoom() (room []byte, err error) {
	shared := &c.loop.inArena
	free, messageBytes := shared.data[shared.used:], int(c.messageKiB)<<10
	if c.largeInput && c.consumed && len(c.in) <= arenaReadBytes && c.room() < arenaReadBytes {
		err = c.moveInput(max(roomyBytes(messageBytes), largeReadBytes))
	} else if len(c.in) <= smallInputBytes && messageBytes > 0 {
		err = c.moveInput(roomyBytes(messageBytes))
	} else if len(c.in) <= smallInputBytes && len(free) >= len(c.in)+minReadBytes {
		kept := copy(free, c.in)
		c.dropInput()
		c.in = free[:kept]
		shared.used += kept
		return free[kept:min(len(free), kept+arenaReadBytes)], nil
	} else if c.room() < minReadBytes {
		err = c.growInput()
	}
	if err != nil {
		return nil, err
	}
	b, size := c.inBuffer, min(max(len(c.in), messageBytes, largeReadBytes), maxReadBytes)
	return b.data[b.end:min(len(b.data), b.end+size)], nil
}

func (c *Conn) room() int {
	if c.inBuffer == nil {
		return 0
	}
	return len(c.inBuffer.data) - c.inBuffer.end
}

// growInput makes room after the input.
func (c *Conn) growInput() error {
	b, n := c.inBuffer, len(c.in)
	if b != nil && len(b.data) >= roomyBytes(n) && n <= maxWarmCopyBytes {
		// A third of the buffer comes free, which pays for the copy.
		b.end = copy(b.data, c.in)
		c.in = b.data[:b.end]
		return nil
	}
	if b != nil && b.mapped && n <= maxWarmCopyBytes {
		// A free buffer saves page faults. The largest will least have to grow again.
		for class := maxPooledClass; 1<<class >= roomyBytes(n); class-- {
			if c.loop.pool.has(class) && 1<<class <= n*shrinkRatio {
				return c.moveInput(1 << class)
			}
		}
	}
	return c.resizeInput()
}

// resizeInput leaves the input in a buffer of the size that suits it.
func (c *Conn) resizeInput() error {
	b, n := c.inBuffer, len(c.in)
	if b == nil || !b.mapped || n < minMappedBytes/2 {
		return c.moveInput(roomyBytes(n))
	}
	err := c.loop.pool.resize(b, n, roomyBytes(n))
	c.in = b.data[b.end-n : b.end]
	return err
}

// roomyBytes returns the buffer size in which n bytes of input have room to grow.
func roomyBytes(n int) int { return n + max(n/2, minReadBytes) }

// received takes the result of a receive into inputRoom.
func (c *Conn) received(n int, err error) {
	l := c.loop
	l.bytesRead += int64(n)
	l.reads += int64(min(n, 1))
	c.largeInput = len(c.in)+n >= minReadBytes
	if !c.largeInput {
		c.messageKiB = 0
	} else if len(c.in) > 0 && !c.consumed {
		c.messageKiB = max(c.messageKiB, uint16(min(len(c.in)+n, maxReadBytes)>>10+1))
	}
	switch {
	case n > 0 && c.state == stateOpen:
		c.in = c.in[:len(c.in)+n]
		if c.inBuffer != nil {
			c.inBuffer.end += n
		} else {
			l.inArena.used += n
		}
		c.markReady()
		return
	case n > 0, err == unix.EAGAIN, err == unix.EINTR:
	case err != nil:
		c.peerClosed = true
		c.finish(err)
	case c.state == stateLingering:
		c.finish(io.EOF)
	default:
		c.eof, c.peerClosed = true, true
		c.watch()
		c.markDirty()
	}
	c.storeInput()
}

func (l *Loop) callHandlers() {
	for _, c := range l.revisits {
		c.revisit = false
		c.markReady()
	}
	l.revisits = emptied(l.revisits)
	for i, c := range l.ready {
		if i%previewConns == 0 && l.preview != nil {
			l.preview(l.ready[i:min(i+previewConns, len(l.ready))])
		}
		unread, arenaUsed := c.unread, l.inArena.used
		c.unread = false
		if c.state == stateOpen && (!unread || c.receive()) {
			c.consumed = false
			c.handler.Received()
		}
		c.ready = false
		if c.state == stateOpen && len(c.in) > c.inputLimit {
			c.finish(ErrInputLimit)
		}
		c.storeInput()
		if c.eof {
			c.markDirty()
		}
		l.inArena.rewind(arenaUsed)
	}
	l.ready = emptied(l.ready)
	l.inArena.rewind(0)
}

// storeInput moves unconsumed input out of the arena, and gives up memory that
// it does not need. No callback may be running.
func (c *Conn) storeInput() {
	var err error
	switch n := len(c.in); {
	case n == 0 || c.state != stateOpen:
		c.dropInput()
	case c.inBuffer != nil && len(c.inBuffer.data) <= max(n*shrinkRatio, minBufferBytes):
	case n <= smallInputBytes:
		err = c.moveInput(n)
	default:
		err = c.resizeInput()
	}
	if err != nil {
		c.finish(err)
	}
}

// moveInput copies the input to a new buffer of at least size bytes.
func (c *Conn) moveInput(size int) error {
	b, err := c.loop.pool.get(size)
	if err != nil {
		return err
	}
	b.end = copy(b.data, c.in)
	c.dropInput()
	c.in, c.inBuffer = b.data[:b.end], b
	return nil
}

func (c *Conn) dropInput() {
	c.in = nil
	if c.inBuffer != nil {
		c.loop.pool.put(c.inBuffer)
		c.inBuffer = nil
	}
}
