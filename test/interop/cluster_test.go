package interop

import (
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

// calm are the flags of a cluster in which no node dies: a stall of the machine must not start an election, which may lose writes.
var calm = []string{"--cluster-node-timeout", "5000", "--cluster-replica-no-failover", "yes"}

// manage runs redis-cli --cluster, of Redis 8.8.
func manage(t *testing.T, args ...string) string {
	t.Helper()
	server, err := harness.Redis()
	check(t, err)
	out := run(t, "", filepath.Join(filepath.Dir(server), "redis-cli"), append([]string{"--cluster-yes", "--cluster"}, args...)...)
	if strings.Contains(out, "[ERR]") {
		t.Fatalf("redis-cli --cluster %s:\n%s", args, out)
	}
	return out
}

func TestClusterIsManagedByRedisCLI(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t, calm...)
	create := []string{"create"}
	for range 6 {
		create = append(create, c.Add(subject).Addr)
	}
	manage(t, append(create, "--cluster-replicas", "1")...)
	c.Agree()
	first := c.Nodes[0]
	load, nodeLoad := newClusterLoad(t, c, redis.ClusterOptions{}), startNodeLoad(t, first)
	step := func(args ...string) {
		t.Helper()
		load.advance()
		nodeLoad("advance")
		manage(t, args...)
		c.Agree()
	}
	added := c.Add(subject)
	step("add-node", added.Addr, first.Addr)
	step("reshard", first.Addr, "--cluster-from", first.ID+","+c.Nodes[1].ID, "--cluster-to", added.ID, "--cluster-slots", "60")
	for _, slot := range busySlots[:4] {
		if !c.Sees(first, added).Owns(slot) {
			t.Fatalf("reshard did not move slot %d", slot)
		}
	}
	load.verify()
	step("rebalance", first.Addr, "--cluster-weight", added.ID+"=0")
	if keys := c.Do(added, "DBSIZE").Text; c.Sees(added, added).Is("master") && keys != "0" {
		t.Fatalf("rebalance left %s keys on the node without weight", keys)
	}
	load.advance()
	nodeLoad("advance")
	manage(t, "del-node", first.Addr, added.ID)
	added.Kill()
	load.verify()
	nodeLoad("advance")
	nodeLoad("verify")
	expectMembers(t, c, 6)
	expectMatches(t, "check", manage(t, "check", first.Addr, "--cluster-search-multiple-owners"),
		`All nodes agree about slots configuration`, `All 16384 slots covered`, `keys in 3 masters`)
}

func expectMembers(t *testing.T, c *clustertest.Cluster, want int) {
	t.Helper()
	for _, n := range c.Running() {
		if view, err := n.View(); len(view) != want {
			t.Fatalf("%s knows %d nodes, want %d (error: %v)", n.Addr, len(view), want, err)
		}
	}
}

// promote repeats CLUSTER FAILOVER until it has worked: an attempt is given up after five seconds.
func promote(t *testing.T, c *clustertest.Cluster, replica *harness.Node, options ...string) {
	t.Helper()
	var asked time.Time
	waitUntil(t, replica.Addr+" is a primary", func() bool {
		if time.Since(asked) > 6*time.Second {
			asked = time.Now()
			_, refused := replica.Must(append([]string{"CLUSTER", "FAILOVER"}, options...)...)
			t.Logf("CLUSTER FAILOVER on %s (error: %v)", replica.Addr, refused)
		}
		return c.Sees(replica, replica).Is("master")
	})
	c.Agree()
}

