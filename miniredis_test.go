//go:build linux

package miniredis_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"miniredis"
	"miniredis/test/harness"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func dial(t *testing.T, server *miniredis.Server) *harness.Client {
	t.Helper()
	c, err := harness.Dial("tcp", server.Addr())
	check(t, err)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func expect(t *testing.T, c *harness.Client, want string, args ...string) {
	t.Helper()
	if reply, err := c.Do(args...); err != nil || reply.String() != want {
		t.Fatalf("%.60q = %v, %v; want %s", args, reply, err, want)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(harness.Patience); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened:", what)
		}
	}
}

func awaitInfo(t *testing.T, c *harness.Client, line string) {
	t.Helper()
	eventually(t, line, func() bool {
		reply, err := c.Must("INFO")
		check(t, err)
		return strings.Contains(reply.Text, "\n"+line+"\r")
	})
}

func TestManualClockExpiresKeys(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	c := dial(t, server)
	expect(t, c, "OK", "SET", "short", "v", "PX", "1")
	expect(t, c, "OK", "SET", "long", "v", "EX", "3600")
	check(t, c.ExpectSilence(5*time.Millisecond))
	expect(t, c, "2", "DBSIZE")
	server.Advance(time.Hour - time.Millisecond)
	expect(t, c, "1", "DBSIZE")
	expect(t, c, "1", "PTTL", "long")
	server.Advance(time.Millisecond)
	expect(t, c, "0", "DBSIZE")
	expect(t, c, `["`+strconv.FormatInt(noon.Unix()+3600, 10)+`" "0"]`, "TIME")
}

func TestManualClockEndsWaits(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	waiter, c := dial(t, server), dial(t, server)
	check(t, waiter.Send("BLPOP", "q", "0.01"))
	awaitInfo(t, c, "blocked_clients:1")
	expect(t, c, "OK", "CLIENT", "PAUSE", "20", "WRITE")
	check(t, c.Send("SET", "k", "v"))
	check(t, waiter.ExpectSilence(50*time.Millisecond))
	server.Advance(10 * time.Millisecond)
	if reply, err := waiter.Receive(); err != nil || !reply.Null {
		t.Errorf("BLPOP = %v, %v", reply, err)
	}
	check(t, c.ExpectSilence(5*time.Millisecond))
	server.Advance(10 * time.Millisecond)
	if reply, err := c.Receive(); err != nil || reply.Text != "OK" {
		t.Errorf("the paused SET = %v, %v", reply, err)
	}
}

func TestServersAreIndependent(t *testing.T) {
	var group sync.WaitGroup
	for i := range 20 {
		c := dial(t, miniredis.StartTest(t, miniredis.Options{}))
		group.Go(func() {
			if reply, err := c.Do("INCRBY", "n", strconv.Itoa(i)); err != nil || reply.Text != strconv.Itoa(i) {
				t.Errorf("server %d: %v, %v", i, reply, err)
			}
		})
	}
	group.Wait()
}

func TestFilesOnlyWhenAsked(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	for _, args := range [][]string{nil, {"--dir", dir, "--save", "3600 1"}} {
		if files, _ := os.ReadDir(dir); len(files) > 0 {
			t.Fatalf("wrote %v", files)
		}
		server := miniredis.StartTest(t, miniredis.Options{Args: args})
		expect(t, dial(t, server), "1", "INCR", "n")
		check(t, server.Close())
	}
	expect(t, dial(t, miniredis.StartTest(t, miniredis.Options{Args: []string{"--dir", dir}})), "2", "INCR", "n")
}

