package reactor

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"miniredis/test/harness"
)

// patience only turns a hang into a failure; no test measures speed.
const patience = 30 * time.Second

var withRing bool

// TestMain runs every test with plain calls, and again through io_uring.
func TestMain(m *testing.M) {
	if code := m.Run(); code != 0 {
		os.Exit(code)
	}
	r, err := newRing()
	if err != nil {
		if err := harness.NoteSkip("reactor's tests through io_uring", err.Error()); err != nil {
			fmt.Println(err)
			os.Exit(1)
		}
		return
	}
	r.close()
	withRing = true
	if m.Run() != 0 {
		fmt.Println("These failures are with io_uring.")
		os.Exit(1)
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func randomBytes(seed byte, n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(p) // never fails
	return p
}

func countDescriptors(t *testing.T) int {
	t.Helper()
	entries, err := os.ReadDir("/proc/self/fd")
	check(t, err)
	return len(entries)
}

// A rig is a loop whose turns the test takes one by one, playing the clients in between.
type rig struct {
	*Loop
	t        testing.TB
	listener *Listener
	onAccept func(*peer)
	accepted []*peer
	scratch  []byte
}

// A peer is both ends of a connection, and its handler. It echoes by default.
type peer struct {
	*Conn
	rig        *rig
	client     int
	onReceived func()
	onClosed   func()
	calls      int
	closes     []error
}

func (p *peer) Received() {
	p.calls++
	p.onReceived()
}

func (p *peer) Closed(err error) {
	p.closes = append(p.closes, err)
	if p.onClosed != nil {
		p.onClosed()
	}
}

func (p *peer) echo() { p.echoAtMost(len(p.Input())) }

func (p *peer) echoAtMost(n int) {
	input := p.Input()
	n = min(n, len(input))
	p.Consume(n)
	p.reply(input[:n])
	if n < len(input) {
		p.Revisit()
	}
}

func (p *peer) reply(data []byte) {
	if n, err := p.Write(data); n != len(data) || err != nil {
		p.rig.t.Errorf("Write of %d bytes = %d, %v", len(data), n, err)
	}
}

func newLoop(t testing.TB) *Loop {
	t.Helper()
	l, err := New()
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	check(t, l.SetIOUring(withRing))
	return l
}

func socketPath(t testing.TB) string {
	dir, err := os.MkdirTemp("", "reactor") // t.TempDir can exceed the limit on socket paths
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	return filepath.Join(dir, "s")
}

func newRig(t testing.TB, network string) *rig {
	t.Helper()
	address := "127.0.0.1:0"
	if network == "unix" {
		address = socketPath(t)
	}
	r := &rig{Loop: newLoop(t), t: t, scratch: make([]byte, 1<<20)}
	var err error
	r.listener, err = r.Listen(network, address, ListenOptions{}, r.accept)
	check(t, err)
	t.Cleanup(func() {
		r.checkAccounts()
		check(t, r.Close())
		for i, p := range r.accepted {
			if len(p.closes) != 1 {
				t.Errorf("connection %d: Closed was called with %v, want once", i, p.closes)
			}
		}
	})
	return r
}

func eachNetwork(t *testing.T, test func(*testing.T, *rig)) {
	for _, network := range []string{"tcp", "unix"} {
		t.Run(network, func(t *testing.T) { test(t, newRig(t, network)) })
	}
}

func (r *rig) accept(c *Conn) Handler {
	p := &peer{Conn: c, rig: r}
	p.onReceived = p.echo
	r.accepted = append(r.accepted, p)
	if r.onAccept != nil {
		r.onAccept(p)
	}
	return p
}

// checkAccounts finds leaked or doubly freed buffers.
func (r *rig) checkAccounts() {
	free, used := 0, 0
	for _, list := range r.pool.classes {
		for b := list.head; b != nil; b = b.next {
			free += len(b.data)
		}
	}
	for _, p := range r.accepted {
		if p.inBuffer != nil {
			used += len(p.inBuffer.data)
		}
		pending := len(p.carved)
		for b := p.head; b != nil; b = b.next {
			if b.owner == nil {
				used += len(b.data)
			}
			pending += b.end - b.start
		}
		if pending != p.Pending() {
			r.t.Errorf("Pending = %d, but the buffers hold %d", p.Pending(), pending)
		}
	}
	if held := r.Stats().BufferBytes; free != r.pool.freeBytes || int64(free+used) != held {
		r.t.Errorf("found %d bytes free and %d in use, but counted %d free of %d", free, used, r.pool.freeBytes, held)
	}
}

// step takes one turn without sleeping.
func (r *rig) step() {
	r.again = true
	if err := r.turn(); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) until(what string, done func() bool) {
	r.t.Helper()
	for start := time.Now(); !done(); r.step() {
		if time.Since(start) > patience {
			r.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// wantAsleep checks that, once settled, the loop has neither work nor events.
func (r *rig) wantAsleep() {
	r.t.Helper()
	r.until("the loop to go to sleep", func() bool {
		n, err := pollNow(r.epollFD, make([]unix.EpollEvent, 1))
		return n == 0 && err == nil && r.sleepLimit() > 0
	})
}

func newClientSocket(t testing.TB, server net.Addr) (int, unix.Sockaddr) {
	t.Helper()
	family, sockaddr := unix.AF_UNIX, unix.Sockaddr(&unix.SockaddrUnix{Name: server.String()})
	if tcp, ok := server.(*net.TCPAddr); ok {
		var err error
		family, sockaddr, err = ipSockaddr(tcp.AddrPort())
		check(t, err)
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	check(t, err)
	if family != unix.AF_UNIX {
		check(t, unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1))
	}
	return fd, sockaddr
}

func (r *rig) connect() *peer {
	r.t.Helper()
	fd, sockaddr := newClientSocket(r.t, r.listener.Addr())
	check(r.t, unix.Connect(fd, sockaddr))
	before := len(r.accepted)
	r.until("an accept", func() bool { return len(r.accepted) > before })
	p := r.accepted[before]
	p.client = fd
	r.t.Cleanup(p.hangUp)
	return p
}

func (r *rig) connectMany(n int) []*peer {
	peers := make([]*peer, n)
	for i := range peers {
		peers[i] = r.connect()
	}
	return peers
}

func (p *peer) hangUp() {
	closeFD(p.client)
	p.client = -1
}

// offer has the client send what fits, and returns the rest.
func (p *peer) offer(data []byte) []byte {
	if len(data) == 0 {
		return nil
	}
	parts := [1]unix.Iovec{iovec(data)}
	n, err := send(p.client, parts[:])
	if err != nil && err != unix.EAGAIN {
		p.rig.t.Fatalf("client's send: %v", err)
	}
	return data[n:]
}

// say has the client send all of data, taking turns only if it does not fit.
func (p *peer) say(data []byte) {
	p.rig.t.Helper()
	p.rig.until("the client to finish sending", func() bool {
		data = p.offer(data)
		return len(data) == 0
	})
}

// take returns what has reached the client, valid until the next call.
func (p *peer) take() (data []byte, eof bool) {
	n, err := recv(p.client, p.rig.scratch)
	if err != nil && err != unix.EAGAIN {
		p.rig.t.Fatalf("client's receive: %v", err)
	}
	return p.rig.scratch[:n], n == 0 && err == nil
}

func (p *peer) hear(want []byte) {
	p.rig.t.Helper()
	p.rig.until("a reply", func() bool {
		got, _ := p.take()
		if !bytes.HasPrefix(want, got) {
			p.rig.t.Fatalf("client received %.40q, want %.40q", got, want)
		}
		want = want[len(got):]
		return len(want) == 0
	})
}

func (p *peer) hearEOF() {
	p.rig.t.Helper()
	p.rig.until("the end of the stream", func() bool {
		got, eof := p.take()
		if len(got) > 0 {
			p.rig.t.Fatalf("client received %.40q, want EOF", got)
		}
		return eof
	})
}

func (p *peer) wantClosed(want error) {
	p.rig.t.Helper()
	p.rig.until("Closed", func() bool { return len(p.closes) > 0 })
	if p.closes[0] != want || !p.Closing() {
		p.rig.t.Fatalf("Closed(%v), Closing %v; want Closed(%v)", p.closes[0], p.Closing(), want)
	}
}

// await returns once an event has reached the server's socket, without taking a turn.
func (p *peer) await(event int16) {
	p.rig.t.Helper()
	fds := []unix.PollFd{{Fd: int32(p.FD()), Events: event}}
	n, err := 0, error(unix.EINTR)
	for err == unix.EINTR {
		n, err = unix.Poll(fds, int(patience.Milliseconds()))
	}
	if n != 1 {
		p.rig.t.Fatalf("poll = %d, %v", n, err)
	}
}

// deliver puts a short text where the next turn will find it.
func (p *peer) deliver(text string) {
	p.say([]byte(text))
	p.await(unix.POLLIN)
}

// start hands the loop to Run on another goroutine. The function returned waits for its end.
func (r *rig) start() (wait func()) {
	done := make(chan error, 1)
	go func() { done <- r.Run() }()
	return func() {
		r.t.Helper()
		select {
		case err := <-done:
			check(r.t, err)
		case <-time.After(patience):
			r.t.Fatal("Run did not return")
		}
	}
}
