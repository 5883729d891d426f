package test

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"miniredis"
	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

// noElections keeps a stall of the machine from changing roles.
var noElections = []string{"--cluster-replica-no-failover", "yes"}

func connect(t *testing.T, n *harness.Node) node {
	t.Helper()
	return node{dial(t, n.Server), n.Server}
}

// The hash tags {b}, {c} and {a} lie in the first, second and last third of the slots.
var tagOfThird = []string{"{b}", "{c}", "{a}"}

func TestClusterFailsOverAndRestartsFromItsLogs(t *testing.T) {
	t.Parallel()
	c := clustertest.Start(t, harness.Miniredis, 3, 1, slices.Concat(noElections, []string{"--appendonly", "yes", "--cluster-node-timeout", "1000"})...)
	old, heir := c.Nodes[0], c.Nodes[3]
	for i, tag := range tagOfThird {
		connect(t, c.Nodes[i]).each("SET", tag, 100, ok, "v", "EX", "3600")
	}
	c.AwaitCopy(heir, old)
	old.Kill()
	c.Do(heir, "CONFIG", "SET", "cluster-replica-no-failover", "no")
	c.Agree()
	connect(t, heir).each("DEL", "{b}", 40, integer(1))

	check(t, old.Restart())
	if reply, err := dial(t, old.Server).Do("SET", "{b}0", "stale"); !reply.IsError() {
		t.Fatalf("the old primary answered a write with %s (error: %v)", reply, err)
	}
	c.Agree()
	c.AwaitCopy(old, heir)

	before := c.Sees(heir, heir)
	for _, n := range c.Nodes {
		n.Kill()
	}
	for _, n := range c.Nodes {
		check(t, n.Restart())
	}
	c.Agree()
	if after := c.Sees(old, heir); after.Epoch != before.Epoch || !slices.Equal(after.Slots, before.Slots) {
		t.Errorf("the new primary was %v, and is %v after the restart", before, after)
	}
	for n, keys := range map[*harness.Node]int{heir: 60, c.Nodes[1]: 100, c.Nodes[2]: 100} {
		connect(t, n).expectReply(integer(keys), "DBSIZE")
	}
	c.AwaitCopy(old, heir)
}

