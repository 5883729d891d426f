// Package link carries the messages of the cluster bus over connections that the loop serves.
//
// A message that is malformed or too large ends its link, and no other.
//
//	a Ping, Pong or Meet       16 MiB
//	what is published          twice proto-max-bulk-len, for channel and payload
//	unsent on one link         cluster-link-sendbuf-limit or else 1 GiB, and one more message
//	inbound links              4,096, each of which must send a message within 30 s
//	messages a link and turn   64
package link

import (
	"context"
	"iter"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/core"
	"miniredis/reactor"
)

const (
	defaultSendLimit    = 1 << 30
	maxInbound          = 4096
	firstMessageTimeout = 30 * time.Second
	messagesPerTurn     = 64
	// A message from this size on is encoded into memory of its own, which its links share.
	sharedBytes       = 32 << 10
	warningIntervalMs = 10_000
)

// Handler hears what happens on one link, and never from inside a call to this package.
// It is also called between the steps of a busy script.
type Handler interface {
	// Connected says that a dialed link is ready.
	Connected()
	// Received gets a message of a type that is not ignored. It is valid only during the call.
	Received(m *bus.Message)
	// Closed says that the link has ended, unless that was by its Close.
	Closed(err error)
}

// Stream is a connection, plain or encrypted.
type Stream interface {
	Input() []byte
	Consume(n int)
	Revisit()
	Write(p []byte) (int, error)
	WriteNoCopy(p []byte, owner reactor.Releaser) (int, error)
	Pending() int
	Close()
}

// Encryption is the server's TLS.
type Encryption interface {
	// SecureBus begins a handshake in which both sides show a certificate, and returns the handler
	// of raw. It ends in ready, which returns the handler of the plain text, or in failed.
	SecureBus(raw *reactor.Conn, dialed bool, ready func(Stream) reactor.Handler, failed func(error)) reactor.Handler
}

// Stats are for CLUSTER INFO.
type Stats struct {
	BuffersExceeded int64 // links that the limit of their send buffer has closed
}

// Transport makes and keeps a node's links.
type Transport struct {
	Stats Stats

	core       *core.Core
	encryption Encryption
	accepted   func(*Link) Handler
	lookup     func(ctx context.Context, network, name string) ([]netip.Addr, error)

	links               map[*Link]struct{}
	inbound, maxInbound int
	firstMessageTimeout time.Duration
	warnedMs            int64

	decoded bus.Message
	encoded []byte
}

// New returns a transport that asks accepted for the handler of each inbound link.
func New(c *core.Core, encryption Encryption, accepted func(*Link) Handler) *Transport {
	t := &Transport{
		core: c, encryption: encryption, accepted: accepted, lookup: net.DefaultResolver.LookupNetIP,
		links: map[*Link]struct{}{}, maxInbound: maxInbound, firstMessageTimeout: firstMessageTimeout,
	}
	c.Info.OnReset(func() { t.Stats = Stats{} })
	return t
}

// Accept is what the listeners of the bus port give their connections to.
func (t *Transport) Accept(raw *reactor.Conn) reactor.Handler {
	l := &Link{transport: t, raw: raw, inbound: true}
	t.add(l)
	if t.inbound > t.maxInbound {
		l.fail(errTooManyLinks)
		return (*socketEvents)(l)
	}
	l.silence = t.core.Loop.NewTimer(func() { l.fail(errSilent) })
	l.silence.Reset(t.firstMessageTimeout)
	l.open()
	return (*socketEvents)(l)
}

func (t *Transport) add(l *Link) {
	t.links[l] = struct{}{}
	if l.inbound {
		t.inbound++
	}
}

func (t *Transport) remove(l *Link) {
	delete(t.links, l)
	if l.inbound {
		t.inbound--
	}
}

// Broadcast sends m on each of links. It encodes m once, and a large one is not copied for each.
func (t *Transport) Broadcast(m *bus.Message, links iter.Seq[*Link]) {
	var frame []byte
	for l := range links {
		if frame == nil {
			frame = t.encode(m)
		}
		l.send(frame)
	}
}

// encode returns m's bytes, or none if the protocol cannot express it. Fewer than sharedBytes last until the next call.
func (t *Transport) encode(m *bus.Message) []byte {
	switch {
	case m.Size() < sharedBytes:
		t.encoded = m.Append(t.encoded[:0])
		return t.encoded
	case m.Encodable():
		return m.Append(nil)
	}
	t.warn("a message is too large for the cluster bus, and is not sent", slog.String("type", m.Type.String()))
	return []byte{}
}

// Len returns the number of links.
func (t *Transport) Len() int { return len(t.links) }

// MemoryBytes returns what the links hold, for mem_cluster_links. A shared message counts for each.
func (t *Transport) MemoryBytes() int64 {
	total := 0
	for l := range t.links {
		total += linkBytes + l.Pending() + len(l.raw.Input())
	}
	return int64(total)
}

// warn logs a warning only now and then, since any stranger can cause one.
func (t *Transport) warn(text string, attrs ...slog.Attr) {
	level := slog.LevelDebug
	if nowMs := t.core.Store.NowMs(); nowMs-t.warnedMs > warningIntervalMs {
		level, t.warnedMs = slog.LevelWarn, nowMs
	}
	t.core.Log.LogAttrs(context.Background(), level, text, attrs...)
}
