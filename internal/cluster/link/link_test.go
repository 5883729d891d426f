package link

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/coretest"
	"miniredis/internal/server/tlsconn"
	"miniredis/reactor"
	"miniredis/test/harness"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await[T comparable](t *testing.T, events chan T) (event T) {
	t.Helper()
	select {
	case event = <-events:
	case <-time.After(harness.Patience):
		t.Fatal("nothing happened")
	}
	return event
}

// end records what happens on one link.
type end struct {
	*Link
	connected chan bool
	messages  chan *bus.Message
	ended     chan error
}

func newEnd() *end {
	return &end{connected: make(chan bool, 1), messages: make(chan *bus.Message, 1024), ended: make(chan error, 1)}
}

func (e *end) Connected()       { e.connected <- true }
func (e *end) Closed(err error) { e.ended <- err }

func (e *end) Received(m *bus.Message) {
	kept := &bus.Message{}
	kept.CopyFrom(m)
	e.messages <- kept
}

// node is a transport on a running loop.
type node struct {
	*Transport
	t           *testing.T
	addr        netip.AddrPort
	accepts     chan *end
	acceptor    *tlsconn.Acceptor
	credentials tlsconn.Credentials
}

func (n *node) SecureBus(raw *reactor.Conn, dialed bool, ready func(Stream) reactor.Handler, failed func(error)) reactor.Handler {
	terms := tlsconn.Terms{Config: n.credentials.BusServer, Dialed: dialed}
	if dialed {
		terms.Config = n.credentials.BusClient
	}
	terms.Serve = func(c *tlsconn.Conn) reactor.Handler { return ready(c) }
	terms.Failed = func(_ *reactor.Conn, err error) { failed(err) }
	return n.acceptor.Secure(raw, terms)
}

func start(t *testing.T, flags ...string) *node {
	cfg := config.Default()
	check(t, cfg.ParseArgs(append([]string{"--cluster-enabled", "yes"}, flags...)))
	c := coretest.New(t, cfg)
	credentials, err := tlsconn.Load(cfg)
	check(t, err)
	n := &node{t: t, accepts: make(chan *end, 16), acceptor: tlsconn.NewAcceptor(c.Loop), credentials: credentials}
	n.Transport = New(c, n, func(l *Link) Handler {
		e := newEnd()
		e.Link = l
		n.accepts <- e
		return e
	})
	listener, err := c.Loop.Listen("tcp", "127.0.0.1:0", reactor.ListenOptions{}, n.Accept)
	check(t, err)
	n.addr = listener.Addr().(*net.TCPAddr).AddrPort()
	c.Loop.BeforeWrite(n.acceptor.EndTurn)
	n.run(c)
	return n
}

func (n *node) run(c *core.Core) {
	done := make(chan error)
	go func() { done <- c.Loop.Run() }()
	n.t.Cleanup(func() {
		c.Loop.Stop(0)
		check(n.t, <-done)
		n.acceptor.Wait()
		if n.MemoryBytes() != 0 || n.inbound != 0 {
			n.t.Errorf("%d links were left", len(n.links))
		}
	})
}

// do runs f on the loop.
func (n *node) do(f func()) {
	done := make(chan bool)
	check(n.t, n.core.Loop.Post(func() { f(); close(done) }))
	await(n.t, done)
}

// dial sends messages before the connection is made.
func (n *node) dial(to netip.AddrPort, messages ...*bus.Message) *end {
	e := newEnd()
	var err error
	n.do(func() {
		e.Link, err = n.Dial(to, e)
		for i := 0; err == nil && i < len(messages); i++ {
			e.Send(messages[i])
		}
	})
	check(n.t, err)
	return e
}

// socket connects to the node without a transport.
func (n *node) socket() net.Conn {
	conn, err := net.Dial("tcp", n.addr.String())
	check(n.t, err)
	n.t.Cleanup(func() { _ = conn.Close() })
	check(n.t, conn.SetDeadline(time.Now().Add(harness.Patience)))
	return conn
}