func TestBadOptionsAreErrors(t *testing.T) {
	taken := miniredis.StartTest(t, miniredis.Options{})
	_, port, _ := net.SplitHostPort(taken.Addr())
	for want, opts := range map[string]miniredis.Options{
		"maxclients":      {Args: []string{"--maxclients", "many"}},
		"already in use":  {Args: []string{"--port", port}},
		"metrics-address": {Args: []string{"--metrics-address", port}},
		"ManualClock":     {ManualClock: time.Unix(0, 0)},
	} {
		if _, err := miniredis.Start(opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}

func countDescriptors(t *testing.T) int {
	descriptors, err := os.ReadDir("/proc/self/fd")
	check(t, err)
	return len(descriptors)
}

// countMapped counts the bytes of the writable mappings without a name, where the keyspace's pages are.
func countMapped(t *testing.T) (total uint64) {
	maps, err := os.ReadFile("/proc/self/maps")
	check(t, err)
	for line := range strings.Lines(string(maps)) {
		if fields := strings.Fields(line); len(fields) == 5 && fields[1] == "rw-p" {
			from, to, _ := strings.Cut(fields[0], "-")
			first, _ := strconv.ParseUint(from, 16, 64)
			last, _ := strconv.ParseUint(to, 16, 64)
			total += last - first
		}
	}
	return total
}

func TestCloseFreesEverything(t *testing.T) {
	const rounds, valueBytes = 4, 100 << 20
	use := func() {
		server, err := miniredis.Start(miniredis.Options{Args: []string{"--dir", t.TempDir(), "--appendonly", "yes", "--metrics-address", "0"}})
		check(t, err)
		c, waiter := dial(t, server), dial(t, server)
		check(t, waiter.Send("BLPOP", "q", "100"))
		// Far more than Go's own mappings grow by meanwhile.
		expect(t, c, strconv.Itoa(valueBytes), "SETRANGE", "k", strconv.Itoa(valueBytes-1), "v")
		check(t, errors.Join(server.Close(), c.ExpectClose(), c.Close(), waiter.Close()))
	}
	use() // the runtime opens its poller
	descriptors, goroutines, mapped := countDescriptors(t), runtime.NumGoroutine(), countMapped(t)
	for range rounds {
		use()
	}
	eventually(t, "the goroutines end", func() bool { return runtime.NumGoroutine() <= goroutines })
	if after := countDescriptors(t); after > descriptors {
		t.Errorf("%d descriptors became %d", descriptors, after)
	}
	if after := countMapped(t); after > mapped+rounds*valueBytes/2 {
		t.Errorf("%d mapped bytes became %d", mapped, after)
	}
}

func TestManyStartsLeakNothing(t *testing.T) {
	use := func() {
		server, err := miniredis.Start(miniredis.Options{})
		check(t, err)
		c := dial(t, server)
		expect(t, c, "1", "EVAL", "return redis.call('HSET', 'h', 'f', 'v')", "0")
		check(t, server.Inject(miniredis.Fault{Delay: time.Hour}))
		check(t, c.Send("PING"))
		check(t, server.Restart())
		do(t, server, "v", "HGET", "h", "f")
		check(t, errors.Join(server.Stop(), server.Close(), c.Close()))
	}
	use()
	const rounds = 100
	descriptors, goroutines, mapped, rings := countDescriptors(t), runtime.NumGoroutine(), countMapped(t), countRings(t)
	for range rounds {
		use()
	}
	eventually(t, "the goroutines end", func() bool { return runtime.NumGoroutine() <= goroutines })
	if after := countDescriptors(t); after > descriptors {
		t.Errorf("%d descriptors became %d", descriptors, after)
	}
	if after := countRings(t); after > rings {
		t.Errorf("%d mappings of io_uring became %d", rings, after)
	}
	// The keyspace maps megabytes at a time, and Go's own mappings may grow a little.
	if after := countMapped(t); after > mapped+rounds<<20 {
		t.Errorf("%d mapped bytes became %d", mapped, after)
	}
}

func countRings(t *testing.T) int {
	maps, err := os.ReadFile("/proc/self/maps")
	check(t, err)
	return strings.Count(string(maps), "io_uring")
}

// recorder is a miniredis.TB that goes on after a failure.
type recorder struct {
	testing.TB
	failure string
}

func (r *recorder) Fatal(args ...any) { r.failure = fmt.Sprint(args...) } //nolint:forbidigo // it is testing.TB's signature

func TestStartTestCleansUpAndReports(t *testing.T) {
	var server *miniredis.Server
	t.Run("user", func(t *testing.T) { server = miniredis.StartTest(t, miniredis.Options{}) })
	if _, err := server.Do("PING"); !errors.Is(err, miniredis.ErrStopped) {
		t.Errorf("after the test, Do gave %v", err)
	}
	r := &recorder{TB: t}
	miniredis.StartTest(r, miniredis.Options{Args: []string{"--maxclients", "many"}})
	if !strings.Contains(r.failure, "maxclients") {
		t.Errorf("the failure is %q", r.failure)
	}
}

func TestSetTimeGoesBothWays(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	server.SetTime(noon)
	do(t, server, "OK", "SET", "k", "v", "EX", "60")
	do(t, server, "1893499200000-0", "XADD", "s", "*", "f", "v")
	server.SetTime(noon.Add(-time.Hour))
	expect(t, dial(t, server), `["1893495600" "0"]`, "TIME")
	do(t, server, "3660", "TTL", "k")
	do(t, server, "1893499200000-1", "XADD", "s", "*", "f", "v")
	do(t, server, "1893495600000-0", "XADD", "new", "*", "f", "v")
	do(t, server, "OK", "SET", "short", "v", "EX", "1")
	server.Advance(time.Second)
	do(t, server, "3", "DBSIZE")
	server.SetTime(noon.Add(time.Minute))
	server.SetTime(noon)
	do(t, server, "(nil)", "GET", "k")
}

func TestHostKeepsItsNumberOfProcessors(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	server, err := miniredis.Start(miniredis.Options{Args: []string{"--dir", t.TempDir(), "--appendonly", "yes"}})
	check(t, err)
	expect(t, dial(t, server), "0", "EXISTS", "k")
	if got := runtime.GOMAXPROCS(0); got != 1 {
		t.Errorf("GOMAXPROCS became %d", got)
	}
	check(t, server.Close())
}
