package interop

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// linesPerStage is how many lines are written before a move, during it, and after it.
const linesPerStage = 400

func withEachPeer(t *testing.T, test func(t *testing.T, peer locator)) {
	t.Parallel()
	for name, peer := range map[string]locator{"Redis": harness.Redis, "Valkey": harness.Valkey} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, peer)
		})
	}
}

// A line is commands that belong together.
type line = [][]string

// writesFor draws lines of all grammars, and keeps the writes that a peer's users could send.
func writesFor(t *testing.T, peer locator) (lines []line) {
	grammars, err := oracle.LoadGrammars()
	check(t, err)
	c, err := harness.Dial("tcp", start(t, peer).Addr)
	check(t, err)
	listed, err := c.Must("COMMAND", "LIST", "FILTERBY", "ACLCAT", "write")
	check(t, err)
	writes := map[string]bool{}
	for _, name := range listed.Items {
		command, _, _ := strings.Cut(name.Text, "|")
		writes[command] = true
	}
	for next := oracle.Mix(grammars).Lines(*seedFlag); len(lines) < 6*linesPerStage; {
		drawn := next()
		wipes := func(args []string) bool {
			return slices.Contains([]string{"FLUSHALL", "FLUSHDB", "SWAPDB", "CONFIG"}, strings.ToUpper(args[0]))
		}
		if !slices.ContainsFunc(drawn, func(args []string) bool { return writes[strings.ToLower(args[0])] }) || slices.ContainsFunc(drawn, wipes) {
			continue
		}
		accepted := true
		for _, args := range drawn {
			reply, err := c.Do(args...)
			check(t, err)
			accepted = accepted && !reply.IsError()
		}
		if accepted {
			lines = append(lines, drawn)
		}
	}
	check(t, c.Close())
	return lines
}

// application writes to whichever of two servers takes writes. After each line it adds to a counter.
type application struct {
	lines        []line
	acknowledged atomic.Int64
}

func (a *application) run(ctx context.Context, servers ...*harness.Server) error {
	for i := 0; ctx.Err() == nil; i++ {
		c, err := harness.Dial("tcp", servers[i%len(servers)].Addr)
		if err != nil {
			return err
		}
		err = a.writeUntilRefused(ctx, c)
		_ = c.Close() // all replies have been read
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *application) writeUntilRefused(ctx context.Context, c *harness.Client) error {
	for ctx.Err() == nil {
		next := a.lines[int(a.acknowledged.Load())%len(a.lines)]
		for _, args := range slices.Concat(next, line{{"SELECT", "0"}, {"INCR", "acknowledged"}}) {
			reply, err := c.Do(args...)
			if err != nil {
				return fmt.Errorf("%q: %w", args, err)
			}
			if reply.IsError() && (strings.Contains(reply.Text, "READONLY") || strings.HasPrefix(reply.Text, "UNBLOCKED")) {
				return nil
			}
		}
		a.acknowledged.Add(1)
		time.Sleep(time.Millisecond) // a second's wait for a replica should not pile up data
	}
	return nil
}

// move takes the steps of docs/replication.md under writes, and compares the data.
func (a *application) move(t *testing.T, from, to *harness.Server) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ended := make(chan error, 1)
	go func() { ended <- a.run(ctx, from, to) }()
	stage := func() {
		goal := a.acknowledged.Load() + linesPerStage
		waitUntil(t, "more has been written", func() bool { return a.acknowledged.Load() >= goal || len(ended) > 0 }, from, to)
	}
	stage()
	follow(t, to, from)
	waitUntil(t, "the new server is online", func() bool {
		return infoField(t, to, "master_link_status") == "up" && strings.Contains(ask(t, from, "ROLE").String(), strconv.Itoa(to.Port))
	}, from, to)
	stage()
	ask(t, from, "FAILOVER", "TO", "127.0.0.1", strconv.Itoa(to.Port))
	waitUntil(t, "the roles are swapped", func() bool { return infoField(t, to, "role") == "master" }, from, to)
	stage()
	stop()
	check(t, <-ended)

	expectCopy(t, from, to)
	check(t, fieldDeadlines(t, from).Compare(fieldDeadlines(t, to)))
	expectSyncs(t, to, "0 full, 1 partial")
	if got, want := ask(t, to, "GET", "acknowledged").Text, fmt.Sprint(a.acknowledged.Load()); got != want {
		t.Errorf("the counter is %s after %s acknowledged increments", got, want)
	}
	for _, server := range []*harness.Server{from, to} {
		if count := infoField(t, server, "unexpected_error_replies"); count != "0" {
			t.Errorf("%s commands of the stream failed:\n%s", count, server.Log())
		}
	}
}

