package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// node is a server, and a connection to it.
type node struct {
	client
	server *harness.Server
}

func startNode(t *testing.T, flags ...string) node {
	t.Helper()
	server := start(t, flags...)
	return node{dial(t, server), server}
}

func replicaOf(port int, flags ...string) []string {
	return append([]string{"--replicaof", "127.0.0.1", strconv.Itoa(port)}, flags...)
}

// startReplica returns once the link is up.
func (n node) startReplica(flags ...string) node {
	n.t.Helper()
	replica := startNode(n.t, replicaOf(n.server.Port, flags...)...)
	replica.awaitInfo("master_link_status", "up")
	return replica
}

func (n node) follow(primary node) {
	n.t.Helper()
	n.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.server.Port))
}

func (c client) awaitInfo(field, part string) {
	c.t.Helper()
	eventually(c.t, fmt.Sprintf("INFO's %s has %q", field, part), func() bool {
		_, rest, found := strings.Cut(c.do("INFO").Text, "\n"+field+":")
		value, _, _ := strings.Cut(rest, "\r")
		return found && strings.Contains(value, part)
	})
}

// expectCopies waits until the replicas have caught up, and compares their data.
func (n node) expectCopies(replicas ...node) {
	n.t.Helper()
	for _, replica := range replicas {
		eventually(n.t, "the replica has caught up", func() bool {
			return replica.info("master_link_status") == "up" && replica.info("master_replid") == n.info("master_replid") &&
				replica.info("master_repl_offset") == n.info("master_repl_offset")
		})
		check(n.t, contentsOf(n.t, replica.server).Compare(contentsOf(n.t, n.server)))
	}
}

func (n node) expectSyncs(full, partial int) {
	n.t.Helper()
	if got, want := n.info("sync_full")+" "+n.info("sync_partial_ok"), fmt.Sprint(full, partial); got != want {
		n.t.Fatalf("full and partial syncs: %s, want %s\n%s", got, want, n.server.Log())
	}
}

// frozen runs f while the server's process is stopped.
func (n node) frozen(f func()) {
	n.t.Helper()
	check(n.t, n.server.Signal(syscall.SIGSTOP))
	defer func() { check(n.t, n.server.Signal(syscall.SIGCONT)) }()
	eventually(n.t, "the process has stopped", func() bool {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", n.server.PID()))
		return err == nil && strings.Contains(string(stat), ") T ")
	})
	f()
}

func (c client) expectReply(want string, args ...string) {
	c.t.Helper()
	c.write(harness.Request(args...))
	c.expect(want)
}

func TestEveryGrammarReachesAChainOfReplicas(t *testing.T) {
	t.Parallel()
	grammars, err := oracle.LoadGrammars()
	check(t, err)
	primary := startNode(t)
	middle := primary.startReplica("--appendonly", "yes", "--appendfsync", "no")
	last := middle.startReplica()
	for _, grammar := range grammars {
		if len(grammar.Commands()) > 0 {
			check(t, grammar.Feed(primary.server.Addr, 2, 200))
			primary.expectCopies(last)
		}
	}
	primary.expectSyncs(1, 0)
	middle.expectSyncs(1, 0)
	middle.awaitInfo("aof_rewrite_in_progress", "0")
	if len(contentsOf(t, primary.server)) == 0 {
		t.Fatal("the grammars left no key to compare")
	}
	fromLog := startIn(t, readDataFiles(t, middle.server.Dir).write(t), "--appendonly yes")
	check(t, contentsOf(t, fromLog).Compare(contentsOf(t, primary.server)))
}

func TestReplicasJoinUnderWrites(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	primary.do("FUNCTION", "LOAD", "#!lua name=lib\nredis.register_function{function_name='f', callback=function() return 7 end, flags={'no-writes'}}")
	primary.do("SELECT", "5")
	primary.each("SET", "k", 200, ok, strings.Repeat("v", 10_000))
	first, second, chained := startNode(t), startNode(t), startNode(t)
	first.do("SET", "old", "data")
	first.follow(primary)
	second.follow(primary)
	chained.follow(first)
	// The chained replica is never sent a SELECT: its snapshot has to name the database.
	overlapped := false
	eventually(t, "all links are up, after a write during a snapshot", func() bool {
		primary.do("MULTI")
		primary.do("APPEND", "k7", "x")
		primary.do("INCR", "count")
		primary.do("INFO", "replication")
		overlapped = strings.Contains(primary.do("EXEC").Items[2].Text, "state=send_bulk") || overlapped
		up := chained.info("master_link_status") == "up" && second.info("master_link_status") == "up"
		if up && !overlapped {
			second.do("REPLICAOF", "NO", "ONE")
			second.do("SET", "stray", "1") // so that it needs another snapshot
			second.follow(primary)
		}
		return up && overlapped
	})
	primary.do("INCR", "count")
	primary.expectCopies(first, second, chained)
	chained.expectReply(integer(7), "FCALL", "f", "0")
}

