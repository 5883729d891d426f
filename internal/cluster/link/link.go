package link

import (
	"bytes"
	"cmp"
	"errors"
	"log/slog"
	"math"
	"net/netip"
	"time"
	"unsafe"

	"miniredis/internal/cluster/bus"
	"miniredis/reactor"
)

const linkBytes = int(unsafe.Sizeof(Link{}) + unsafe.Sizeof(reactor.Conn{}))

var (
	errTooManyLinks = errors.New("too many inbound links")
	errSilent       = errors.New("no message has come since it was accepted")
	errSendLimit    = errors.New("its unsent messages exceed cluster-link-sendbuf-limit")
)

// Link is one connection of the bus. Its methods are safe to call after it has ended.
type Link struct {
	transport *Transport
	handler   Handler         // nil before an inbound link is ready, and after Close
	raw       *reactor.Conn   // nil while a name is looked up
	handshake reactor.Handler // with TLS, what raw's events go to
	stream    Stream          // nil until the link is ready
	silence   *reactor.Timer  // runs until an inbound link's first message

	stopLookup func()
	untried    []netip.AddrPort // the name's other addresses

	early      [][]byte // sent before the link was ready
	earlyBytes int
	skipBytes  int // what is yet to come of an ignored message

	err                     error // why we ended it
	inbound, opened, closed bool
}

// RemoteIP returns the peer's address.
func (l *Link) RemoteIP() netip.Addr { return l.raw.RemoteAddr().Addr().Unmap().WithZone("") }

// LocalIP returns our address as the peer reaches it, or the zero value once the link has ended.
func (l *Link) LocalIP() netip.Addr { return l.raw.LocalAddr().Addr().Unmap().WithZone("") }

// Pending returns the bytes that are yet to be sent: CLUSTER LINKS' send buffer.
func (l *Link) Pending() int {
	if l.stream == nil {
		return l.earlyBytes
	}
	return l.stream.Pending()
}

// Ended reports whether the link has been closed, by either side.
func (l *Link) Ended() bool { return l.closed }

// Events returns what the link waits for, as CLUSTER LINKS shows it.
func (l *Link) Events() string {
	switch {
	case !l.opened:
		return "w"
	case l.Pending() > 0:
		return "rw"
	}
	return "r"
}

// Send queues m. If that fails, the link ends, and its handler hears of it later.
func (l *Link) Send(m *bus.Message) { l.send(l.transport.encode(m)) }

func (l *Link) send(frame []byte) {
	t := l.transport
	if l.closed || l.raw == nil || len(frame) == 0 {
		return
	}
	if int64(l.Pending()) > cmp.Or(t.core.Config.Cluster.LinkSendBufferBytes, defaultSendLimit) {
		t.Stats.BuffersExceeded++
		l.fail(errSendLimit)
		return
	}
	if l.stream != nil {
		l.write(frame)
		return
	}
	if len(frame) < sharedBytes {
		frame = bytes.Clone(frame)
	}
	l.early, l.earlyBytes = append(l.early, frame), l.earlyBytes+len(frame)
}

// write ignores errors, since each of them ends the connection.
func (l *Link) write(frame []byte) {
	if len(frame) < sharedBytes {
		_, _ = l.stream.Write(frame)
	} else {
		_, _ = l.stream.WriteNoCopy(frame, collected{})
	}
}

// collected owns memory that is left to the garbage collector.
type collected struct{}

func (collected) Release() {}

// Close ends the link and drops what is unsent. The handler hears no more.
func (l *Link) Close() {
	l.handler = nil
	l.end()
}

func (l *Link) end() {
	l.closed, l.early, l.earlyBytes = true, nil, 0
	switch {
	case l.stream != nil:
		l.stream.Close()
	case l.raw == nil:
		l.stopLookup()
	default:
		l.raw.Close()
	}
}

func (l *Link) fail(err error) {
	if !l.closed {
		l.blame(err)
		l.end()
	}
}

// blame records and logs why the link ends.
func (l *Link) blame(err error) {
	l.err = err
	l.transport.warn("closing a link of the cluster bus", slog.String("addr", l.raw.RemoteAddr().String()), slog.String("error", err.Error()))
}

// open follows the TCP handshake.
func (l *Link) open() {
	l.opened = true
	cfg := l.transport.core.Config
	idleMs := 2 * min(max(cfg.Cluster.NodeTimeoutMs, 1), math.MaxInt32)
	_ = l.raw.SetKeepAlive(time.Duration(idleMs) * time.Millisecond) // pings find most dead peers without it
	if cfg.TLS.Cluster {
		l.handshake = l.transport.encryption.SecureBus(l.raw, !l.inbound, l.ready, l.blame)
	} else {
		l.ready(l.raw)
	}
}

func (l *Link) ready(stream Stream) reactor.Handler {
	l.stream = stream
	l.raw.SetInputLimit(0) // the limit of each message's type takes its place
	for _, frame := range l.early {
		l.write(frame)
	}
	l.early, l.earlyBytes = nil, 0
	l.transport.core.Store.ReadClock()
	if l.inbound {
		l.handler = l.transport.accepted(l)
	} else {
		l.handler.Connected()
	}
	return (*textEvents)(l)
}
