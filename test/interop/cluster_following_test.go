package interop

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// The slots of the keys a, b and c.
const slotOfA, slotOfB, slotOfC = "15495", "3300", "7365"

// twoShards has b and c on the low shard and a on the high one.
type twoShards struct {
	*harness.Cluster
	low, high, lowReplica, highReplica *harness.Node
}

func formTwoShards(t *testing.T, primaries, replicas locator) twoShards {
	c := &harness.Cluster{Flags: []string{"--propagation-error-behavior", "panic"}}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(c.Describe())
		}
		check(t, c.Close())
	})
	for _, locate := range []locator{primaries, primaries, replicas, replicas} {
		binary, err := locate()
		check(t, err)
		_, err = c.Add(binary)
		check(t, err)
	}
	check(t, c.Form(2))
	s := twoShards{c, c.Nodes[0], c.Nodes[1], c.Nodes[2], c.Nodes[3]}
	ask(t, s.high.Server, "SET", "a", "1")
	ask(t, s.low.Server, "SET", "b", "1")
	ask(t, s.low.Server, "SET", "c", "1")
	awaitKeys(t, "a", s.highReplica)
	awaitKeys(t, "b c", s.lowReplica)
	return s
}

func awaitKeys(t *testing.T, want string, nodes ...*harness.Node) {
	t.Helper()
	for _, n := range nodes {
		check(t, harness.Retry(func() error {
			var keys []string
			for _, key := range ask(t, n.Server, "KEYS", "*").Items {
				keys = append(keys, key.Text)
			}
			slices.Sort(keys)
			if got := strings.Join(keys, " "); got != want {
				return fmt.Errorf("%s has the keys %q, want %q", n.ID, got, want)
			}
			return nil
		}))
	}
}

func awaitText(t *testing.T, n *harness.Node, part string, args ...string) {
	t.Helper()
	check(t, harness.Retry(func() error {
		if got := ask(t, n.Server, args...).String(); !strings.Contains(got, part) {
			return fmt.Errorf("%q gives %s, without %q", args, got, part)
		}
		return nil
	}))
}

// expectUnbrokenStreams fails if a replica got its keys by a second full sync.
func (s twoShards) expectUnbrokenStreams(t *testing.T) {
	for _, primary := range []*harness.Node{s.low, s.high} {
		if stats := ask(t, primary.Server, "INFO", "stats").Text; !strings.Contains(stats, "sync_full:1\r\nsync_partial_ok:0\r\n") {
			t.Errorf("a replica of %s has synced again:\n%s", primary.ID, stats)
		}
	}
}

func TestClusterFollowsRedisThroughAtomicMigration(t *testing.T) {
	t.Parallel()
	s := formTwoShards(t, harness.Redis, harness.Miniredis)
	ask(t, s.high.Server, "CLUSTER", "MIGRATION", "IMPORT", slotOfB, slotOfB)
	awaitKeys(t, "a b", s.high, s.highReplica)
	awaitKeys(t, "c", s.low, s.lowReplica)
	s.expectUnbrokenStreams(t)
}

func TestClusterFollowsValkeyThroughMigrations(t *testing.T) {
	t.Parallel()
	s := formTwoShards(t, harness.Valkey, harness.Miniredis)
	ask(t, s.low.Server, "CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", slotOfB, slotOfB, "NODE", s.high.ID)
	awaitKeys(t, "a b", s.high, s.highReplica)
	awaitKeys(t, "c", s.low, s.lowReplica)
	ask(t, s.high.Server, "CLUSTER", "FLUSHSLOT", slotOfA)
	awaitKeys(t, "b", s.highReplica)

	ask(t, s.high.Server, "CLUSTER", "SETSLOT", slotOfC, "IMPORTING", s.low.ID)
	ask(t, s.low.Server, "CLUSTER", "SETSLOT", slotOfC, "MIGRATING", s.high.ID, "TIMEOUT", "10000")
	s.expectUnbrokenStreams(t)
	ask(t, s.lowReplica.Server, "CLUSTER", "FAILOVER")
	awaitText(t, s.lowReplica, "["+slotOfC+"->-"+s.high.ID+"]", "CLUSTER", "NODES")
}

func TestClusterPeersFollowOurDeletionOfSlots(t *testing.T) {
	for name, peer := range map[string]locator{"Redis": harness.Redis, "Valkey": harness.Valkey} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := formTwoShards(t, harness.Miniredis, peer)
			ask(t, s.high.Server, "CLUSTER", "FLUSHSLOT", slotOfA)
			awaitKeys(t, "", s.high, s.highReplica)
			ask(t, s.low.Server, "CLUSTER", "DELSLOTS", slotOfB, slotOfC)
			ask(t, s.low.Server, "TRIMSLOTS", "RANGES", "2", slotOfB, slotOfB, slotOfC, slotOfC)
			awaitKeys(t, "", s.low, s.lowReplica)
			s.expectUnbrokenStreams(t)
		})
	}
}
