package server

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/proto"
	"miniredis/test/harness"
)

// hugeValue is more than socket buffers hold, so that its reply stays under way until it is read.
var hugeValue = func() []byte {
	value := make([]byte, 16<<20+7)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value) // never fails
	return value
}()

// largeRig is a server that notes the most memory that one turn has touched for the first time.
type largeRig struct {
	*Server
	t            *testing.T
	tls          *tls.Config // nil for plain text
	faultedBytes atomic.Int64
}

func eachTransport(t *testing.T, test func(*testing.T, *largeRig)) {
	t.Run("plain", func(t *testing.T) { test(t, newLargeRig(t, false)) })
	t.Run("TLS", func(t *testing.T) { test(t, newLargeRig(t, true)) })
}

func newLargeRig(t *testing.T, encrypted bool) *largeRig {
	r, cfg := &largeRig{t: t}, config.Default()
	certificates, err := harness.NewCertificates(t.TempDir())
	r.check(err)
	r.check(cfg.ParseArgs(certificates.Flags()))
	cfg.Port, cfg.Bind, cfg.Dir, cfg.Save = 0, []string{"127.0.0.1"}, t.TempDir(), ""
	r.Server, err = New(Options{Config: cfg, Clock: clock.System{}, Log: slog.DiscardHandler, AnyPort: true})
	r.check(err)
	if encrypted {
		r.tls = certificates.Client
		cfg.TLS.Port = 1 // so that the files are loaded; the listener below takes any port
		r.check(r.Server.tls.load())
		r.check(r.listenOn("tcp", "127.0.0.1:0", r.Server.tls.accept))
	}
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		var last, now unix.Rusage
		r.core.Post(func() {
			_ = unix.Getrusage(unix.RUSAGE_THREAD, &last) // fails only for bad arguments
			r.core.Loop.TimeTurns(func(time.Duration) {
				_ = unix.Getrusage(unix.RUSAGE_THREAD, &now)
				r.faultedBytes.Store(max(r.faultedBytes.Load(), (now.Minflt-last.Minflt)*int64(os.Getpagesize())))
				last = now
			})
		})
		done <- r.Run()
	}()
	t.Cleanup(func() {
		r.Stop()
		r.check(<-done)
	})
	return r
}