// fieldDeadlines covers the hashes of database 0.
func fieldDeadlines(t *testing.T, server *harness.Server) oracle.Contents {
	deadlines := oracle.Contents{}
	for _, key := range ask(t, server, "SCAN", "0", "COUNT", "100000", "TYPE", "hash").Items[1].Items {
		var fields []string
		for _, field := range ask(t, server, "HKEYS", key.Text).Items {
			fields = append(fields, field.Text)
		}
		request := append([]string{"HPEXPIRETIME", key.Text, "FIELDS", strconv.Itoa(len(fields))}, fields...)
		for i, deadline := range ask(t, server, request...).Items {
			deadlines[fmt.Sprintf("%q, field %q", key.Text, fields[i])] = deadline.Text
		}
	}
	return deadlines
}

// The way out leads to a new server, so that it takes a snapshot of ours.
func TestMoveInAndOutUnderWrites(t *testing.T) {
	withEachPeer(t, func(t *testing.T, peer locator) {
		a := &application{lines: writesFor(t, peer)}
		old, mini, next := start(t, peer, promptSync...), start(t, harness.Miniredis), start(t, peer)
		storeEveryType(t, old, "before")
		ask(t, old, "HSETEX", "session", "EX", "100000", "FIELDS", "1", "token", "v")
		a.move(t, old, mini)
		check(t, old.Stop())
		a.move(t, mini, next)
	})
}

func TestLibrariesInValkeysSpellingMoveIn(t *testing.T) {
	t.Parallel()
	const library = "#!lua name=%[1]s\nserver.register_function{function_name = '%[1]s', flags = {'no-writes'}, " +
		"callback = function() return server.call('echo', '%[1]s') end}"
	valkey, mini := start(t, harness.Valkey, promptSync...), start(t, harness.Miniredis)
	ask(t, valkey, "FUNCTION", "LOAD", fmt.Sprintf(library, "saved"))
	follow(t, mini, valkey)
	waitUntil(t, "the link is up", func() bool { return infoField(t, mini, "master_link_status") == "up" }, valkey, mini)
	ask(t, valkey, "FUNCTION", "LOAD", fmt.Sprintf(library, "streamed"))
	waitUntil(t, "both have arrived", func() bool { return infoField(t, mini, "number_of_libraries") == "2" }, valkey, mini)
	for _, name := range []string{"saved", "streamed"} {
		if got := ask(t, mini, "FCALL_RO", name, "0").Text; got != name {
			t.Errorf("the function %s returned %q", name, got)
		}
	}
}

func eachWayWithEachPeer(t *testing.T, test func(t *testing.T, primary, replica locator)) {
	withEachPeer(t, func(t *testing.T, peer locator) {
		t.Run("as replica", func(t *testing.T) { t.Parallel(); test(t, harness.Miniredis, peer) })
		t.Run("as primary", func(t *testing.T) { t.Parallel(); test(t, peer, harness.Miniredis) })
	})
}

func TestWaitAOFCountsAPeer(t *testing.T) {
	eachWayWithEachPeer(t, func(t *testing.T, from, to locator) {
		logged := []string{"--appendonly", "yes", "--appendfsync", "always", "--repl-diskless-sync-delay", "0"}
		primary, replica := start(t, from, logged...), start(t, to, logged...)
		follow(t, replica, primary)
		expectCopy(t, replica, primary)
		c, err := harness.Dial("tcp", primary.Addr)
		check(t, err)
		_, err = c.Must("SET", "k", "v")
		check(t, err)
		counts, err := c.Must("WAITAOF", "1", "1", "0")
		check(t, err)
		if counts.Items[0].Text != "1" || counts.Items[1].Text != "1" {
			t.Errorf("WAITAOF counts %s", counts)
		}
		check(t, c.Close())
	})
}

func TestLinkWithAPeerOutlivesRestarts(t *testing.T) {
	eachWayWithEachPeer(t, func(t *testing.T, from, to locator) {
		restart := func(old *harness.Server, locate locator, flags ...string) *harness.Server {
			ask(t, old, "CONFIG", "SET", "save", "3600 1")
			check(t, old.Signal(syscall.SIGTERM))
			_, err := old.Wait(harness.Patience)
			check(t, err)
			return start(t, locate, append(flags, "--dir", old.Dir)...)
		}
		primary, replica := start(t, from, promptSync...), start(t, to)
		follow(t, replica, primary)
		expectCopy(t, replica, primary)
		storeEveryType(t, primary, "first")
		primary = restart(primary, from)
		follow(t, replica, primary)
		ask(t, primary, "SET", "second", "v")
		expectCopy(t, replica, primary)
		replica = restart(replica, to, "--replicaof", "127.0.0.1", strconv.Itoa(primary.Port))
		ask(t, primary, "SET", "third", "v")
		expectCopy(t, replica, primary)
		expectSyncs(t, primary, "0 full, 2 partial")
	})
}
