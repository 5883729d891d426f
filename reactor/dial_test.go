package reactor

import (
	"errors"
	"net"
	"net/netip"
	"testing"

	"golang.org/x/sys/unix"
)

func (r *rig) dial(remote netip.AddrPort) *peer {
	p := &peer{rig: r, onReceived: func() {}}
	var err error
	p.Conn, err = r.Dial(remote, p)
	check(r.t, err)
	return p
}

func TestDialTellsWhenItHasConnected(t *testing.T) {
	r := newRig(t, "tcp")
	p := r.dial(r.listener.Addr().(*net.TCPAddr).AddrPort())
	r.until("the connection", func() bool { return p.calls == 1 && len(r.accepted) == 1 })
	r.step()
	r.wantAsleep()
	p.onReceived = func() {
		if string(p.Input()) == "hello" {
			p.Close()
		}
	}
	p.reply([]byte("hello"))
	p.wantClosed(nil)
}

func TestOutputWaitsForTheDial(t *testing.T) {
	r := newRig(t, "tcp")
	p := r.dial(r.listener.Addr().(*net.TCPAddr).AddrPort())
	p.reply([]byte("early"))
	r.until("the echo", func() bool { return string(p.Input()) == "early" })
	p.Close()
	p.wantClosed(nil)
}

func TestFailedDialSaysWhy(t *testing.T) {
	r := newRig(t, "tcp")
	addr := r.listener.Addr().(*net.TCPAddr).AddrPort()
	check(t, r.listener.Close())
	p := r.dial(addr)
	p.wantClosed(unix.ECONNREFUSED)
	if _, err := r.Dial(netip.AddrPort{}, p); !errors.Is(err, unix.EDESTADDRREQ) || p.calls > 0 {
		t.Errorf("without an address: %v; Received was called %d times", err, p.calls)
	}
}
