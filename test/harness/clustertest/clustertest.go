// Package clustertest ties a harness.Cluster to a test: whatever goes wrong
// fails the test, which then prints each node's view and log.
package clustertest

import (
	"errors"
	"slices"
	"strconv"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/oracle"
)

// Kind is harness.Miniredis, harness.Redis or harness.Valkey.
type Kind = func() (string, error)

// Cluster is a cluster that lasts until its test ends.
type Cluster struct {
	harness.Cluster
	t *testing.T
}

// New returns a cluster without nodes. Each node will get the flags.
func New(t *testing.T, flags ...string) *Cluster {
	c := &Cluster{harness.Cluster{Flags: flags}, t}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("\n" + c.Describe())
		}
		c.check(c.Close())
	})
	return c
}

// Start returns a formed cluster of one kind. Nodes has the primaries first, and then their replicas in turn.
func Start(t *testing.T, kind Kind, primaries, replicas int, flags ...string) *Cluster {
	t.Helper()
	c := New(t, flags...)
	c.Form(primaries, slices.Repeat([]Kind{kind}, primaries+replicas)...)
	return c
}

func (c *Cluster) check(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// Add starts a node that knows no other.
func (c *Cluster) Add(kind Kind, flags ...string) *harness.Node {
	c.t.Helper()
	binary, err := kind()
	c.check(err)
	n, err := c.Cluster.Add(binary, flags...)
	c.check(err)
	return n
}

// Form adds a node of each kind, and makes a cluster of all nodes.
func (c *Cluster) Form(primaries int, kinds ...Kind) {
	c.t.Helper()
	for _, kind := range kinds {
		c.Add(kind)
	}
	c.check(c.Cluster.Form(primaries))
}

// Agree waits until the running nodes agree.
func (c *Cluster) Agree() {
	c.t.Helper()
	c.check(c.AwaitAgreement())
}

// Do sends a command that has to succeed.
func (c *Cluster) Do(n *harness.Node, args ...string) harness.Reply {
	c.t.Helper()
	reply, err := n.Must(args...)
	c.check(err)
	return reply
}

// Sees returns what one node knows of another, or of itself.
func (c *Cluster) Sees(observer, subject *harness.Node) harness.Member {
	c.t.Helper()
	view, err := observer.View()
	c.check(err)
	return view[subject.ID]
}

// Owner returns the running node that claims a key's slot, and the slot.
func (c *Cluster) Owner(key string) (*harness.Node, string) {
	c.t.Helper()
	n, slot, err := c.Cluster.Owner(key)
	c.check(err)
	return n, strconv.Itoa(slot)
}

// AwaitCopy waits until a replica holds the same keys as its primary, which must be at rest.
func (c *Cluster) AwaitCopy(replica, primary *harness.Node) {
	c.t.Helper()
	c.check(harness.Retry(func() error {
		got, errReplica := oracle.ReadNodeContents(replica.Addr)
		want, errPrimary := oracle.ReadNodeContents(primary.Addr)
		return errors.Join(errReplica, errPrimary, got.Compare(want))
	}))
}

// BeginMove marks a slot as importing and migrating.
func (c *Cluster) BeginMove(slot string, from, to *harness.Node) {
	c.t.Helper()
	c.Do(to, "CLUSTER", "SETSLOT", slot, "IMPORTING", from.ID)
	c.Do(from, "CLUSTER", "SETSLOT", slot, "MIGRATING", to.ID)
}

// FinishMove migrates the keys that are left in a slot, and hands the slot over.
func (c *Cluster) FinishMove(slot string, from, to *harness.Node) {
	c.t.Helper()
	port := to.Port
	if c.TLS != nil {
		port = to.TLSPort
	}
	for {
		keys := c.Do(from, "CLUSTER", "GETKEYSINSLOT", slot, "20").Items
		if len(keys) == 0 {
			break
		}
		migrate := []string{"MIGRATE", "127.0.0.1", strconv.Itoa(port), "", "0", "30000", "KEYS"}
		for _, key := range keys {
			migrate = append(migrate, key.Text)
		}
		c.Do(from, migrate...)
	}
	c.Do(to, "CLUSTER", "SETSLOT", slot, "NODE", to.ID)
	c.Do(from, "CLUSTER", "SETSLOT", slot, "NODE", to.ID)
}