func TestCutLinkResumesWithinTheBacklog(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--repl-backlog-size", "100kb")
	replica := primary.startReplica()
	primary.do("SELECT", "3")
	primary.do("INCR", "n")
	primary.expectCopies(replica)
	missing := func(bytes int) {
		replica.frozen(func() {
			primary.expectReply(integer(1), "CLIENT", "KILL", "TYPE", "replica")
			primary.do("APPEND", "text", strings.Repeat("x", bytes))
		})
		primary.expectCopies(replica)
	}
	missing(90_000)
	primary.expectSyncs(1, 1)

	replica.do("ACL", "SETUSER", "other") // which must not take the primary for a client without a user
	replica.expectReply(integer(0), "CLIENT", "KILL", "TYPE", "normal")
	replica.expectReply(integer(1), "CLIENT", "KILL", "TYPE", "master")
	primary.do("INCR", "n")
	primary.expectCopies(replica)
	primary.expectSyncs(1, 2)

	missing(200_000)
	primary.expectSyncs(2, 2)
	for c, flag := range map[client]string{primary.client: " flags=S ", replica.client: " flags=M "} {
		if list := c.do("CLIENT", "LIST").Text; strings.Count(list, flag) != 1 {
			t.Errorf("want one client with%sin:\n%s", flag, list)
		}
	}
}

func TestPromotionNeedsNoFullSync(t *testing.T) {
	t.Parallel()
	old := startNode(t)
	heir, sibling := old.startReplica(), old.startReplica()
	chained := heir.startReplica()
	old.each("INCR", "n", 100, integer(1))
	old.expectCopies(heir, sibling, chained)
	old.do("CLIENT", "PAUSE", "60000", "WRITE") // no ping must move the offset
	old.expectReply(integer(2), "WAIT", "2", "0")
	old.expectCopies(heir)

	heir.do("REPLICAOF", "NO", "ONE")
	heir.each("INCR", "n", 100, integer(2))
	sibling.follow(heir)
	old.follow(heir)
	old.do("CLIENT", "UNPAUSE")
	heir.expectCopies(old, sibling, chained)
	heir.expectSyncs(1, 3)

	// A server that has taken writes of its own has left the stream.
	sibling.do("REPLICAOF", "NO", "ONE")
	sibling.do("SET", "stray", "1")
	heir.each("INCR", "n", 100, integer(3))
	sibling.follow(heir)
	heir.expectCopies(sibling)
	heir.expectSyncs(2, 3)
}

func TestWaitAndMinReplicas(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--min-replicas-to-write", "2", "--min-replicas-max-lag", "1000")
	quick, slow := primary.startReplica(), primary.startReplica()
	primary.awaitInfo("min_slaves_good_slaves", "2")
	primary.do("SET", "k", "1")
	primary.expectReply(integer(2), "WAIT", "2", "0")
	quick.expectReply(bulk("1"), "GET", "k")

	waiter := dial(t, primary.server)
	slow.frozen(func() {
		primary.do("SET", "k", "2")
		primary.expectReply(integer(1), "WAIT", "1", "0")
		primary.expectReply(integer(1), "WAIT", "2", "20")
		waiter.write("WAIT 2 0\r\nPING\r\n")
		primary.do("CONFIG", "SET", "min-replicas-max-lag", "1")
		primary.awaitInfo("min_slaves_good_slaves", "1")
		primary.write("SET k 3\r\n")
		primary.expectError("NOREPLICAS")
	})
	waiter.expect(integer(2), pong)
	eventually(t, "writes are taken again", func() bool {
		reply, err := primary.Do("SET", "k", "3")
		check(t, err)
		return !reply.IsError()
	})
}

