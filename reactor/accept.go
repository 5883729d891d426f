package reactor

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

const (
	maxAcceptsPerTurn = 256
	// A connection that is closed on arrival keeps its descriptor until the turn ends.
	maxDropsPerTurn = 4
	acceptRetry     = 100 * time.Millisecond
)

// OnAcceptError sets the function that is told when connections cannot be
// accepted, typically for want of descriptors. The loop goes on serving, and
// tries again whenever a connection closes and ten times a second. f is not
// called again until every waiting connection has been accepted.
func (l *Loop) OnAcceptError(f func(error)) { l.onAcceptError = f }

func (l *Loop) acceptAll() {
	// A callback may close listeners. One that is skipped for that stays ready.
	for i := 0; i < len(l.listeners); i++ {
		if ln := l.listeners[i]; ln.ready && !l.posts.stopped.Load() {
			l.again = true
			ln.acceptSome()
		}
	}
}

func (ln *Listener) acceptSome() {
	finishedBefore := len(ln.loop.finished)
	for range maxAcceptsPerTurn {
		if len(ln.loop.finished) >= finishedBefore+maxDropsPerTurn {
			return
		}
		fd, remote, err := acceptSocket(ln.fd)
		if err == nil {
			err = ln.adopt(fd, remote)
		}
		if ln.fd < 0 {
			return
		}
		switch err {
		case nil:
		case unix.EINTR, unix.ECONNABORTED, unix.EPROTO, unix.ENETDOWN, unix.ENETUNREACH,
			unix.EHOSTDOWN, unix.EHOSTUNREACH, unix.ENONET: // one connection's failure, not the listener's
		case unix.EAGAIN:
			ln.ready = false
			ln.resume()
			return
		default:
			ln.ready = false
			ln.pause(err)
			return
		}
	}
}

// ConnCount returns how many connections hold a descriptor, lingering ones too.
func (l *Loop) ConnCount() int { return l.connCount }

// adopt makes a Conn of an accepted descriptor, or closes it.
func (ln *Listener) adopt(fd int, remote netip.AddrPort) error {
	c, err := ln.loop.addConn(fd, remote, readEvents)
	if err != nil {
		return err
	}
	c.handler = ln.accept(c)
	if c.handler == nil {
		c.CloseAfterFlush()
	}
	return nil
}

// addConn makes a Conn, still without a handler, of a descriptor, or closes it.
func (l *Loop) addConn(fd int, remote netip.AddrPort, events uint32) (*Conn, error) {
	if err := l.control(unix.EPOLL_CTL_ADD, fd, events); err != nil {
		closeFD(fd)
		return nil, err
	}
	c := &Conn{loop: l, fd: fd, remote: remote, inputLimit: defaultInputLimit, outputLimit: math.MaxInt}
	if missing := fd + 1 - len(l.conns); missing > 0 {
		l.conns = append(l.conns, make([]*Conn, missing)...)
	}
	l.conns[fd] = c
	l.connCount++
	return c, nil
}

// pause mutes the listener, which would otherwise be ready in every turn.
func (ln *Listener) pause(cause error) {
	l := ln.loop
	l.acceptTimer.Reset(acceptRetry)
	if ln.paused {
		return
	}
	reported := slices.ContainsFunc(l.listeners, func(other *Listener) bool { return other.paused })
	ln.paused = true
	ln.watch(0)
	if !reported && l.onAcceptError != nil {
		l.onAcceptError(fmt.Errorf("accept on %v: %w", ln.addr, cause))
	}
}

func (ln *Listener) resume() {
	if ln.paused {
		ln.paused = false
		ln.watch(unix.EPOLLIN)
	}
}

func (ln *Listener) watch(events uint32) {
	_ = ln.loop.control(unix.EPOLL_CTL_MOD, ln.fd, events) // cannot fail: it is registered, and this needs no memory
}

func (l *Loop) retryAccepting() {
	for _, ln := range l.listeners {
		ln.ready = ln.ready || ln.paused
	}
}
