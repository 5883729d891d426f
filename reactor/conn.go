package reactor

import (
	"math"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// A Handler is told what happens on one connection.
type Handler interface {
	// Received is called, at most once a turn, when there is new input or
	// Revisit was called. After the peer has finished sending, the connection
	// stays open for as long as each call asks for a Revisit, or KeepOpen holds;
	// then its output is flushed and it closes.
	Received()

	// Closed is called exactly once, at the end of the turn in which the
	// connection ended, and never from inside another callback. err is nil for
	// Close, CloseAfterFlush and Loop.Stop, and otherwise io.EOF,
	// ErrInputLimit, ErrOutputLimit or an errno.
	Closed(err error)
}

// connState only ever increases.
type connState uint8

const (
	stateOpen      connState = iota
	stateFlushing            // input is discarded; output is still taken and sent
	stateLingering           // shut down for writing; input is discarded until the peer closes
	stateFinished            // the descriptor closes at the end of the turn
)

const (
	readEvents        = unix.EPOLLIN | unix.EPOLLRDHUP
	defaultInputLimit = 1 << 30
	maxKeepAliveSecs  = math.MaxInt16 // the kernel's limit
	keepAliveProbes   = 3
)

// A Conn is a connection, accepted or dialed. Its methods may be called from any of the
// loop's callbacks, and remain safe to call after it has closed.
type Conn struct {
	loop    *Loop
	handler Handler // nil once Closed has been called
	fd      int

	in         []byte  // unconsumed input, in the loop's arena or in inBuffer
	inBuffer   *buffer // in ends at inBuffer.end
	inputLimit int

	carved      []byte  // the oldest output, in the loop's arena
	head, tail  *buffer // the output after that
	pending     int
	outputLimit int

	err    error // for Closed
	remote netip.AddrPort

	// messageKiB is how much input the handler has lately needed before it could consume any.
	// The next large message is received in one piece.
	messageKiB uint16

	state       connState
	lingerTicks uint8
	ready       bool // in loop.ready
	revisit     bool // in loop.revisits
	dirty       bool // in loop.dirty
	consumed    bool // since Received was last called
	held        bool // see HoldInput
	kept        bool // see KeepOpen
	largeInput  bool // the last input was too large for a batch
	unread      bool // in loop.ready, with its receive still to be made
	congested   bool // EPOLLOUT is armed
	writable    bool // EPOLLOUT has been reported, and no send has followed
	eof         bool // everything that the peer sent has been received
	peerClosed  bool
}

// Closing reports whether a close has been asked for or the connection has ended.
func (c *Conn) Closing() bool { return c.state != stateOpen }

// PeerClosed reports whether the peer's FIN or a reset has been seen. It is up
// to date before any handler of a turn runs, even if input remains to be read.
func (c *Conn) PeerClosed() bool { return c.peerClosed }

// IsUnix reports whether the connection came through a Unix socket.
func (c *Conn) IsUnix() bool { return !c.remote.IsValid() }

// FD returns the descriptor, or -1 once it is closed. The loop keeps owning it.
func (c *Conn) FD() int { return c.fd }

// RemoteAddr returns the peer's address, or the zero value on a Unix socket.
func (c *Conn) RemoteAddr() netip.AddrPort { return c.remote }

// LocalAddr returns the address that the peer connected to, or the zero value
// on a Unix socket and once the descriptor is closed. It costs a system call.
func (c *Conn) LocalAddr() netip.AddrPort {
	addr, _ := localAddr(c.fd) // the zero value on failure
	return addr
}

// SetKeepAlive has the kernel probe a peer that has been silent for idle, and
// give it up after about as long again. idle is kept between one second and
// the kernel's limit of nine hours; zero turns probing off. On a Unix socket
// it does nothing.
func (c *Conn) SetKeepAlive(idle time.Duration) error {
	switch {
	case c.fd < 0:
		return net.ErrClosed
	case c.IsUnix():
		return nil
	case idle <= 0:
		return setOptions(c.fd, socketOption{unix.SOL_SOCKET, unix.SO_KEEPALIVE, 0})
	}
	secs := int(min(max(idle/time.Second, 1), maxKeepAliveSecs))
	return setOptions(c.fd,
		socketOption{unix.IPPROTO_TCP, unix.TCP_KEEPIDLE, secs},
		socketOption{unix.IPPROTO_TCP, unix.TCP_KEEPINTVL, max(secs/keepAliveProbes, 1)},
		socketOption{unix.IPPROTO_TCP, unix.TCP_KEEPCNT, keepAliveProbes},
		socketOption{unix.SOL_SOCKET, unix.SO_KEEPALIVE, 1})
}

type socketOption struct{ level, name, value int }

func setOptions(fd int, options ...socketOption) error {
	for _, o := range options {
		if err := unix.SetsockoptInt(fd, o.level, o.name, o.value); err != nil {
			return os.NewSyscallError("setsockopt", err)
		}
	}
	return nil
}

// HoldInput stops receiving, or takes it up again. Meanwhile the peer's bytes, and its
// FIN, wait in the kernel. A connection that breaks is still noticed.
func (c *Conn) HoldInput(hold bool) {
	if c.held != hold && c.state != stateFinished {
		c.held = hold
		c.watch()
	}
}

// KeepOpen puts off the close that follows the peer's FIN, for a handler that waits for
// something else, and lets the loop sleep meanwhile. Call Revisit after KeepOpen(false).
func (c *Conn) KeepOpen(keep bool) { c.kept = keep }

// noteEvents turns what epoll reported into work for this turn.
func (c *Conn) noteEvents(events uint32) {
	const broken = unix.EPOLLHUP | unix.EPOLLERR // the next receive or send tells why
	if events&(unix.EPOLLRDHUP|broken) != 0 {
		c.peerClosed = true
	}
	if events&(readEvents|broken) != 0 && !c.eof && !c.catchingUp() {
		c.loop.readable = append(c.loop.readable, c)
	}
	if events&(unix.EPOLLOUT|broken) != 0 && c.congested {
		if c.pending == 0 { // only a dial waits with nothing to send
			c.dialEnded(events&broken == 0)
		}
		c.writable = true
		c.markDirty()
	}
}

// watch tells epoll what the connection now waits for.
func (c *Conn) watch() {
	var events uint32
	if !c.eof && !c.held {
		events = readEvents
	}
	if c.congested {
		events |= unix.EPOLLOUT
	} else if c.eof {
		events = unix.EPOLLET // a hang-up cannot be masked, but can be reported only once
	}
	if err := c.loop.control(unix.EPOLL_CTL_MOD, c.fd, events); err != nil {
		c.finish(err)
	}
}

// limitOrNone turns a limit in which zero means none into a plain upper bound.
func limitOrNone(n int) int {
	if n <= 0 {
		return math.MaxInt
	}
	return n
}
