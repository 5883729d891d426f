package test

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"miniredis/test/harness"
)

func TestMaxClients(t *testing.T) {
	server := start(t, "--maxclients", "2")
	admitted := func() (c client) {
		eventually(t, "a client is admitted", func() bool {
			c = dial(t, server)
			reply, err := c.Do("PING")
			return err == nil && !reply.IsError()
		})
		return c
	}
	first, second := admitted(), admitted()
	third := dial(t, server)
	third.expect("-ERR max number of clients reached\r\n")
	third.expectClose()
	first.ping()
	check(t, second.Close())
	admitted()
}

func TestMaxClientsFitsTheDescriptorLimit(t *testing.T) {
	server := startWith(t, harness.Options{Wrapper: []string{"sh", "-c", `ulimit -n 200 && exec "$@"`, "sh"}})
	setting := dial(t, server).do("CONFIG", "GET", "maxclients")
	if n, err := strconv.Atoi(setting.Items[1].Text); err != nil || n < 100 || n >= 200 {
		t.Errorf("with 200 descriptors, CONFIG GET gives %s", setting)
	}
}

func TestOutOfDescriptors(t *testing.T) {
	t.Parallel()
	server := start(t)
	existing := dial(t, server)
	eventually(t, "only one client is left", func() bool { return existing.info("connected_clients") == "1" })
	var normal unix.Rlimit
	check(t, unix.Prlimit(server.PID(), unix.RLIMIT_NOFILE, nil, &normal))
	check(t, unix.Prlimit(server.PID(), unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: 3, Max: normal.Max}, nil))

	for range 5 {
		dial(t, server).write("PING\r\n")
	}
	const userTicks, systemTicks, ticksPerSecond = 14, 15, 100
	cpuTicks := func() int { return procNumber(t, server, userTicks) + procNumber(t, server, systemTicks) }
	before, since := cpuTicks(), time.Now()
	time.Sleep(time.Second)
	if used := float64(cpuTicks()-before) / ticksPerSecond; used > time.Since(since).Seconds()/4 {
		t.Errorf("the server spins: %.2f s of CPU in %v", used, time.Since(since))
	}
	if got := existing.info("connected_clients"); got != "1" {
		t.Fatalf("%s clients, so descriptors never ran out", got)
	}

	check(t, unix.Prlimit(server.PID(), unix.RLIMIT_NOFILE, &normal, nil))
	dial(t, server).ping()
}

// The root package tests on a manual clock who is dropped, and when.
func TestIdleTimeoutOnTheRealClock(t *testing.T) {
	t.Parallel()
	c := dial(t, start(t))
	c.do("CONFIG", "SET", "timeout", "1")
	c.expectClose()
}

func TestLimitsBeforeAuth(t *testing.T) {
	server := start(t, "--requirepass", "pw")
	for _, tc := range [][2]string{
		{"*11\r\n", "unauthenticated multibulk length"},
		{"*2\r\n$4\r\nAUTH\r\n$16385\r\n", "unauthenticated bulk length"},
	} {
		c := dial(t, server)
		c.write(tc[0])
		c.expect("-ERR Protocol error: " + tc[1] + "\r\n")
		c.expectClose()
	}

	t.Run("at the limit and after AUTH", func(t *testing.T) {
		c := dial(t, server)
		c.write(harness.Request(strings.Fields("DEL 2 3 4 5 6 7 8 9 10")...) + harness.Request("ECHO", strings.Repeat("x", 16384)))
		c.expectError("NOAUTH")
		c.expectError("NOAUTH")
		c.write(harness.Request("AUTH", "pw") + harness.Request(strings.Fields("DEL 2 3 4 5 6 7 8 9 10 11")...) +
			harness.Request("SET", "k", strings.Repeat("x", 16385)))
		c.expect(ok, integer(0), ok)
	})

	t.Run("pending output", func(t *testing.T) {
		const requestCount = 1_000_000
		c, observer := dial(t, server), dial(t, server)
		observer.do("AUTH", "pw")
		c.flood(strings.Repeat("GET k\r\n", requestCount))
		eventually(t, "the client is dropped", func() bool { return observer.info("connected_clients") == "1" })
		if count := c.drain(); count == requestCount {
			t.Error("every reply was kept for a client that had not logged in")
		}
	})
}

func TestBulkLengthLimit(t *testing.T) {
	c := dial(t, start(t, "--proto-max-bulk-len", "1mb"))
	c.do("SET", "k", strings.Repeat("v", mib))
	c.write("APPEND k v\r\n")
	c.expectError("proto-max-bulk-len")
	c.write(fmt.Sprintf("*2\r\n$4\r\nECHO\r\n$%d\r\n", mib+1))
	c.expectError("Protocol error: invalid bulk length")
	c.expectClose()
}

func TestInlineLengthLimit(t *testing.T) {
	c := dial(t, start(t))
	text := strings.Repeat("x", 60_000)
	c.write("ECHO " + text + "\r\n")
	c.expect(bulk(text))
	c.write(strings.Repeat("x", 64<<10+1))
	c.expectError("Protocol error: too big inline request")
	c.expectClose()
}

func TestDeclaredLengthTakesNoMemory(t *testing.T) {
	server := start(t)
	const residentPages = 24
	before := procNumber(t, server, residentPages)
	for range 20 {
		c := dial(t, server)
		c.write("PING\r\n*100000000\r\n$500000000\r\nx")
		c.expect(pong)
	}
	dial(t, server).ping()
	if grown := (procNumber(t, server, residentPages) - before) * os.Getpagesize(); grown > 100*mib {
		t.Errorf("20 headers took %d MiB", grown/mib)
	}
}

func TestQueryBufferLimit(t *testing.T) {
	server := start(t, "--client-query-buffer-limit", "1mb")
	c, other := dial(t, server), dial(t, server)
	// The limit is on what is not yet parsed, so a longer pipeline of small requests passes.
	c.each("SET", "small", 8, ok, strings.Repeat("v", mib/2))
	c.flood(harness.Request("SET", "k", strings.Repeat("v", 4*mib)))
	c.drain()
	other.write("GET k\r\n")
	other.expect(null)
	expectLog(t, server, "client-query-buffer-limit")
}

func TestOutputBufferLimit(t *testing.T) {
	for name, limit := range map[string]string{"hard": "normal 4mb 0 0", "soft": "normal 0 4mb 1"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := start(t, "--client-output-buffer-limit", limit)
			c, observer := dial(t, server), dial(t, server)
			value := strings.Repeat("v", mib)
			c.do("SET", "k", value)
			for range 8 {
				observer.write("GET k\r\n")
				observer.expect(bulk(value))
			}
			// This client never reads, so it never becomes writable either.
			const requestCount = 64
			c.write(strings.Repeat("GET k\r\n", requestCount))
			eventually(t, "the client is dropped", func() bool { return observer.info("connected_clients") == "1" })
			if count := c.drain(); count == requestCount {
				t.Error("every reply arrived")
			}
			expectLog(t, server, "client-output-buffer-limit")
		})
	}
}

func expectLog(t *testing.T, server *harness.Server, text string) {
	t.Helper()
	eventually(t, "the log names "+text, func() bool { return strings.Contains(server.Log(), text) })
}
