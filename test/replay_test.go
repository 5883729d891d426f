package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

func TestFailedCommandIsSkippedUnlessToldOtherwise(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server := startIn(t, dir, "--appendonly yes")
	primary := node{dial(t, server), server}
	lenient := primary.startReplica("--metrics-address", "127.0.0.1:0")
	writable := primary.startReplica("--propagation-error-behavior", "panic", "--replica-read-only", "no")
	strict := primary.startReplica("--propagation-error-behavior", "panic-on-replicas")
	const unseen = "redis.set_repl(redis.REPL_NONE) redis.call('set', 'tmp', 1)"
	primary.do("EVAL", unseen, "0")
	primary.do("RENAME", "tmp", "b")
	primary.do("EVAL", unseen+" redis.set_repl(redis.REPL_ALL) redis.call('rename', 'tmp', 'b') redis.call('incr', 'n')", "0")
	primary.do("INCR", "n")

	strict.awaitInfo("master_link_halted", "1")
	primary.expectReply(integer(2), "WAIT", "2", "0")
	server.Kill()
	failing := launchIn(t, dir, "--appendonly yes --propagation-error-behavior panic")
	expectExit(t, failing, 1)
	expectLogged(t, failing, "'rename' failed")
	server = startIn(t, dir, "--appendonly yes --propagation-error-behavior panic-on-replicas")
	for _, n := range []node{lenient, writable, {dial(t, server), server}} {
		n.expectReply(bulk("2"), "GET", "n")
		n.awaitInfo("unexpected_error_replies", "2")
		expectLogged(t, n.server, "skipped a command", "no such key")
	}
	expectPage(t, metricsURL(t, lenient.server)+"/metrics", 200, "miniredis_unexpected_error_replies_total 2")
}

func TestStreamGoesOnPastFailuresButNotPastTheUnknown(t *testing.T) {
	t.Parallel()
	const failures = 1000
	primary := newMockPrimary(t)
	replica := startNode(t, replicaOf(primary.port)...)
	link := primary.fullSync(snapshotOf(t))
	link.write(strings.Repeat(commandLog("RENAME a b"), failures) + commandLog("SET k", "HSETEX h KEEPTTL FIELDS 1 f 1.5"))
	link.awaitApplied()
	replica.expectReply(bulk("1.5"), "HGET", "h", "f")
	link.write(commandLog("JSON.SET k . 1"))
	replica.awaitInfo("master_link_halted", "1")
	replica.awaitInfo("unexpected_error_replies", strconv.Itoa(failures+2))
	expectLogged(t, replica.server, "replication has stopped")
	if lines := strings.Count(replica.server.Log(), "skipped a command"); lines == 0 || lines >= failures {
		t.Errorf("%d failures were logged in %d lines", failures, lines)
	}
}

func TestLibraryLoadsAgainUnderALowerMemoryLimit(t *testing.T) {
	t.Parallel()
	const library = "#!lua name=%s\nlocal s = 'x' for i = 1, 22 do s = s .. s end\nredis.register_function('%[1]s', function() return #s end)"
	primary := startNode(t)
	primary.do("FUNCTION", "LOAD", fmt.Sprintf(library, "saved"))
	replica := primary.startReplica("--lua-memory-limit", "1mb")
	primary.do("FUNCTION", "LOAD", fmt.Sprintf(library, "streamed"))
	primary.expectReply(integer(1), "WAIT", "1", "0")
	replica.do("REPLICAOF", "NO", "ONE")
	replica.expectReply(integer(1<<22), "FCALL", "saved", "0")
	replica.expectReply(integer(1<<22), "FCALL", "streamed", "0")
	replica.write(harness.Request("FUNCTION", "LOAD", fmt.Sprintf(library, "refused")))
	replica.expectError("lua-memory-limit")
}

