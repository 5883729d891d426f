package reactor

import (
	"io"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

const (
	lingerTick     = time.Second
	minLingerTicks = 2
	maxLingerTicks = 30
)

// Close ends the connection and drops its pending output. Closed follows at the
// end of the turn.
func (c *Conn) Close() {
	if c.state < stateLingering {
		c.finish(nil)
	}
}

// CloseAfterFlush stops the calls of Received, sends the pending output and then
// calls Closed. The flush waits for as long as the peer takes to read; Close
// cuts it short.
//
// Closing a socket with unread input would reset it, and could destroy the last
// reply on its way. So further input is read and discarded, and the descriptor
// outlives Closed until the peer closes too, or for a bounded time.
func (c *Conn) CloseAfterFlush() {
	if c.state == stateOpen {
		c.state = stateFlushing
		c.markDirty()
	}
}

// finish ends the connection. Its input stays, since a handler may be reading it.
func (c *Conn) finish(err error) {
	if c.state == stateFinished {
		return
	}
	c.state, c.err = stateFinished, err
	c.dropOutput(c.pending)
	c.loop.finished = append(c.loop.finished, c)
}

// advanceClose takes the next step of an orderly close, after the turn's send.
func (c *Conn) advanceClose() {
	if c.state == stateOpen && c.eof && !c.revisit && !c.kept {
		c.state, c.err = stateFlushing, io.EOF
	}
	if c.state != stateFlushing || c.pending > 0 {
		return
	}
	if c.eof || unix.Shutdown(c.fd, unix.SHUT_WR) != nil {
		c.finish(c.err)
		return
	}
	l := c.loop
	c.state = stateLingering
	l.finished = append(l.finished, c)
	l.lingering = append(l.lingering, c)
	if !l.lingerTimer.armed() {
		l.lingerTimer.Reset(lingerTick)
	}
}

// reap calls Closed and frees descriptors. Closed may add to the list.
func (l *Loop) reap() {
	for i := 0; i < len(l.finished); i++ {
		c := l.finished[i]
		c.dropInput()
		if handler := c.handler; handler != nil {
			c.handler = nil
			l.again = true // so that BeforeWrite sees what Closed did
			handler.Closed(c.err)
		}
		if c.state == stateFinished && c.fd >= 0 {
			l.closeWatched(c.fd)
			l.conns[c.fd] = nil
			l.connCount--
			c.fd = -1
			l.retryAccepting()
		}
	}
	l.finished = emptied(l.finished)
}

// delivered reports whether the peer's kernel holds everything that was sent.
func (c *Conn) delivered() bool {
	if c.IsUnix() {
		return true
	}
	unacknowledged, err := unix.IoctlGetUint32(c.fd, unix.SIOCOUTQ)
	return err != nil || unacknowledged <= 1 // the FIN counts as one
}

// ageLingering gives up on peers that have not followed our shutdown in time.
func (l *Loop) ageLingering() {
	l.finishLingering(func(c *Conn) bool {
		c.lingerTicks++
		return c.lingerTicks >= maxLingerTicks || c.lingerTicks >= minLingerTicks && c.delivered()
	})
	if len(l.lingering) > 0 {
		l.lingerTimer.Reset(lingerTick)
	}
}

func (l *Loop) finishLingering(due func(*Conn) bool) {
	l.lingering = slices.DeleteFunc(l.lingering, func(c *Conn) bool {
		if c.state == stateLingering && due(c) {
			c.finish(nil)
		}
		return c.state == stateFinished
	})
}
