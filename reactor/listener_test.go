package reactor

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"miniredis/test/harness"
)

func TestAddresses(t *testing.T) {
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		t.Run(address, func(t *testing.T) {
			r := newRig(t, "tcp")
			var err error
			r.listener, err = r.Listen("tcp", address, ListenOptions{Backlog: 8}, r.accept)
			if errors.Is(err, unix.EAFNOSUPPORT) || errors.Is(err, unix.EADDRNOTAVAIL) {
				check(t, harness.NoteSkip(t.Name(), "this host lacks the address"))
				t.Skip(err)
			}
			check(t, err)
			p := r.connect()
			client, err := localAddr(p.client)
			check(t, err)
			if p.IsUnix() || p.RemoteAddr() != client || p.LocalAddr().String() != r.listener.Addr().String() {
				t.Errorf("from %v to %v, want from %v to %v", p.RemoteAddr(), p.LocalAddr(), client, r.listener.Addr())
			}
			if client.Addr().Is6() {
				if only, err := unix.GetsockoptInt(r.listener.fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY); only != 1 {
					t.Errorf("IPV6_V6ONLY = %d, %v", only, err)
				}
			}
		})
	}
	p := newRig(t, "unix").connect()
	if !p.IsUnix() || p.RemoteAddr().IsValid() || p.LocalAddr().IsValid() || p.SetKeepAlive(1) != nil {
		t.Errorf("Unix connection from %v to %v", p.RemoteAddr(), p.LocalAddr())
	}
}

func TestListenErrors(t *testing.T) {
	r := newRig(t, "tcp")
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer func() { check(t, busy.Close()) }()
	live, file := newRig(t, "unix"), socketPath(t)
	check(t, os.WriteFile(file, []byte("precious"), 0o600))
	before := countDescriptors(t)
	for _, c := range []struct {
		network, address, text string
		errno                  error
	}{
		{"tcp", busy.Addr().String(), "in use", unix.EADDRINUSE},
		{"tcp", "localhost:0", "want an IP address", nil},
		{"tcp", "127.0.0.1:65536", "invalid port", nil},
		{"udp", "127.0.0.1:0", "unknown network", nil},
		{"unix", live.listener.Addr().String(), "in use", unix.EADDRINUSE},
		{"unix", file, "not a socket", unix.EADDRINUSE},
		{"unix", file + "-missing/s", "no such file", unix.ENOENT},
		{"unix", file + strings.Repeat("x", 108), "107 bytes", unix.ENAMETOOLONG},
		{"unix", "", "want a file name", unix.EINVAL},
	} {
		_, err := r.Listen(c.network, c.address, ListenOptions{}, r.accept)
		if err == nil || !strings.Contains(err.Error(), c.text) || c.errno != nil && !errors.Is(err, c.errno) {
			t.Errorf("Listen(%q, %q): %v; want %q", c.network, c.address, err, c.text)
		}
	}
	if after := countDescriptors(t); after != before {
		t.Errorf("%d descriptors, want %d", after, before)
	}
	if content, err := os.ReadFile(file); string(content) != "precious" {
		t.Errorf("the file now holds %q, %v", content, err)
	}
	if _, err := os.Lstat(live.listener.Addr().String()); err != nil {
		t.Errorf("the live socket is gone: %v", err)
	}
}

func TestSocketFile(t *testing.T) {
	r, path := newRig(t, "tcp"), socketPath(t)
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	check(t, err)
	stale.SetUnlinkOnClose(false)
	check(t, stale.Close())

	first, err := r.Listen("unix", path, ListenOptions{Perm: 0o660}, r.accept)
	check(t, err)
	info, err := os.Lstat(path)
	check(t, err)
	if info.Mode().Perm() != 0o660 {
		t.Errorf("mode %v, want 0660", info.Mode())
	}

	check(t, os.Remove(path))
	r.listener, err = r.Listen("unix", path, ListenOptions{}, r.accept)
	check(t, err)
	check(t, first.Close()) // must leave its successor's file
	p := r.connect()

	check(t, r.listener.Close())
	check(t, r.listener.Close())
	if _, err := os.Lstat(path); !errors.Is(err, unix.ENOENT) {
		t.Errorf("the socket file is left: %v", err)
	}
	p.say([]byte("still served"))
	p.hear([]byte("still served"))
}

func TestAcceptMayRefuseAndCloseItsListener(t *testing.T) {
	r := newRig(t, "tcp")
	var ln *Listener
	ln, err := r.Listen("tcp", "127.0.0.1:0", ListenOptions{}, func(c *Conn) Handler {
		_, err := c.Write([]byte("full"))
		check(t, errors.Join(err, ln.Close()))
		return nil
	})
	check(t, err)
	fd, sockaddr := newClientSocket(t, ln.Addr())
	check(t, unix.Connect(fd, sockaddr))
	p := &peer{rig: r, client: fd}
	p.say([]byte("unread"))
	p.hear([]byte("full"))
	p.hearEOF()
	p.hangUp()
	r.until("the descriptor to close", func() bool { return r.connCount == 0 })
	r.wantAsleep()
}

// The descriptor limit belongs to the whole process, so the test runs in a child.
func TestDescriptorExhaustion(t *testing.T) {
	const marker = "REACTOR_TEST_CHILD"
	if os.Getenv(marker) == "" {
		child := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), marker+"=1")
		if output, err := child.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS") {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	r := newRig(t, "tcp")
	var reports []error
	r.OnAcceptError(func(err error) { reports = append(reports, err) })
	for episode := 1; episode <= 2; episode++ {
		starve(t, r)
		if len(reports) != episode || !errors.Is(reports[episode-1], unix.EMFILE) {
			t.Fatalf("reports after episode %d: %v", episode, reports)
		}
	}
}

// starve takes the loop through one episode without descriptors.
func starve(t *testing.T, r *rig) {
	served, leaver := r.connect(), r.connect()
	accepted := len(r.accepted)
	const waiting = 3
	for range waiting {
		fd, sockaddr := newClientSocket(t, r.listener.Addr())
		check(t, unix.Connect(fd, sockaddr))
		t.Cleanup(func() { closeFD(fd) })
	}
	var limit unix.Rlimit
	check(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &limit))
	lowestFree, err := unix.Dup(served.client)
	check(t, err)
	closeFD(lowestFree)
	check(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: uint64(lowestFree), Max: limit.Max}))

	r.until("accepting to pause", func() bool { return r.listener.paused })
	r.wantAsleep()
	served.say([]byte("ping"))
	served.hear([]byte("ping"))

	leaver.Close()
	r.step()
	if got := len(r.accepted) - accepted; got != 1 {
		t.Fatalf("%d connections took the place of one that closed", got)
	}
	r.wantAsleep()

	check(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &limit))
	r.until("accepting to resume", func() bool { return len(r.accepted) == accepted+waiting })
}