func TestRenamedCommandsReachEachKindOfReplica(t *testing.T) {
	t.Parallel()
	renames := []string{"--rename-command", "flushdb", "wipe", "--rename-command", "set", "put"}
	primary := startNode(t, renames...)
	alike, plain := primary.startReplica(renames...), primary.startReplica()
	primary.do("PUT", "k", "v")
	primary.do("WIPE")
	primary.expectCopies(alike, plain)

	// What the backlog holds has names that Redis would not know.
	redis := dial(t, primary.server)
	redis.ping()
	link := newRawLink(t, redis.Conn)
	link.write(harness.Request("PSYNC", primary.info("master_replid"), "1"))
	if answer := link.line(); !strings.HasPrefix(answer, "+FULLRESYNC") {
		t.Fatalf("PSYNC got %q", answer)
	}
	size, err := strconv.Atoi(link.line()[1:])
	check(t, err)
	link.read(size)
	link.write("REPLCONF ACK 0\r\n")
	primary.do("WIPE")
	primary.do("PUT", "set", "*1")
	primary.expectCopies(alike)
	for _, want := range []string{"SELECT 0", "wipe", "put set *1"} {
		got := link.request()
		for got == "PING" {
			got = link.request()
		}
		if got != want {
			t.Fatalf("the stream has %q, want %q", got, want)
		}
	}
}

func TestReplicaSyncsWithAReadOnlyDir(t *testing.T) {
	t.Parallel()
	// Root may write anywhere, so the server runs as another user, from a copy that it can reach.
	dir, err := os.MkdirTemp("", "miniredis-read-only-")
	check(t, err)
	t.Cleanup(func() { _, _ = os.Chmod(dir, 0o700), os.RemoveAll(dir) })
	options := harness.Options{Binary: binary, Dir: dir}
	if os.Geteuid() == 0 {
		program, err := os.ReadFile(binary)
		check(t, err)
		options.Binary = filepath.Join(dir, "miniredis")
		check(t, os.WriteFile(options.Binary, program, 0o755))
		options.Wrapper = []string{"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--pdeathsig=keep"}
	}
	check(t, os.Chmod(dir, 0o555))
	server, err := harness.Start(options)
	check(t, err)
	t.Cleanup(server.Close)
	primary, replica := startNode(t), node{dial(t, server), server}
	replica.follow(primary)
	replica.awaitInfo("master_link_error", "permission denied")
	for _, mode := range []string{"swapdb", "on-empty-db"} {
		replica.do("REPLICAOF", "NO", "ONE")
		replica.do("CONFIG", "SET", "repl-diskless-load", mode)
		primary.do("SET", mode, "v")
		replica.follow(primary)
		primary.expectCopies(replica)
	}
}

func TestLinkStaysDownThroughReplicaOf(t *testing.T) {
	t.Parallel()
	first, second := newMockPrimary(t), newMockPrimary(t)
	replica := startNode(t, replicaOf(first.port)...)
	check(t, first.fullSync(snapshotOf(t)).Close())
	downSec := func() int {
		seconds, _ := strconv.Atoi(replica.info("master_link_down_since_seconds"))
		return seconds
	}
	replica.awaitInfo("master_link_status", "down")
	eventually(t, "the link has been down for a second", func() bool { return downSec() > 0 })
	replica.do("REPLICAOF", "127.0.0.1", strconv.Itoa(second.port))
	if downSec() < 1 {
		t.Errorf("after REPLICAOF the link has been down for %d seconds", downSec())
	}
}

func TestReplicaResumesFromItsSnapshotFile(t *testing.T) {
	t.Parallel()
	primary, dir := newMockPrimary(t), t.TempDir()
	flags := strings.Join(replicaOf(primary.port), " ")
	server := startIn(t, dir, flags)
	link := primary.fullSync(snapshotOf(t))
	link.write(commandLog("SELECT 3", "SET n 1 PXAT 1"))
	link.awaitApplied()
	dial(t, server).do("SAVE")
	server.Kill()

	replica := dial(t, startIn(t, dir, flags))
	if got := replica.info("slave_repl_offset"); got != strconv.Itoa(link.offset) {
		t.Errorf("the offset is %s, want %d", got, link.offset)
	}
	resumed := primary.accept(fmt.Sprint("PSYNC ", mockID, " ", link.offset+1))
	resumed.write("+CONTINUE\r\n")
	resumed.offset = link.offset
	resumed.write(commandLog("PERSIST n", "INCR n"))
	resumed.awaitApplied()
	replica.do("SELECT", "3")
	replica.expectReply(bulk("2"), "GET", "n")
}

func TestPrimaryPingsDuringALongScript(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--busy-reply-threshold", "1", "--repl-ping-replica-period", "1000")
	link, _ := fetchSnapshot(primary, "capa", "eof")
	link.write("REPLCONF ACK 0\r\n")
	runner, other := spin(t, primary.server, "while true do end")
	if got := link.request(); got != "PING" {
		t.Errorf("the stream has %q", got)
	}
	other.do("SCRIPT", "KILL")
	runner.expectError("Script killed")
}