func TestExpiryIsThePrimarys(t *testing.T) {
	t.Parallel()
	primary := newMockPrimary(t)
	replica := startNode(t, replicaOf(primary.port)...)
	link := primary.fullSync(snapshotOf(t))
	link.write(commandLog("SET counter 1 PXAT 1", "SET doomed 1 PXAT 1", "SET left 1 PXAT 1"))
	link.awaitApplied()
	replica.write("GET counter\r\nEXISTS doomed\r\nKEYS *\r\nDBSIZE\r\n")
	replica.expect(null, integer(0), "*0\r\n", integer(3))

	// By the primary's clock they may still be alive.
	link.write(commandLog("INCR counter", "PERSIST counter", "DEL doomed"))
	link.awaitApplied()
	replica.write("GET counter\r\nDBSIZE\r\n")
	replica.expect(bulk("2"), integer(2))

	replica.do("REPLICAOF", "NO", "ONE")
	eventually(t, "the new primary removes the expired key", func() bool { return replica.do("DBSIZE").Text == "1" })
}

func TestExpiryEvictionAndMessagesReachReplicas(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--appendonly", "yes", "--maxmemory-policy", "allkeys-random")
	replica := primary.startReplica("--maxmemory", "1", "--maxmemory-policy", "allkeys-random")
	subscriber := dial(t, replica.server)
	subscriber.do("SUBSCRIBE", "news")
	primary.do("PUBLISH", "news", "alone")
	primary.do("EVAL", "redis.call('PUBLISH', 'news', 'among'); redis.call('SET', 'brief', 'v', 'PX', 1)", "0")
	for _, text := range []string{"alone", "among"} {
		subscriber.expect(harness.Request("message", "news", text))
	}
	primary.awaitInfo("expired_keys", "1")
	primary.expectCopies(replica)
	replica.expectReply(integer(0), "DBSIZE")
	if log := readDataFiles(t, primary.server.Dir)[incrementName]; strings.Contains(log, "PUBLISH") || !strings.Contains(log, "brief") {
		t.Errorf("the log is %q", log)
	}

	primary.do("CONFIG", "SET", "maxmemory", "2mb")
	primary.each("SET", "k", 60, ok, strings.Repeat("v", 50_000))
	primary.do("CONFIG", "SET", "maxmemory", "0")
	if primary.info("evicted_keys") == "0" {
		t.Fatal("nothing was evicted")
	}
	primary.expectCopies(replica)
}

func TestSlowReplicaIsDroppedAndHoldsNoWriteUp(t *testing.T) {
	t.Parallel()
	const keys = 140 // more than the snapshot, the limit and the sockets can hold together
	value := strings.Repeat("v", mib/4)
	for name, stall := range map[string]func(primary node) client{
		"in the stream": func(primary node) client {
			link, _ := fetchSnapshot(primary, "capa", "eof")
			link.write(harness.Request("REPLCONF", "ACK", "0"))
			return link.client
		},
		"in the snapshot": func(primary node) client {
			primary.each("SET", "k", keys, ok, value)
			c := dial(primary.t, primary.server)
			c.do("REPLCONF", "capa", "eof")
			c.write("PSYNC ? -1\r\n")
			primary.awaitInfo("slave0", "send_bulk")
			return c
		},
	} {
		t.Run(name, func(t *testing.T) {
			primary := startNode(t, "--client-output-buffer-limit", "replica 4mb 0 0", "--rdbcompression", "no")
			stall(primary)
			// DEL adds the old value to a snapshot, and next to nothing to the stream.
			for i := range keys {
				primary.do("DEL", "k"+strconv.Itoa(i))
			}
			eventually(t, "the replica is dropped", func() bool {
				if name == "in the stream" {
					primary.do("SET", "k", value)
				}
				return primary.info("connected_slaves") == "0"
			})
			expectLogged(t, primary.server, "limit=client-output-buffer-limit")
			primary.expectCopies(primary.startReplica())
		})
	}
}

func TestSilenceEndsALink(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--repl-backlog-ttl", "1")
	fetchSnapshot(primary, "capa", "eof")
	primary.do("CONFIG", "SET", "repl-timeout", "1") // only now, lest it cut the transfer short

	mock := newMockPrimary(t)
	replica := startNode(t, replicaOf(mock.port)...)
	mock.fullSync(snapshotOf(t))
	replica.do("CONFIG", "SET", "repl-timeout", "1")
	replica.awaitInfo("master_link_error", "repl-timeout")

	primary.awaitInfo("repl_backlog_active", "0")
	expectLogged(t, primary.server, "limit=repl-timeout")
}