func write(t *testing.T, conn net.Conn, data []byte) {
	_, err := conn.Write(data)
	check(t, err)
}

func wantHangUp(t *testing.T, conn net.Conn) {
	t.Helper()
	if _, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatal("the connection stayed open")
	}
}

func publish(size int) *bus.Message {
	return &bus.Message{Type: bus.Publish, Sender: bus.NewID([20]byte{}), Payload: bytes.Repeat([]byte{byte(size)}, size)}
}

func (e *end) want(t *testing.T, m *bus.Message) {
	t.Helper()
	if got := await(t, e.messages); got.Type != m.Type || !bytes.Equal(got.Payload, m.Payload) {
		t.Fatalf("got a %v of %d bytes, want a %v of %d", got.Type, len(got.Payload), m.Type, len(m.Payload))
	}
}

func tlsFlags(t *testing.T) []string {
	certs, err := harness.NewCertificates(t.TempDir())
	check(t, err)
	return append(certs.Flags(), "--tls-cluster", "yes", "--tls-auth-clients", "no")
}

func plainAndTLS(t *testing.T, test func(t *testing.T, flags []string)) {
	t.Run("plain", func(t *testing.T) { test(t, nil) })
	t.Run("TLS", func(t *testing.T) { test(t, tlsFlags(t)) })
}

func TestMessagesArriveInOrderBothWays(t *testing.T) {
	plainAndTLS(t, func(t *testing.T, flags []string) {
		a, b := start(t, flags...), start(t, flags...)
		messages := []*bus.Message{publish(1), publish(3 << 20), publish(sharedBytes)}
		for size := range 5 * messagesPerTurn {
			messages = append(messages, publish(size))
		}
		out := a.dial(b.addr, messages...)
		await(t, out.connected)
		in := await(t, b.accepts)
		for _, m := range messages {
			in.want(t, m)
			b.do(func() { in.Send(m) })
		}
		for _, m := range messages {
			out.want(t, m)
		}
		a.do(func() {
			if out.LocalIP() != a.addr.Addr() || out.RemoteIP() != b.addr.Addr() || out.Events() != "r" {
				t.Errorf("from %v to %v, waiting for %q", out.LocalIP(), out.RemoteIP(), out.Events())
			}
			out.Close()
		})
		if await(t, in.ended) == nil || len(out.ended) > 0 {
			t.Error("only the side that did not close should hear of it, with a reason")
		}
	})
}

func TestRefusedDialEndsInClosed(t *testing.T) {
	a := start(t)
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0) // holds a port, and does not listen
	check(t, err)
	defer func() { check(t, unix.Close(fd)) }()
	check(t, unix.Bind(fd, &unix.SockaddrInet4{Addr: a.addr.Addr().As4()}))
	bound, err := unix.Getsockname(fd)
	check(t, err)
	out := a.dial(netip.AddrPortFrom(a.addr.Addr(), uint16(bound.(*unix.SockaddrInet4).Port)), publish(1))
	if err := await(t, out.ended); !errors.Is(err, unix.ECONNREFUSED) || len(out.connected) > 0 {
		t.Errorf("got %v", err)
	}
}

func TestTLSNeedsATrustedCertificateFromBothSides(t *testing.T) {
	flags := tlsFlags(t)
	b, anonymous := start(t, flags...), start(t, flags...)
	anonymous.do(func() { anonymous.credentials.BusClient.Certificates = nil })
	for _, stranger := range []*node{anonymous, start(t)} {
		_ = await(t, stranger.dial(b.addr, publish(1)).ended) // it sees only that the link ends
	}
	err := await(t, start(t, tlsFlags(t)...).dial(b.addr, publish(1)).ended)
	if !strings.Contains(err.Error(), "unknown authority") || len(b.accepts) > 0 {
		t.Errorf("got %v, and %d links were accepted", err, len(b.accepts))
	}
}

