//go:build linux

package miniredis_test

import (
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"miniredis"
	"miniredis/test/harness"
)

// The keys and channels with this tag are in this slot.
const tag, tagSlot = "{foo}", "12182"

type node struct {
	*miniredis.Server
	t *testing.T
	c *harness.Client
}

// startNode gives a node a fast clock, so that its delays are short, and timeouts that never pass.
func startNode(t *testing.T, args ...string) *node {
	args = append([]string{"--cluster-enabled", "yes", "--cluster-ping-interval", "1", "--repl-timeout", "10000",
		"--cluster-node-timeout", "10000000", "--cluster-manual-failover-timeout", "10000000"}, args...)
	server := miniredis.StartTest(t, miniredis.Options{Args: args, ManualClock: noon})
	go func() {
		for ; t.Context().Err() == nil; time.Sleep(5 * time.Millisecond) {
			server.Advance(100 * time.Millisecond)
		}
	}()
	return &node{server, t, dial(t, server)}
}

func (n *node) ask(args ...string) string {
	n.t.Helper()
	reply, err := n.c.Must(args...)
	check(n.t, err)
	return reply.Text
}

func (n *node) await(pattern string, args ...string) {
	n.t.Helper()
	eventually(n.t, pattern, func() bool {
		reply, err := n.c.Do(args...)
		check(n.t, err)
		return regexp.MustCompile(pattern).MatchString(reply.String())
	})
}

func (n *node) restart() {
	n.t.Helper()
	check(n.t, n.Restart())
	n.c = dial(n.t, n.Server)
}

func (n *node) id() string { return n.ask("CLUSTER", "MYID") }

func (n *node) ports() (port, busPort string) {
	match := regexp.MustCompile(`:(\d+)@(\d+)\S* myself`).FindStringSubmatch(n.ask("CLUSTER", "NODES"))
	return match[1], match[2]
}