func TestReplicaLogsIn(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	primary.do("ACL", "SETUSER", "copier", "on", ">its-secret", "+psync", "+replconf")
	primary.do("CONFIG", "SET", "requirepass", "the-secret")
	replica := startNode(t, replicaOf(primary.server.Port)...)
	replica.awaitInfo("master_link_error", "NOAUTH")
	replica.do("CONFIG", "SET", "masterauth", "its-secret")
	replica.awaitInfo("master_link_error", "WRONGPASS")
	replica.do("CONFIG", "SET", "masteruser", "copier")
	replica.awaitInfo("master_link_status", "up")
	primary.startReplica("--masterauth", "the-secret")
	primary.do("SET", "k", "v")
	primary.expectReply(integer(2), "WAIT", "2", "0")
	if log := replica.server.Log(); strings.Contains(log, "secret") {
		t.Errorf("the log shows a password:\n%s", log)
	}
}

func TestReplicationOverTLS(t *testing.T) {
	t.Parallel()
	server, certs := startTLS(t)
	primary := node{dial(t, server), server}
	primary.do("SET", "before", strings.Repeat("0123456789", 10_000))
	followWith := func(certs *harness.Certificates) node {
		replica := startWith(t, harness.Options{TLS: certs, Flags: replicaOf(server.TLSPort, "--tls-replication", "yes")})
		return node{dial(t, replica), replica}
	}
	replica := followWith(certs)
	replica.awaitInfo("master_link_status", "up")
	primary.do("SET", "after", strings.Repeat("0123456789", 10_000))
	primary.expectCopies(replica)
	primary.awaitInfo("slave0", fmt.Sprintf("port=%d,", replica.server.TLSPort))
	followWith(newCertificates(t, t.TempDir())).awaitInfo("master_link_error", "certificate")
}

func TestShutdownSendsReplicasTheRest(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	replica := primary.startReplica()
	primary.expectReply(integer(1), "WAIT", "1", "0")
	primary.write(fmt.Sprintf("SETBIT a %d 1\r\nEVAL \"redis.call('SET', 'b', redis.call('GET', 'a'))\" 0\r\nSHUTDOWN\r\n", 8*8*mib-1))
	expectExit(t, primary.server, 0)
	replica.awaitInfo("master_link_status", "down")
	replica.expectReply(integer(8*mib), "STRLEN", "b")
}

func TestRoleOutlivesARestart(t *testing.T) {
	t.Parallel()
	primary, file := startNode(t), filepath.Join(t.TempDir(), "redis.conf")
	check(t, os.WriteFile(file, nil, 0o600))
	for _, step := range []struct{ host, port, role string }{{"127.0.0.1", strconv.Itoa(primary.server.Port), "slave"}, {"NO", "ONE", "master"}} {
		options := harness.Options{ConfigFile: file, Dir: t.TempDir()}
		c := dial(t, startWith(t, options))
		if c.info("role") == "slave" { // REPLICAOF is refused while it loads
			c.awaitInfo("master_link_status", "up")
		}
		c.write(commandLog("MULTI", "REPLICAOF "+step.host+" "+step.port, "CONFIG REWRITE", "EXEC"))
		c.expect(ok, "+QUEUED\r\n", "+QUEUED\r\n", "*2\r\n"+ok+ok)
		if role := dial(t, startWith(t, options)).info("role"); role != step.role {
			t.Errorf("after REPLICAOF %s a restart gives the role %s", step.host, role)
		}
	}
}

func TestOffsetStandsStillInAPause(t *testing.T) {
	t.Parallel()
	primary := startNode(t)
	replica := primary.startReplica()
	primary.write("MULTI\r\nSET brief v PX 1\r\nCLIENT PAUSE 100000 WRITE\r\nEXEC\r\n")
	primary.expect(ok, "+QUEUED\r\n", "+QUEUED\r\n", "*2\r\n"+ok+ok)
	offset := primary.info("master_repl_offset")
	eventually(t, "the key is hidden", func() bool { return primary.do("EXISTS", "brief").Text == "0" })
	primary.do("WAIT", "2", "1")
	if now := primary.info("master_repl_offset"); now != offset {
		t.Errorf("the offset went from %s to %s", offset, now)
	}
	primary.do("CLIENT", "UNPAUSE")
	eventually(t, "the replica has lost the key", func() bool {
		return primary.do("DBSIZE").Text == "0" && replica.do("DBSIZE").Text == "0"
	})
}