func TestSlotMovesAmongOtherFeatures(t *testing.T) {
	t.Parallel()
	const keys, increment = 100, "return redis.call('INCR', KEYS[1])"
	c := clustertest.Start(t, harness.Miniredis, 2, 2, slices.Concat(noElections,
		[]string{"--appendonly", "yes", "--rdbcompression", "no", "--maxmemory", "200mb", "--maxmemory-policy", "volatile-lru"})...)
	from, slot := c.Owner("{b}")
	to := c.Nodes[1]
	source, target := connect(t, from), connect(t, to)
	value := strings.Repeat("v", mib/8)
	source.each("SET", "{b}", keys, ok, value)
	source.do("SET", "{b}n", "0")
	// The target has to evict these to make room for the slot.
	target.each("SET", "{a}", keys, ok, value, "EX", "3600")
	used, err := strconv.Atoi(target.info("used_memory"))
	check(t, err)
	target.do("CONFIG", "SET", "maxmemory", strconv.Itoa(used+keys*len(value)/2))
	login := func(n node) node {
		n.do("ACL", "SETUSER", "app", "on", ">secret", "~{b}*", "+@all", "-@admin")
		user := node{dial(t, n.server), n.server}
		user.do("AUTH", "app", "secret")
		return user
	}
	atSource, atTarget, blocked := login(source), login(target), login(source)
	blocked.write("BLPOP {b}queue 0\r\n")
	source.awaitInfo("blocked_clients", "1")
	stalled := dial(t, from.Server)
	stalled.write("REPLCONF capa eof\r\nPSYNC ? -1\r\n")
	eventually(t, "a snapshot is under way", func() bool { return strings.Contains(source.do("INFO", "replication").Text, "send_bulk") })

	ask, moved := "-ASK "+slot+" "+to.Addr+"\r\n", "-MOVED "+slot+" "+to.Addr+"\r\n"
	c.BeginMove(slot, from, to)
	atSource.expectReply(integer(1), "EVAL", increment, "1", "{b}n")
	atSource.write("MULTI\r\nINCR {b}n\r\n")
	atSource.expect(ok, "+QUEUED\r\n")
	source.do("MIGRATE", "127.0.0.1", strconv.Itoa(to.Port), "{b}n", "0", "30000")
	atSource.expectReply(ask, "EXEC")
	atSource.expectReply(ask, "EVAL", increment, "1", "{b}n")
	atSource.write("EXISTS {b}n {b}0\r\nGET {a}0\r\n")
	atSource.expectError("TRYAGAIN")
	atSource.expectError("NOPERM")
	atTarget.write("ASKING\r\nMULTI\r\nINCR {b}n\r\n" + harness.Request("EVAL", increment, "1", "{b}n") + "EXEC\r\nINCR {b}n\r\n")
	atTarget.expect(ok, ok, "+QUEUED\r\n", "+QUEUED\r\n", "*2\r\n:2\r\n:3\r\n", "-MOVED "+slot+" "+from.Addr+"\r\n")
	c.FinishMove(slot, from, to)

	blocked.expect(moved)
	atSource.expectReply(moved, "GET", "{b}n")
	atTarget.expectReply(bulk("3"), "GET", "{b}n")
	atTarget.each("STRLEN", "{b}", keys, integer(len(value)))
	source.expectReply(integer(0), "DBSIZE")
	if target.info("evicted_keys") == "0" || !strings.Contains(source.do("INFO", "replication").Text, "send_bulk") {
		t.Error("the slot did not move under eviction and during a snapshot")
	}
	c.Agree()
	c.AwaitCopy(c.Nodes[2], from)
	c.AwaitCopy(c.Nodes[3], to)
}

// busPrefix returns the start of a bus message: its signature, length, version, port and type.
func busPrefix(length uint32, version, kind byte) string {
	return "RCmb" + string([]byte{byte(length >> 24), byte(length >> 16), byte(length >> 8), byte(length), 0, version, 0, 0, 0, kind, 0, 0})
}

func TestBadBusMessageCostsOnlyItsLink(t *testing.T) {
	t.Parallel()
	const headerSize, ping, meet, publish = 2256, 0, 2, 4
	c := clustertest.Start(t, harness.Miniredis, 2, 0)
	c.Do(c.Nodes[0], "CONFIG", "SET", "cluster-node-timeout", "60000") // No link is closed merely for being idle.
	n := c.Nodes[0]
	subscriber := dial(t, n.Server)
	subscriber.do("SUBSCRIBE", "news")
	for name, wire := range map[string]string{
		"another protocol":    "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n",
		"too short":           busPrefix(16, 1, ping),
		"an oversized ping":   busPrefix(100*mib, 1, ping),
		"an oversized text":   busPrefix(1<<32-1, 1, publish),
		"an unknown version":  busPrefix(headerSize, 9, ping) + strings.Repeat("\x00", headerSize-16),
		"a header of garbage": busPrefix(headerSize, 1, meet) + strings.Repeat("\xff", headerSize-16),
		"a body of garbage":   busPrefix(headerSize+64, 1, publish) + strings.Repeat("\x00", headerSize-16) + strings.Repeat("\xff", 64),
	} {
		link := dialAt(t, "tcp", "127.0.0.1:"+strconv.Itoa(n.BusPort))
		link.flood(wire)
		if err := link.ExpectClose(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		c.Do(c.Nodes[1], "PUBLISH", "news", name)
		subscriber.expect(harness.Request("message", "news", name))
	}
	c.Agree()
	if view, err := n.View(); len(view) != 2 {
		t.Errorf("the node knows %v (error: %v)", view, err)
	}
}

func TestSecondServerOnOneNodesFileIsRefused(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t)
	first := c.Add(harness.Miniredis)
	c.Do(first, "CLUSTER", "SAVECONFIG") // The lock has to outlast a rewrite of the file.
	_, err := c.Cluster.Add(binary, "--cluster-config-file", first.Dir+"/nodes.conf")
	if err == nil || !strings.Contains(err.Error(), "nodes.conf") || !strings.Contains(err.Error(), "another") {
		t.Errorf("want a refusal that names the file and the cause, got %v", err)
	}
	check(t, first.Restart())
	connect(t, first).expectReply(bulk(first.ID), "CLUSTER", "MYID")
}