func (r *largeRig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// await waits until a condition holds on the loop.
func (r *largeRig) await(what string, holds func() bool) {
	r.t.Helper()
	for start, held := time.Now(), make(chan bool); time.Since(start) < time.Minute; {
		r.core.Post(func() { held <- holds() })
		if <-held {
			return
		}
	}
	r.t.Fatalf("gave up waiting until %s", what)
}

func (r *largeRig) awaitNothingHeld() {
	r.t.Helper()
	r.await("all memory is free", func() bool {
		space := r.core.Store.Keyspace()
		clientBytes, _ := r.BufferBytes()
		return clientBytes < 1<<20 && space.RetainedBytes() == 0 && space.Memory().UsedBytes < 1<<20
	})
}

type largeClient struct {
	net.Conn
	rig     *largeRig
	replies *bufio.Reader
}

func (r *largeRig) dial() *largeClient {
	conn, err := net.Dial("tcp", r.addrs[len(r.addrs)-1].String())
	r.check(err)
	r.t.Cleanup(func() { _ = conn.Close() })
	r.check(conn.SetDeadline(time.Now().Add(time.Minute)))
	c := &largeClient{Conn: conn, rig: r}
	if r.tls != nil {
		c.Conn = tls.Client(conn, r.tls)
	}
	c.replies = bufio.NewReader(c.Conn)
	return c
}

// send sends commands, which semicolons separate. HUGE stands for hugeValue.
func (c *largeClient) send(commands string) {
	w := proto.NewWriter(c)
	for command := range strings.SplitSeq(commands, ";") {
		args := bytes.Fields([]byte(command))
		for i := range args {
			if string(args[i]) == "HUGE" {
				args[i] = hugeValue
			}
		}
		w.CommandBytes(args...)
	}
	c.rig.check(w.Flush())
}

func (c *largeClient) expect(text string) {
	c.rig.t.Helper()
	c.expectBytes([]byte(text))
}

func (c *largeClient) expectBytes(want []byte) {
	c.rig.t.Helper()
	got := make([]byte, min(len(want), 256<<10))
	for ; len(want) > 0; want = want[len(got):] {
		got = got[:min(len(got), len(want))]
		_, err := io.ReadFull(c.replies, got)
		if err != nil || !bytes.HasPrefix(want, got) {
			c.rig.t.Fatalf("%d bytes from the end: got %.60q, %v; want %.60q", len(want), got, err, want)
		}
	}
}

func (c *largeClient) expectBulk(want []byte) {
	c.rig.t.Helper()
	header := proto.NewWriter(nil)
	header.Array(len(want))
	c.expect("$" + string(header.Bytes()[1:]))
	c.expectBytes(want)
	c.expect("\r\n")
}

func (c *largeClient) do(commands, replies string) {
	c.rig.t.Helper()
	c.send(commands)
	c.expect(replies)
}

func TestNoTurnCopiesAHugeString(t *testing.T) {
	eachTransport(t, func(t *testing.T, r *largeRig) {
		c := r.dial()
		c.do("PING", "+PONG\r\n")
		r.await("the first turns are over", func() bool { r.faultedBytes.Store(0); return true })
		c.do("SET a HUGE EX 100; MSET x 1 b HUGE y 2; PSETEX c 100000 HUGE; APPEND d HUGE", "+OK\r\n+OK\r\n+OK\r\n:16777223\r\n")
		c.do("MGET a x b; GETEX c PERSIST; GETRANGE d 3 -2; GETDEL d; GETSET a HUGE; TTL c; QUIT", "*3\r\n")
		for _, want := range [][]byte{hugeValue, []byte("1"), hugeValue, hugeValue, hugeValue[3 : len(hugeValue)-1], hugeValue, hugeValue} {
			c.expectBulk(want)
		}
		c.expect(":-1\r\n+OK\r\n")
		if _, err := c.replies.ReadByte(); err != io.EOF {
			t.Errorf("after QUIT: %v", err)
		}
		if faulted := r.faultedBytes.Load(); faulted > 6<<20 {
			t.Errorf("one turn touched %d new bytes", faulted)
		}
	})
}

func TestAReplyUnderWayOutlivesItsKey(t *testing.T) {
	eachTransport(t, func(_ *testing.T, r *largeRig) {
		reader, writer := r.dial(), r.dial()
		for _, change := range [][2]string{
			{"SET k new", "+OK\r\n"},
			{"APPEND k x; SETRANGE k 16777000 y", ":16777224\r\n:16777224\r\n"},
			{"DEL k", ":1\r\n"},
			{"FLUSHALL", "+OK\r\n"},
			{"CONFIG SET maxmemory-policy allkeys-lru maxmemory 4mb; DBSIZE; CONFIG SET maxmemory 0", "+OK\r\n:0\r\n+OK\r\n"},
		} {
			reader.do("SET k HUGE; GET k; PING", "+OK\r\n")
			_, err := reader.replies.Peek(1)
			r.check(err)
			writer.do(change[0], change[1])
			// This would take the value's memory, if that were free.
			writer.do("SETRANGE other 16777222 z; DEL other k", ":16777223\r\n:")
			_, err = writer.replies.ReadString('\n')
			r.check(err)
			reader.expectBulk(hugeValue)
			reader.expect("+PONG\r\n")
		}
		r.awaitNothingHeld()
	})
}

func TestUnsentRepliesAreCountedAndReleased(t *testing.T) {
	eachTransport(t, func(_ *testing.T, r *largeRig) {
		c := r.dial()
		c.do("SET k HUGE; GETDEL k; PING", "+OK\r\n$")
		r.await("the deleted value is charged to clients", func() bool {
			clientBytes, _ := r.BufferBytes()
			return clientBytes >= int64(len(hugeValue))
		})
		r.check(c.SetWriteDeadline(time.Now())) // no close_notify
		_ = c.Close()
		r.awaitNothingHeld()

		c = r.dial()
		r.await("the limit is set", func() bool {
			r.core.Config.OutputLimits.Normal.HardBytes = 20 << 20
			r.core.Clients.ApplyConfig()
			return true
		})
		c.do("SET k HUGE", "+OK\r\n")
		c.send("MGET k k")
		r.await("the client is dropped", func() bool { return r.core.Clients.Stats.OutputLimitDrops == 1 })
		r.dial().do("DEL k", ":1\r\n")
		r.awaitNothingHeld()
	})
}

func TestHugeRequestsOffTheUsualPath(t *testing.T) {
	r := newLargeRig(t, false)
	c := r.dial()
	c.do("SET k 1; SET k HUGE NX; SET k HUGE BAD; GET k", "+OK\r\n$-1\r\n-ERR syntax error\r\n$1\r\n1\r\n")
	c.do("MSET j HUGE k", "-ERR wrong number of arguments for 'mset' command\r\n")
	c.do("CLIENT REPLY SKIP; MSET k HUGE k 2; CLIENT REPLY SKIP; GET k; GET k", "$1\r\n2\r\n")
	c.do("MULTI; SET k HUGE; GET k; DEL k; EXEC", "+OK\r\n+QUEUED\r\n+QUEUED\r\n+QUEUED\r\n*3\r\n+OK\r\n")
	c.expectBulk(hugeValue)
	c.expect(":1\r\n")

	c.send("SET k HUGE; GETDEL k")
	r.check(c.Conn.(*net.TCPConn).CloseWrite())
	c.expect("+OK\r\n")
	c.expectBulk(hugeValue)
	r.awaitNothingHeld()
}

func TestReplicasAreFedFromTheStoredString(t *testing.T) {
	primary, replica := newLargeRig(t, false), newLargeRig(t, false)
	c, copyReader := primary.dial(), replica.dial()
	c.do("CONFIG SET repl-backlog-size 1mb repl-diskless-sync-delay 0", "+OK\r\n")
	copyReader.do(fmt.Sprint("REPLICAOF 127.0.0.1 ", primary.addrs[0].(*net.TCPAddr).Port), "+OK\r\n")
	c.do("SET a 1; WAIT 1 0", "+OK\r\n:1\r\n")
	for _, r := range []*largeRig{primary, replica} {
		r.await("the first turns are over", func() bool { r.faultedBytes.Store(0); return true })
	}
	c.do("SET a HUGE EX 1000; MSET b HUGE c 1; WAIT 1 0; DEL a b", "+OK\r\n+OK\r\n:1\r\n:2\r\n")
	for role, r := range map[string]*largeRig{"primary": primary, "replica": replica} {
		r.awaitNothingHeld()
		if faulted := r.faultedBytes.Load(); faulted > 8<<20 {
			t.Errorf("one turn of the %s touched %d new bytes", role, faulted)
		}
	}
	last := newLargeRig(t, false).dial()
	last.do(fmt.Sprint("REPLICAOF 127.0.0.1 ", replica.addrs[0].(*net.TCPAddr).Port), "+OK\r\n")
	last.rig.await("the chain is up", func() bool { return !last.rig.replication.LinkDown() })
	c.do("MULTI; SET m HUGE; SET n 1; EXEC", "+OK\r\n+QUEUED\r\n+QUEUED\r\n*2\r\n+OK\r\n+OK\r\n")
	c.do("SET a HUGE EX 1000; MSET b HUGE b 1; APPEND a x; SET end 1; WAIT 1 0", "+OK\r\n+OK\r\n:16777224\r\n+OK\r\n:1\r\n")
	last.rig.await("all has passed down the chain", func() bool { return last.rig.core.Store.DBs()[0].Len() == 6 })
	last.do("GET m", "")
	last.expectBulk(hugeValue)
	copyReader.do("GET b; GETRANGE a 0 -2", "$1\r\n1\r\n")
	copyReader.expectBulk(hugeValue)
}