func TestDemotionOutlastsAPause(t *testing.T) {
	t.Parallel()
	n, primary := startNode(t), newMockPrimary(t)
	n.write("MULTI\r\nSET brief v PX 1\r\nCLIENT PAUSE 100000 WRITE\r\nEXEC\r\n")
	n.expect(ok, "+QUEUED\r\n", "+QUEUED\r\n", "*2\r\n"+ok+ok)
	n.do("REPLICAOF", "127.0.0.1", strconv.Itoa(primary.port))
	n.do("CLIENT", "UNPAUSE")
	eventually(t, "the key is hidden", func() bool { return n.do("EXISTS", "brief").Text == "0" })
	n.expectReply(integer(1), "DBSIZE")
}

func TestScriptsOnAStaleReplica(t *testing.T) {
	t.Parallel()
	replica := startNode(t, replicaOf(newMockPrimary(t).port)...)
	refuses := func(script, cause string) {
		t.Helper()
		replica.write(harness.Request("EVAL", script, "0"))
		replica.expectError(cause)
	}
	refuses("return redis.call('set', 'k', 1)", "READONLY")
	replica.expectReply(null, "EVAL", "return redis.call('get', 'k')", "0")

	replica.do("CONFIG", "SET", "replica-serve-stale-data", "no")
	const allowed = "#!lua flags=no-writes,allow-stale\n"
	refuses("return 1", "MASTERDOWN")
	refuses("#!lua\nreturn 1", "READONLY")
	refuses("#!lua flags=no-writes\nreturn 1", "MASTERDOWN")
	refuses(allowed+"return redis.call('get', 'k')", "on a stale replica")
	refuses(allowed+"return redis.call('set', 'k', 1)", "on a stale replica")
	replica.expectReply(bulk("hi"), "EVAL", allowed+"return redis.call('echo', 'hi')", "0")
}

func TestLinkWaitsForABusyScript(t *testing.T) {
	t.Parallel()
	primary := newMockPrimary(t)
	replica := startNode(t, replicaOf(primary.port, "--busy-reply-threshold", "1")...)
	link := primary.fullSync(snapshotOf(t))
	runner, other := spin(t, replica.server, "while redis.call('exists', 'k') == 0 do end")
	link.write(commandLog("SET k v"))
	check(t, runner.ExpectSilence(50*time.Millisecond))
	other.do("SCRIPT", "KILL")
	runner.expectError("Script killed")
	link.awaitApplied()
	replica.expectReply(bulk("v"), "GET", "k")
}

func TestLibraryFromThePrimaryMayLoadSlowly(t *testing.T) {
	t.Parallel()
	primary := newMockPrimary(t)
	replica := startNode(t, replicaOf(primary.port)...)
	link := primary.fullSync(snapshotOf(t))
	round, caught := 0, false
	eventually(t, "the replica is stopped in the middle of a load", func() bool {
		round++
		begun, ended := fmt.Sprintf("load %d begins", round), fmt.Sprintf("load %d ends", round)
		link.write(harness.Request("FUNCTION", "LOAD", "REPLACE", "#!lua name=slow\nredis.log(redis.LOG_WARNING, '"+begun+"')\n"+
			"for i = 1, 2e6 do end\nredis.log(redis.LOG_WARNING, '"+ended+"')\nredis.register_function('f', function() end)"))
		expectLogged(t, replica.server, begun)
		replica.frozen(func() {
			time.Sleep(600 * time.Millisecond) // longer than a client's library may take; more does no harm
			caught = !strings.Contains(replica.server.Log(), ended)
		})
		link.awaitApplied()
		return caught
	})
}

func TestScriptThatHasWrittenOutlivesItsReplica(t *testing.T) {
	t.Parallel()
	primary := startNode(t, "--busy-reply-threshold", "1", "--min-replicas-to-write", "1")
	link, _ := fetchSnapshot(primary, "capa", "none")
	link.write("REPLCONF ACK 0\r\n")
	primary.awaitInfo("min_slaves_good_slaves", "1")
	runner, _ := spin(t, primary.server, "redis.call('set', 'first', 1) "+
		"while not redis.call('info', 'replication'):find('connected_slaves:0') do end return redis.call('set', 'second', 1)")
	check(t, link.Close())
	runner.expect(ok)
}
