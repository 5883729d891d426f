package test

import (
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

func TestNodeAnnouncesANameForItsIP(t *testing.T) {
	t.Parallel()
	c := clustertest.Start(t, harness.Miniredis, 1, 1, append([]string{"--cluster-announce-ip", "localhost"}, noElections...)...)
	primary, replica := c.Nodes[0], c.Nodes[1]
	c.Do(primary, "SET", "a", "1")
	replica.Kill()
	check(t, replica.Restart())
	c.AwaitCopy(replica, primary)
	n := connect(t, replica)
	n.expectReply("-MOVED 15495 localhost:"+strconv.Itoa(primary.Port)+"\r\n", "GET", "a")
	if host := n.info("master_host"); host != "localhost" {
		t.Errorf("the replica follows %s", host)
	}
	c.Do(primary, "CONFIG", "SET", "cluster-announce-ip", "")
	eventually(t, "the name gives way to the IP", func() bool { return strings.HasPrefix(c.Sees(replica, primary).Address, primary.Addr) })
}
