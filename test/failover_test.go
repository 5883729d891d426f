package test

import (
	"fmt"
	"strconv"
	"testing"
)

func TestFailoverHoldsWritesUntilTheReplicaHasAll(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	behind, next := primary.startReplica(), primary.startReplica()
	primary.expectReply(integer(2), "WAIT", "2", "0")
	writer := dial(t, primary.server)
	behind.frozen(func() {
		next.frozen(func() {
			primary.do("SET", "k", "acknowledged")
			primary.expectReply(ok, "FAILOVER")
			primary.do("CLIENT", "UNPAUSE")
			writer.write("SET k held\r\n")
			primary.awaitInfo("blocked_clients", "1")
			primary.awaitInfo("master_failover_state", "waiting-for-sync")
			primary.write("FAILOVER\r\nREPLICAOF NO ONE\r\nPSYNC ? -1\r\n")
			primary.expectError("already in progress")
			primary.expectError("not allowed while failing over")
			primary.expectError("Can't SYNC while failing over")
		})
		writer.expectError("READONLY")
	})
	next.expectReply(bulk("acknowledged"), "GET", "k")
	next.do("SET", "k", "later")
	next.expectCopies(primary, behind)
	next.expectSyncs(0, 1)
	primary.awaitInfo("master_failover_state", "no-failover")
}

func TestFailoverIsGivenUpOrForced(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	replica := primary.startReplica()
	primary.expectReply(integer(1), "WAIT", "1", "0")
	port := strconv.Itoa(replica.server.Port)
	primary.write("FAILOVER FORCE\r\nFAILOVER TO 127.0.0.1 1\r\n")
	primary.expectError("requires both a timeout and target")
	primary.expectError("is not a replica")
	replica.frozen(func() {
		primary.do("INCR", "n")
		primary.expectReply(ok, "FAILOVER", "TIMEOUT", "10")
		primary.expectReply(integer(2), "INCR", "n")
		primary.expectReply(ok, "FAILOVER")
		primary.expectReply(ok, "FAILOVER", "ABORT")
		primary.expectReply(integer(3), "INCR", "n")
		primary.expectReply(ok, "FAILOVER", "TO", "127.0.0.1", port, "FORCE", "TIMEOUT", "10")
		primary.awaitInfo("master_failover_state", "failover-in-progress")
	})
	replica.awaitInfo("role", "master")
	replica.expectCopies(primary)
}

func TestFailoverTakesWritesAgainOnlyIfTheReplicaIsNoPrimary(t *testing.T) {
	t.Parallel()
	primary, target := startNode(t), newMockPrimary(t)
	const refusal = "-ERR PSYNC FAILOVER can't be sent to a master.\r\n"
	begin := func() (psync string) {
		fetchSnapshot(primary, "listening-port", strconv.Itoa(target.port))
		primary.awaitInfo("slave0", "state=online")
		primary.expectReply(ok, "FAILOVER", "TO", "127.0.0.1", strconv.Itoa(target.port), "FORCE", "TIMEOUT", "1")
		primary.awaitInfo("master_failover_state", "failover-in-progress")
		return fmt.Sprint("PSYNC ", primary.info("master_replid"), " ", primary.infoNumber("master_repl_offset")+1, " FAILOVER")
	}
	target.accept(begin()).write(refusal)
	primary.awaitInfo("role", "master")
	primary.expectReply(integer(1), "INCR", "n")

	psync := begin()
	check(t, target.accept(psync).Close())
	target.accept(psync).write(refusal)
	target.accept(psync)
	primary.awaitInfo("master_failover_state", "failover-in-progress")
	primary.expectReply(ok, "FAILOVER", "ABORT")
	primary.expectReply(integer(2), "INCR", "n")
}

func TestWaitAOFCountsLogsOnDisk(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--appendonly", "yes")
	replica := primary.startReplica("--appendonly", "yes")
	primary.startReplica()
	counts := func(local, replicas int) string { return "*2\r\n" + integer(local) + integer(replicas) }
	primary.do("SET", "k", "v")
	primary.expectReply(counts(1, 1), "WAITAOF", "1", "1", "0")

	for _, n := range []node{primary, replica} {
		n.do("CONFIG", "SET", "appendfsync", "no")
	}
	primary.do("SET", "k", "w")
	primary.expectReply(integer(2), "WAIT", "2", "0")
	primary.expectReply(counts(0, 0), "WAITAOF", "1", "1", "20")
	replica.do("CONFIG", "SET", "appendfsync", "always")
	primary.do("SET", "k", "x")
	primary.expectReply(counts(0, 1), "WAITAOF", "0", "1", "0")
	primary.do("BGREWRITEAOF")
	primary.expectReply(counts(1, 1), "WAITAOF", "1", "1", "0")
}