// startShards returns a primary with all slots but 0, its replica, and a primary with that slot.
func startShards(t *testing.T, primaryArgs ...string) (primary, replica, other *node) {
	t.Parallel()
	primary, replica, other = startNode(t, primaryArgs...), startNode(t), startNode(t)
	nodes := []*node{primary, replica, other}
	primary.ask("CLUSTER", "ADDSLOTSRANGE", "1", "16383")
	other.ask("CLUSTER", "ADDSLOTS", "0")
	for i, n := range nodes {
		n.ask("CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(i+1))
	}
	for i, n := range nodes {
		port, busPort := nodes[(i+1)%len(nodes)].ports()
		n.ask("CLUSTER", "MEET", "127.0.0.1", port, busPort)
	}
	replica.await("OK", "CLUSTER", "REPLICATE", primary.id())
	for _, n := range nodes {
		n.await("slave "+primary.id(), "CLUSTER", "NODES")
		awaitInfo(t, n.c, "cluster_up:1")
		eventually(t, "a link to every node", func() bool {
			view := n.ask("CLUSTER", "NODES")
			return strings.Count(view, " connected") == len(nodes) && !strings.Contains(view, "handshake")
		})
	}
	awaitInfo(t, replica.c, "master_link_status:up")
	return primary, replica, other
}

func (n *node) subscribe(command, channel string) *harness.Client {
	c := dial(n.t, n.Server)
	expect(n.t, c, `["`+command+`" "`+channel+`" 1]`, command, channel)
	return c
}

func expectPush(t *testing.T, c *harness.Client, want string) {
	t.Helper()
	if push, err := c.Receive(); err != nil || push.String() != want {
		t.Fatalf("got %v, %v; want %s", push, err, want)
	}
}

func TestNodeKeepsItsIdentityWithoutAFile(t *testing.T) {
	t.Chdir(t.TempDir())
	n := startNode(t)
	n.ask("CLUSTER", "ADDSLOTS", "7")
	before := n.ask("CLUSTER", "NODES")
	n.restart()
	if after := n.ask("CLUSTER", "NODES"); after != before {
		t.Errorf("it was %q, and is %q", before, after)
	}
	awaitInfo(t, n.c, "redis_mode:cluster")
	n.await(`"mode" "cluster"`, "HELLO")
	if files, err := os.ReadDir("."); err != nil || len(files) > 0 {
		t.Errorf("left %v, %v", files, err)
	}
}

func TestNodeRefusesToStart(t *testing.T) {
	inUse, damaged, twoDatabases := t.TempDir(), t.TempDir(), t.TempDir()
	_, busPort := startNode(t, "--dir", inUse).ports()
	check(t, os.WriteFile(filepath.Join(damaged, "nodes.conf"), []byte("nonsense\n"), 0o600))
	lone := dial(t, miniredis.StartTest(t, miniredis.Options{Args: []string{"--dir", twoDatabases}}))
	for _, command := range []string{"SELECT 1", "SET k v", "SAVE"} {
		expect(t, lone, "OK", strings.Fields(command)...)
	}
	for args, want := range map[string]string{
		"--replicaof 127.0.0.1 " + busPort: "use CLUSTER REPLICATE",
		"--port 60000":                     "would need port 70000",
		"--cluster-port 70000":             "between 0 and 65535",
		"--cluster-port " + busPort:        "address already in use",
		"--cluster-databases 2":            "only database 0",
		"--cluster-announce-hostname a,b":  "alphanumeric",
		"--dir " + inUse:                   "in use by another server",
		"--dir " + damaged:                 "nodes.conf",
		"--dir " + twoDatabases:            "database 1",
	} {
		server, err := miniredis.Start(miniredis.Options{Args: strings.Fields("--cluster-enabled yes " + args)})
		if err == nil {
			check(t, server.Close())
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestMessagesCrossTheBusOnce(t *testing.T) {
	primary, replica, other := startShards(t)
	subscribers := []*harness.Client{replica.subscribe("subscribe", "news"), other.subscribe("subscribe", "news")}
	inShard := replica.subscribe("ssubscribe", tag)
	expect(t, primary.c, "0", "PUBLISH", "news", "a")
	expect(t, primary.c, "0", "SPUBLISH", tag, "b")
	primary.ask("SET", tag, "v")
	expect(t, primary.c, "1", "WAIT", "1", "0")
	for _, c := range subscribers {
		expectPush(t, c, `["message" "news" "a"]`)
		expect(t, c, `["pong" ""]`, "PING")
	}
	expectPush(t, inShard, `["smessage" "`+tag+`" "b"]`)
	expect(t, inShard, `["pong" ""]`, "PING")
}

func TestLostSlotTakesItsKeysAndSubscribers(t *testing.T) {
	primary, replica, other := startShards(t)
	subscribers := []*harness.Client{primary.subscribe("ssubscribe", tag), replica.subscribe("ssubscribe", tag)}
	primary.ask("EVAL", "for i = 1, 30000 do redis.call('SET', KEYS[1] .. i, i) end", "1", tag)
	primary.ask("SET", "stays", "v")
	other.ask("CLUSTER", "SETSLOT", tagSlot, "IMPORTING", primary.id())
	other.ask("CLUSTER", "SETSLOT", tagSlot, "NODE", other.id())
	for _, c := range subscribers {
		expectPush(t, c, `["sunsubscribe" "`+tag+`" 0]`)
	}
	expect(t, primary.c, `["stays"]`, "KEYS", "*")
	replica.await("^1$", "DBSIZE")
	awaitInfo(t, primary.c, "sync_full:1")
}

func TestManualFailoverOutwaitsAScriptAndResumesTheStream(t *testing.T) {
	primary, replica, _ := startShards(t, "--busy-reply-threshold", "1")
	writer := dial(t, primary.Server)
	check(t, writer.Send("EVAL", "for i = 1, 200000 do redis.call('INCR', KEYS[1]) end", "1", tag))
	primary.await("BUSY|200000", "GET", tag)
	replica.ask("CLUSTER", "FAILOVER")
	expectPush(t, writer, "nil")
	replica.await(`^"200000"$`, "GET", tag)
	awaitInfo(t, primary.c, "master_link_status:up")
	awaitInfo(t, replica.c, "sync_full:0")

	primary.restart()
	awaitInfo(t, primary.c, "master_link_status:up")
	_, port, _ := net.SplitHostPort(replica.Addr())
	awaitInfo(t, primary.c, "master_port:"+port)

	primary.ask("CLUSTER", "RESET")
	expect(t, primary.c, "0", "DBSIZE")
	awaitInfo(t, primary.c, "role:master")
}