func TestBadMessageCostsOnlyItsLink(t *testing.T) {
	b := start(t, "--proto-max-bulk-len", "1mb")
	good := b.socket()
	in := await(t, b.accepts)
	badID := publish(1)
	badID.Sender[0] = '\n'
	for _, data := range [][]byte{
		[]byte("P"), []byte("RCmb\xff\xff\xff\xff"), publish(2<<20 + 1).Append(nil)[:bus.PrefixSize], badID.Append(nil),
	} {
		conn := b.socket()
		write(t, conn, data)
		if err := await(t, await(t, b.accepts).ended); !errors.Is(err, bus.ErrMalformed) {
			t.Errorf("%.14q: got %v", data, err)
		}
		wantHangUp(t, conn)
	}
	write(t, good, publish(2<<20).Append(nil))
	in.want(t, publish(2<<20))
}

func TestMemoryIsTakenOnlyAsBytesArriveAndNeverForIgnoredTypes(t *testing.T) {
	b := start(t)
	conn := b.socket()
	in := await(t, b.accepts)
	for _, kind := range []bus.Type{bus.Module, 99} {
		ignored := publish(1 << 20).Append(nil)
		ignored[bus.PrefixSize-1] = byte(kind)
		write(t, conn, ignored)
	}
	promise := publish(0).Append(nil)
	binary.BigEndian.PutUint32(promise[4:], 1<<30)
	for _, c := range publish(7).Append(nil)[:bus.PrefixSize] {
		write(t, conn, []byte{c})
	}
	write(t, conn, append(publish(7).Append(nil)[bus.PrefixSize:], promise...))
	in.want(t, publish(7))
	b.do(func() {
		if held := b.core.Loop.Stats(); held.BufferBytes-held.SpareBytes > 1<<20 || in.closed {
			t.Errorf("holds %+v; ended by %v", held, in.err)
		}
	})
}

func TestInboundLinksAreLimitedAndMustSpeak(t *testing.T) {
	b := start(t)
	b.do(func() { b.maxInbound = 1 })
	first := b.socket()
	in := await(t, b.accepts)
	write(t, first, publish(1).Append(nil))
	in.want(t, publish(1))
	wantHangUp(t, b.socket())
	b.do(func() { b.maxInbound, b.firstMessageTimeout = 2, time.Millisecond })
	wantHangUp(t, b.socket())
	if err := await(t, await(t, b.accepts).ended); !errors.Is(err, errSilent) || len(in.ended) > 0 {
		t.Errorf("got %v", err)
	}
}

func TestSendBufferIsLimited(t *testing.T) {
	plainAndTLS(t, func(t *testing.T, flags []string) {
		a, b := start(t, append(flags, "--cluster-link-sendbuf-limit", "100kb")...), start(t, flags...)
		out := a.dial(b.addr, publish(1<<20))
		await(t, b.accepts).want(t, publish(1<<20))
		a.do(func() {
			for range 100 {
				out.Send(publish(1))
			}
			if a.Stats.BuffersExceeded != 1 || out.Pending() != 0 {
				t.Errorf("%d bytes wait after %+v", out.Pending(), a.Stats)
			}
		})
		if err := await(t, out.ended); !errors.Is(err, errSendLimit) {
			t.Errorf("got %v", err)
		}
	})
}

func TestBroadcastSharesALargeMessage(t *testing.T) {
	plainAndTLS(t, func(t *testing.T, flags []string) {
		a, b, m := start(t, flags...), start(t, flags...), publish(1<<20)
		var links []*Link
		for range 4 {
			out := a.dial(b.addr)
			await(t, out.connected)
			links = append(links, out.Link)
		}
		a.do(func() {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			a.Broadcast(m, slices.Values(links))
			runtime.ReadMemStats(&after)
			if taken := after.TotalAlloc - before.TotalAlloc; taken > 3<<20 || a.MemoryBytes() < 4<<20 {
				t.Errorf("took %d bytes, and reports %d", taken, a.MemoryBytes())
			}
		})
		for range links {
			await(t, b.accepts).want(t, m)
		}
	})
}
