package tlsconn

import (
	"math"
	"net"
	"slices"

	"miniredis/reactor"
)

const (
	// windowBytes is how much is encrypted ahead of the socket. It is more than the
	// loop sends in a turn, so a full window always brings another turn.
	windowBytes = 1<<20 + recordBytes
	recordBytes = 16 << 10
)

// part is output that is yet to be encrypted.
type part struct {
	text  []byte
	owner reactor.Releaser // nil for a copy
}

// Write encrypts and queues p. Behind a WriteNoCopy it has to wait its turn.
func (c *Conn) Write(p []byte) (int, error) {
	if len(c.waiting) == 0 {
		return c.tls.Write(p)
	}
	if err := c.admit(len(p)); err != nil {
		return 0, err
	}
	c.acceptor.copiedBytes += len(p)
	if last := &c.waiting[len(c.waiting)-1]; last.owner == nil && len(last.text)+len(p) <= recordBytes {
		last.text = append(last.text, p...)
	} else {
		c.waiting = append(c.waiting, part{text: slices.Clone(p)})
	}
	return len(p), nil
}

// WriteNoCopy queues p, which [Acceptor.EndTurn] encrypts as the peer takes it.
func (c *Conn) WriteNoCopy(p []byte, owner reactor.Releaser) (int, error) {
	if err := c.admit(len(p)); err != nil {
		owner.Release()
		return 0, err
	}
	if !c.listed {
		c.listed = true
		c.acceptor.sending = append(c.acceptor.sending, c)
	}
	c.waiting = append(c.waiting, part{p, owner})
	return len(p), nil
}

// admit counts n more bytes as waiting, or drops the connection at its limit.
func (c *Conn) admit(n int) error {
	if c.closed {
		return net.ErrClosed
	}
	if c.outputLimit > 0 && n > c.outputLimit-c.Pending() {
		c.overLimit = true
		c.Close()
		return reactor.ErrOutputLimit
	}
	c.waitingBytes += n
	return nil
}

// Pending returns the number of bytes written and not yet handed to the kernel.
func (c *Conn) Pending() int { return c.Conn.Pending() + c.waitingBytes }

// SetOutputLimit bounds Pending from the next write on. Zero means no limit.
func (c *Conn) SetOutputLimit(n int) {
	c.outputLimit = n
	c.Conn.SetOutputLimit(n)
}

// Close ends the connection and drops its pending output.
func (c *Conn) Close() {
	c.closed = true
	for len(c.waiting) > 0 {
		c.dropWaiting(math.MaxInt)
	}
	c.Conn.Close()
}

// EndTurn encrypts the next slice of each connection's waiting output. It must precede every send of the loop.
func (a *Acceptor) EndTurn() {
	if len(a.sending) == 0 {
		return
	}
	for _, c := range a.sending {
		c.fillWindow()
		c.listed = len(c.waiting) > 0
	}
	a.sending = slices.DeleteFunc(a.sending, func(c *Conn) bool { return !c.listed })
}

// CopiedBytes returns the memory of output that waits behind a WriteNoCopy.
func (a *Acceptor) CopiedBytes() int64 { return int64(a.copiedBytes) }

func (c *Conn) fillWindow() {
	for len(c.waiting) > 0 && c.Conn.Pending() < windowBytes {
		text := c.waiting[0].text
		n, err := c.tls.Write(text[:min(len(text), recordBytes)])
		if err != nil {
			c.Close()
			return
		}
		c.dropWaiting(n)
	}
	c.notifyIfClosing()
}

// dropWaiting forgets up to n bytes of the first part.
func (c *Conn) dropWaiting(n int) {
	first := &c.waiting[0]
	n = min(n, len(first.text))
	first.text, c.waitingBytes = first.text[n:], c.waitingBytes-n
	if first.owner == nil {
		c.acceptor.copiedBytes -= n
	}
	if len(first.text) > 0 {
		return
	}
	if first.owner != nil {
		first.owner.Release()
	}
	*first = part{}
	c.waiting = c.waiting[1:]
}

// notifyIfClosing sends close_notify, which must follow all other output.
func (c *Conn) notifyIfClosing() {
	if c.Closing() && len(c.waiting) == 0 {
		_ = c.tls.CloseWrite() // fails only if the connection is gone
	}
}
