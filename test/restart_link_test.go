package test

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// again starts a server on the files of one that has ended.
func (n node) again(flags ...string) node {
	n.t.Helper()
	return startNode(n.t, append(flags, "--dir", n.server.Dir)...)
}

func (n node) terminate() {
	n.t.Helper()
	check(n.t, n.server.Signal(syscall.SIGTERM))
	expectExit(n.t, n.server, 0)
}

func TestLinkResumesAfterRestarts(t *testing.T) {
	t.Parallel()
	for name, files := range map[string][]string{"snapshot": {"--save", "3600 1"}, "log": {"--appendonly", "yes"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			primary := startNode(t, files...)
			replica := primary.startReplica(files...)
			formerID := primary.info("master_replid")
			// The pause keeps the key from expiring before the shutdown.
			primary.write(commandLog("MULTI", "SET kept v", "SET brief v PX 1", "CLIENT PAUSE 100000 WRITE", "EXEC"))
			primary.expect(ok, "+QUEUED\r\n", "+QUEUED\r\n", "+QUEUED\r\n", "*3\r\n"+ok+ok+ok)
			primary.terminate()
			replica.expectReply(integer(2), "DBSIZE")

			primary = primary.again(files...)
			if primary.info("master_replid2") != formerID || primary.info("master_replid") == formerID {
				t.Errorf("the stream was %s, and now:\n%s", formerID, primary.do("INFO", "replication").Text)
			}
			replica.follow(primary)
			eventually(t, "the replica has lost the key", func() bool { return replica.do("DBSIZE").Text == "1" })
			primary.do("SELECT", "3")
			primary.do("INCR", "n")
			primary.expectCopies(replica)

			replica.terminate()
			primary.do("INCR", "n") // without a SELECT
			primary.expectCopies(replica.again(replicaOf(primary.server.Port, files...)...))
			primary.expectSyncs(0, 2)
		})
	}
}

func TestReplicaAheadOfARestartedPrimarySyncsInFull(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	replica := primary.startReplica()
	primary.do("SAVE")
	primary.do("SET", "lost", "v")
	primary.expectCopies(replica)
	primary.write("SHUTDOWN NOSAVE\r\n")
	expectExit(t, primary.server, 0)

	primary = primary.again()
	primary.do("SET", "other", strings.Repeat("v", 100)) // the new stream has the replica's offset too
	replica.follow(primary)
	primary.expectCopies(replica)
	primary.expectSyncs(1, 0)
}

func TestChangedLogHasNoPosition(t *testing.T) {
	t.Parallel()
	logged, flush := []string{"--appendonly", "yes"}, commandLog("FLUSHALL")
	for name, change := range map[string]func(log string) string{
		"written on": func(log string) string { return log + commandLog("SET later v") },
		"edited":     func(log string) string { return strings.Replace(log, flush, "", 1) },
	} {
		t.Run(name, func(t *testing.T) {
			primary := startNode(t, logged...)
			replica := primary.startReplica()
			primary.do("SET", "k", "v")
			primary.do("FLUSHALL")
			primary.terminate()
			path := filepath.Join(primary.server.Dir, "appendonlydir/appendonly.aof.1.incr.aof")
			log, err := os.ReadFile(path)
			check(t, err)
			check(t, os.WriteFile(path, []byte(change(string(log))), 0o600))

			primary = primary.again(logged...)
			replica.follow(primary)
			primary.expectCopies(replica)
			primary.expectSyncs(1, 0)
		})
	}
}

func TestShutdownWaitsForAReplica(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--shutdown-timeout", "1000")
	replica := primary.startReplica()
	primary.expectReply(integer(1), "WAIT", "1", "0")
	admin, writer := dial(t, primary.server), dial(t, primary.server)
	replica.frozen(func() {
		primary.do("SET", "k", "1")
		admin.write("SHUTDOWN\r\n")
		primary.awaitInfo("shutdown_in_milliseconds", "")
		writer.write("INCR k\r\n")
		primary.awaitInfo("blocked_clients", "2")
		primary.expectReply(ok, "SHUTDOWN", "ABORT")
		admin.expectError("Errors trying to SHUTDOWN")
		writer.expect(integer(2))
		admin.write("SHUTDOWN\r\n")
		primary.awaitInfo("shutdown_in_milliseconds", "")
	})
	admin.expectClose()
	expectExit(t, primary.server, 0)
	replica.expectReply(bulk("2"), "GET", "k")
}

func TestShutdownNeedNotWaitForAReplica(t *testing.T) {
	t.Parallel()
	for name, stop := range map[string]func(node){
		"NOW":     func(n node) { n.write("SHUTDOWN NOW\r\n") },
		"timeout": func(n node) { n.write("CONFIG SET shutdown-timeout 1\r\nSHUTDOWN\r\n") },
		"second signal": func(n node) {
			check(n.t, n.server.Signal(syscall.SIGTERM))
			n.awaitInfo("shutdown_in_milliseconds", "")
			check(n.t, n.server.Signal(syscall.SIGTERM))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			primary := startNode(t, "--shutdown-timeout", "1000")
			fetchSnapshot(primary, "capa", "psync2") // it never reports
			primary.awaitInfo("slave0", "state=online")
			primary.do("SET", "k", "v")
			stop(primary)
			expectExit(t, primary.server, 0)
		})
	}
}