func TestNodeRefusesASnapshotWithSeveralDatabases(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	lone := dialAt(t, "tcp", miniredis.StartTest(t, miniredis.Options{Args: []string{"--dir", dir, "--dbfilename", "dump.rdb"}}).Addr())
	lone.write("SELECT 3\r\nSET k v\r\nSAVE\r\n")
	lone.expect(ok, ok, ok)
	snapshot, err := os.ReadFile(dir + "/dump.rdb")
	check(t, err)
	check(t, os.WriteFile(dir+"/copy.rdb", snapshot, 0o600))
	_, err = miniredis.Start(miniredis.Options{Args: []string{"--cluster-enabled", "yes", "--dir", dir, "--dbfilename", "copy.rdb"}})
	if err == nil || !strings.Contains(err.Error(), "cluster-enabled, which leaves only database 0, database 3") {
		t.Errorf("want a refusal that names the setting and the database, got %v", err)
	}
}

func TestFailureIsFoundAfterTheClockStepsBack(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t)
	other := c.Add(harness.Miniredis)
	server := miniredis.StartTest(t, miniredis.Options{Args: []string{"--cluster-enabled", "yes", "--cluster-node-timeout", "5000"}})
	embedded := dialAt(t, "tcp", server.Addr())
	sees := func(text string) bool { return strings.Contains(embedded.do("CLUSTER", "NODES").Text, text) }
	embedded.do("CLUSTER", "MEET", "127.0.0.1", strconv.Itoa(other.Port), strconv.Itoa(other.BusPort))
	eventually(t, "the nodes have met", func() bool { return sees(other.ID) })
	other.Kill()
	eventually(t, "the link is down", func() bool { return sees("disconnected") })
	server.SetTime(time.Now().AddDate(-1, 0, 0))
	eventually(t, "the other node is suspected", func() bool {
		server.Advance(time.Second)
		return sees("fail?")
	})
}

func TestEmbeddedServerJoinsACluster(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t)
	other := c.Add(harness.Miniredis)
	c.Do(other, "CLUSTER", "ADDSLOTSRANGE", "8192", "16383")
	server := miniredis.StartTest(t, miniredis.Options{Args: []string{"--cluster-enabled", "yes"}})
	embedded := dialAt(t, "tcp", server.Addr())
	id := embedded.do("CLUSTER", "MYID").Text
	embedded.do("CLUSTER", "ADDSLOTSRANGE", "0", "8191")
	embedded.do("CLUSTER", "MEET", "127.0.0.1", strconv.Itoa(other.Port), strconv.Itoa(other.BusPort))
	for count := 1; count <= 2; count++ {
		eventually(t, "both nodes are up", func() bool {
			return strings.Contains(embedded.do("CLUSTER", "INFO").Text, "cluster_state:ok") &&
				strings.Contains(c.Do(other, "CLUSTER", "INFO").Text, "cluster_state:ok")
		})
		embedded.write("CLUSTER MYID\r\nINCR b\r\nGET a\r\n")
		embedded.expect(bulk(id), integer(count), "-MOVED 15495 "+other.Addr+"\r\n")
		connect(t, other).expectReply("-MOVED 3300 "+server.Addr()+"\r\n", "GET", "b")
		check(t, server.Restart())
		embedded = dialAt(t, "tcp", server.Addr())
	}
}
