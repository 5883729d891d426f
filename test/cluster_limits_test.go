package test

import (
	"net"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

func TestClientsLeaveDescriptorsToTheBus(t *testing.T) {
	t.Parallel()
	const limit = 128
	c := clustertest.New(t)
	n, newcomer := c.Add(harness.Miniredis), c.Add(harness.Miniredis)
	admin := connect(t, n)
	crowd := func(port int) {
		for range limit {
			conn, err := net.Dial("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
			check(t, err)
			t.Cleanup(func() { _ = conn.Close() })
			admin.ping()
		}
	}
	check(t, unix.Prlimit(n.PID(), unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: limit, Max: limit}, nil))
	admin.says("CONFIG SET maxclients 96", "-ERR CONFIG SET failed (possibly related to argument 'maxclients') - "+
		"The operating system is not able to handle the specified number of clients, try with 32")

	crowd(n.Port)
	admin.expectReply(ok, "CLUSTER", "SAVECONFIG")
	check(t, newcomer.Meet(n))
	eventually(t, "the nodes are linked", func() bool {
		return len(admin.do("CLUSTER", "LINKS").Items) == 2
	})
	crowd(n.BusPort)
	admin.expectReply(ok, "CLUSTER", "SAVECONFIG")
}

func TestSlotsAreEmptiedInSlices(t *testing.T) {
	t.Parallel()
	c := clustertest.Start(t, harness.Miniredis, 1, 1, append([]string{"--appendonly", "yes"}, noElections...)...)
	primary, replica := c.Nodes[0], c.Nodes[1]
	n, subscriber := connect(t, primary), connect(t, primary)
	const fill = "for i = 1, ARGV[1] do redis.call('SET', KEYS[1] .. i, 'old') end"
	n.do("EVAL", fill, "1", "{a}", "2000")
	n.do("EVAL", fill, "1", "{b}", "2000")
	n.do("CONFIG", "SET", "notify-keyspace-events", "Kg")
	subscriber.do("SUBSCRIBE", "__keyspace@0__:{a}1")

	// These three resume in one turn, so the second pause catches the deletion before its first slice.
	n.do("CLIENT", "PAUSE", "60000", "WRITE")
	flusher := sendToWait(t, primary, "CLUSTER FLUSHSLOT 15495")
	writer := sendToWait(t, primary, "SET {a}2 new NX")
	pauser := sendToWait(t, primary, "SET {c} kept")
	pauser.write("CLIENT PAUSE 60000 WRITE\r\n")
	n.ping()
	n.do("CLIENT", "UNPAUSE")
	pauser.expect(ok, ok)
	n.expectReply(bulk("kept"), "GET", "{c}")
	if keyspace := n.info("db0"); !strings.HasPrefix(keyspace, "keys=4001,") {
		t.Errorf("before the first slice, the node has %s", keyspace)
	}
	n.do("CLIENT", "UNPAUSE")
	flusher.expect(ok)
	writer.expect(ok)
	subscriber.expect("*3\r\n" + bulk("message") + bulk("__keyspace@0__:{a}1") + bulk("del"))

	n.do("CLUSTER", "DELSLOTS", "3300")
	n.write("TRIMSLOTS RANGES 1 3300 3300\r\nCLUSTER ADDSLOTS 3300\r\nDBSIZE\r\n")
	n.expect(ok, ok, integer(2))
	c.AwaitCopy(replica, primary)
	primary.Kill()
	check(t, primary.Restart())
	connect(t, primary).expectReply(integer(2), "DBSIZE")
}
