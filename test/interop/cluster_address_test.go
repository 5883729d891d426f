package interop

import (
	"fmt"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

func TestMixedClusterWithNamesForIPs(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t, "--cluster-replica-no-failover", "yes", "--cluster-announce-ip", "localhost")
	c.Form(2, subject, harness.Redis, harness.Redis, subject)
	// Each newcomer meets one node, and knows the others only from its gossip.
	check(t, c.Add(harness.Redis).Meet(c.Nodes[0]))
	check(t, c.Add(subject).Meet(c.Nodes[1]))
	c.Agree()
	for _, observer := range c.Nodes {
		for _, n := range c.Nodes {
			if got := c.Sees(observer, n).Address; !strings.HasPrefix(got, fmt.Sprint("localhost:", n.Port)) {
				t.Errorf("%s has %s at %s", observer.Addr, n.Addr, got)
			}
		}
	}
	for i, key := range []string{"b", "a"} {
		c.Do(c.Nodes[i], "SET", key, "1")
		c.AwaitCopy(c.Nodes[2+i], c.Nodes[i])
	}
}
