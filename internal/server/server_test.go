package server

import (
	"bufio"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"testing"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/proto"
)

func TestWhoIsRefused(t *testing.T) {
	for _, c := range []struct {
		name, peer string
		args       []string
		want       string
	}{
		{name: "loopback", peer: "127.0.0.9"},
		{name: "IPv6 loopback", peer: "::1"},
		{name: "Unix socket"},
		{name: "stranger", peer: "192.0.2.1", want: replyProtected},
		{name: "IPv6 stranger", peer: "2001:db8::1", want: replyProtected},
		{name: "stranger with a password set", peer: "192.0.2.1", args: []string{"--requirepass", "x"}},
		{name: "stranger without protection", peer: "192.0.2.1", args: []string{"--protected-mode", "no"}},
		{name: "stranger with a user's password set", peer: "192.0.2.1", args: []string{"--user", "default", "on", ">x"}},
		{name: "stranger with another user's password set", peer: "192.0.2.1", args: []string{"--user", "a", "on", ">x"}, want: replyProtected},
	} {
		cfg := config.Default()
		if err := cfg.ParseArgs(c.args); err != nil {
			t.Fatal(err)
		}
		s, err := newChecked(Options{Config: cfg, Clock: clock.System{}, Log: slog.DiscardHandler})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(s.abandon)
		peer, _ := netip.ParseAddr(c.peer) // "" gives the zero value, as a Unix socket does
		if got := s.refusal(peer); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func dialNewServer(t *testing.T, args ...string) net.Conn {
	cfg := config.Default()
	if err := cfg.ParseArgs(args); err != nil {
		t.Fatal(err)
	}
	cfg.Port, cfg.Bind, cfg.Dir, cfg.Save = 0, []string{"127.0.0.1"}, t.TempDir(), ""
	s, err := New(Options{Config: cfg, Clock: clock.System{}, Log: slog.DiscardHandler, AnyPort: true})
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan error)
	go func() { done <- s.Run() }()
	conn, err := net.Dial("tcp", s.Addrs()[0].String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = conn.Close()
		s.Stop()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	return conn
}

func TestNoAllocationFromBytesInToBytesOut(t *testing.T) {
	t.Run("default user", func(t *testing.T) { expectNoAllocation(t, dialNewServer(t)) })
	t.Run("restricted user", func(t *testing.T) {
		expectNoAllocation(t, dialNewServer(t, "--user", "default", "on", "nopass", "~?", "(+get ~a*)", "+@all", "-keys"))
	})
	t.Run("node of a cluster", func(t *testing.T) {
		conn := dialNewServer(t, "--cluster-enabled", "yes")
		replies := bufio.NewReader(conn)
		for request, reply := "CLUSTER ADDSLOTSRANGE 0 16383", ""; reply != ":0\r\n"; request = "EXISTS k" { // until it is up
			_, err := io.WriteString(conn, request+"\r\n")
			if err == nil {
				reply, err = replies.ReadString('\n')
			}
			if err != nil {
				t.Fatal(err)
			}
			time.Sleep(10 * time.Millisecond)
		}
		expectNoAllocation(t, conn)
	})
}

func expectNoAllocation(t *testing.T, conn net.Conn) {
	for name, exchange := range map[string]struct {
		commands [][]string
		want     string
	}{
		"SET and GET":  {[][]string{{"SET", "k", "value"}, {"GET", "k"}, {"GET", "absent"}}, "+OK\r\n$5\r\nvalue\r\n$-1\r\n"},
		"INCR and DEL": {[][]string{{"INCR", "n"}, {"INCR", "n"}, {"DEL", "n"}}, ":1\r\n:2\r\n:1\r\n"},
		"EXPIRE":       {[][]string{{"SET", "t", "v"}, {"EXPIRE", "t", "100"}, {"SET", "t", "v", "EX", "50"}}, "+OK\r\n:1\r\n+OK\r\n"},
		"transaction":  {[][]string{{"MULTI"}, {"SET", "k", "v"}, {"EXEC"}}, "+OK\r\n+QUEUED\r\n*1\r\n+OK\r\n"},
	} {
		requests := proto.NewWriter(nil)
		for _, args := range exchange.commands {
			requests.Command(args...)
		}
		got := make([]byte, len(exchange.want))
		allocs := testing.AllocsPerRun(500, func() {
			if _, err := conn.Write(requests.Bytes()); err != nil {
				t.Fatal(err)
			}
			if _, err := io.ReadFull(conn, got); err != nil || string(got) != exchange.want {
				t.Fatalf("%s: got %q, %v", name, got, err)
			}
		})
		if allocs != 0 {
			t.Errorf("%s: %v allocations, want 0", name, allocs)
		}
	}
}
