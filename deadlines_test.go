//go:build linux

package miniredis_test

import (
	"testing"
	"time"

	"miniredis"
	"miniredis/test/harness"
)

// Each of these tests must act before a deadline, which on a real clock would be a race.

func receive(t *testing.T, c *harness.Client, want string) {
	t.Helper()
	if reply, err := c.Receive(); err != nil || reply.String() != want {
		t.Fatalf("got %v, %v; want %s", reply, err, want)
	}
}

func TestWatchSeesAnExpiry(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	c := dial(t, server)
	expect(t, c, "OK", "SET", "k", "v", "EX", "1")
	expect(t, c, "OK", "WATCH", "k")
	server.Advance(time.Second)
	expect(t, c, "OK", "MULTI")
	expect(t, c, "nilarray", "EXEC")
}

func TestWatchSeesAnExpiryThatIsOnlyHidden(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	early, late := dial(t, server), dial(t, server)
	expect(t, early, "OK", "SET", "k", "v", "EX", "1")
	expect(t, early, "OK", "WATCH", "k")
	expect(t, early, "OK", "CLIENT", "PAUSE", "100000", "WRITE")
	server.Advance(time.Second)
	expect(t, late, "0", "EXISTS", "k")
	expect(t, late, "1", "DBSIZE")
	expect(t, early, "OK", "MULTI")
	expect(t, early, "nilarray", "EXEC")

	expect(t, late, "OK", "WATCH", "k")
	expect(t, late, "OK", "CLIENT", "UNPAUSE")
	expect(t, late, "OK", "MULTI")
	expect(t, late, "[]", "EXEC")
}

func TestServedWaitersTimeoutIsCancelled(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	waiter, c := dial(t, server), dial(t, server)
	for _, timeout := range []string{"1", "0"} {
		check(t, waiter.Send("BLPOP", "q", timeout))
		awaitInfo(t, c, "blocked_clients:1")
		server.Advance(600 * time.Millisecond) // the second time, past the first wait's deadline
		expect(t, c, "1", "RPUSH", "q", "x")
		receive(t, waiter, `["q" "x"]`)
	}
}

func TestClientCachingOutlastsAPause(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	reader, c := dial(t, server), dial(t, server)
	_, err := reader.Must("HELLO", "3")
	check(t, err)
	expect(t, reader, "OK", "CLIENT", "TRACKING", "ON", "OPTIN")
	expect(t, reader, "OK", "CLIENT", "CACHING", "YES")
	expect(t, c, "OK", "CLIENT", "PAUSE", "1000")
	check(t, reader.Send("EXISTS", "k"))
	check(t, reader.ExpectSilence(20*time.Millisecond))
	server.Advance(time.Second)
	receive(t, reader, "0")
	expect(t, c, "OK", "SET", "k", "v")
	receive(t, reader, `push["invalidate" ["k"]]`)
}

func TestIdleTimeout(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon, Args: []string{"--timeout", "10"}})
	busy, idle := dial(t, server), dial(t, server)
	expect(t, idle, "PONG", "PING")
	server.Advance(9 * time.Second)
	awaitInfo(t, busy, "connected_clients:2")
	server.Advance(3 * time.Second)
	check(t, idle.ExpectClose())
	expect(t, busy, "PONG", "PING")
}