func TestClusterIsTakenOverFromPeers(t *testing.T) {
	withEachPeer(t, func(t *testing.T, peer locator) {
		c := clustertest.Start(t, peer, 3, 0, calm...)
		theirs := c.Running()
		load, nodeLoad := newClusterLoad(t, c, redis.ClusterOptions{}), startNodeLoad(t, theirs[0])
		load.advance()
		nodeLoad("advance")
		for range theirs {
			check(t, c.Add(subject).Meet(theirs[0]))
		}
		ours := c.Nodes[len(theirs):]
		for i, n := range ours {
			check(t, n.Replicate(theirs[i]))
		}
		c.Agree()
		for _, n := range ours {
			promote(t, c, n)
			load.advance()
			nodeLoad("advance")
		}
		for _, old := range theirs {
			manage(t, "del-node", ours[0].Addr, old.ID)
			old.Kill()
		}
		load.verify()
		nodeLoad("advance")
		nodeLoad("verify")
		expectMembers(t, c, len(ours))
	})
}

// votes returns how many votes a node has "sent" or "received".
func votes(t *testing.T, c *clustertest.Cluster, n *harness.Node, direction string) int {
	t.Helper()
	_, rest, found := strings.Cut(c.Do(n, "CLUSTER", "INFO").Text, "cluster_stats_messages_auth-ack_"+direction+":")
	if !found {
		return 0
	}
	count, err := strconv.Atoi(strings.Fields(rest)[0])
	check(t, err)
	return count
}

// eachElection forms clusters of a primary, its replica of the other kind, and two more primaries, one of
// each kind. Without the first, a majority of the three takes the votes of both.
func eachElection(t *testing.T, flags []string, test func(t *testing.T, c *clustertest.Cluster)) {
	t.Parallel()
	for name, kinds := range map[string][]clustertest.Kind{
		"ours succeeds Redis":  {harness.Redis, subject, harness.Redis, subject},
		"Redis succeeds ours":  {subject, harness.Redis, subject, harness.Redis},
		"ours succeeds Valkey": {harness.Valkey, harness.Valkey, subject, subject},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := clustertest.New(t, flags...)
			c.Form(3, kinds...)
			test(t, c)
		})
	}
}

func TestMixedClusterSurvivesKill(t *testing.T) {
	eachElection(t, []string{"--cluster-replica-no-failover", "yes"}, func(t *testing.T, c *clustertest.Cluster) {
		victim, voters, replica := c.Nodes[0], c.Nodes[1:3], c.Nodes[3]
		load, nodeLoad := newClusterLoad(t, c, redis.ClusterOptions{}), startNodeLoad(t, voters[0])
		load.doomed = victim.Addr
		nodeLoad("advance")
		// These clients do not use WAIT, so they rest at the moment of the kill. The writers' WAITs cover what they wrote.
		nodeLoad("verify")
		load.advance()
		victim.Kill()
		c.Do(replica, "CONFIG", "SET", "cluster-replica-no-failover", "no")
		nodeLoad("advance")
		load.verify()
		nodeLoad("verify")
		if !c.Sees(voters[0], replica).Owns(0) || votes(t, c, voters[0], "sent") == 0 || votes(t, c, voters[1], "sent") == 0 {
			t.Fatal("the replica was not elected by both primaries")
		}
		check(t, victim.Restart())
		c.Agree()
		c.AwaitCopy(victim, replica)
	})
}

func TestMixedElectionNeedsBothKinds(t *testing.T) {
	eachElection(t, calm, func(t *testing.T, c *clustertest.Cluster) {
		victim, frozen, replica := c.Nodes[0], c.Nodes[1], c.Nodes[3]
		victim.Kill()
		check(t, frozen.Signal(syscall.SIGSTOP))
		defer func() { check(t, frozen.Signal(syscall.SIGCONT)) }()
		c.Do(replica, "CLUSTER", "FAILOVER", "FORCE")
		waitUntil(t, "a vote arrives", func() bool { return votes(t, c, replica, "received") > 0 })
		time.Sleep(300 * time.Millisecond) // Time to act on the vote, wrongly.
		if c.Sees(replica, replica).Is("master") {
			t.Fatal("one vote of three was enough")
		}
		check(t, frozen.Signal(syscall.SIGCONT))
		promote(t, c, replica, "FORCE")
		if votes(t, c, frozen, "sent") == 0 {
			t.Fatal("the replica won without the second vote")
		}
	})
}
