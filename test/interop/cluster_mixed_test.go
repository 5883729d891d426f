package interop

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"strconv"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"

	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

// moveBusySlots hands each primary's first busy slot to the next, and then back.
func moveBusySlots(c *clustertest.Cluster, load *clusterLoad) {
	for _, back := range []bool{false, true} {
		for i := range 3 {
			slot, from, to := strconv.Itoa(busySlots[2*i]), c.Nodes[i], c.Nodes[(i+1)%3]
			if back {
				from, to = to, from
			}
			load.advance()
			c.BeginMove(slot, from, to)
			load.advance()
			c.FinishMove(slot, from, to)
			c.Agree()
		}
		load.verify()
	}
}

func TestSlotsMoveBetweenKinds(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t, "--cluster-replica-no-failover", "yes")
	c.Form(3, subject, harness.Redis, subject, harness.Redis, subject)
	moveBusySlots(c, newClusterLoad(t, c, redis.ClusterOptions{}))
	c.AwaitCopy(c.Nodes[3], c.Nodes[0])
	c.AwaitCopy(c.Nodes[4], c.Nodes[1])
}

func TestMixedClusterOverTLSWithHostNames(t *testing.T) {
	t.Parallel()
	certs, err := harness.NewCertificates(t.TempDir())
	check(t, err)
	c := clustertest.New(t, "--cluster-replica-no-failover", "yes", "--cluster-preferred-endpoint-type", "hostname")
	c.TLS = certs
	var names []string
	addresses := map[string]string{}
	for i, kind := range []clustertest.Kind{subject, harness.Redis, subject, harness.Redis, subject} {
		host := fmt.Sprintf("node-%d.test", i)
		n := c.Add(kind, "--cluster-announce-hostname", host)
		names = append(names, net.JoinHostPort(host, strconv.Itoa(n.TLSPort)))
		addresses[names[i]] = n.TLSAddr
	}
	c.Form(3)
	dial := func(ctx context.Context, network, name string) (net.Conn, error) {
		if addresses[name] == "" {
			t.Errorf("the client was sent to %s, which is none of %s", name, names)
			return nil, net.ErrClosed
		}
		return (&tls.Dialer{Config: certs.Client}).DialContext(ctx, network, addresses[name])
	}
	load := newClusterLoad(t, c, redis.ClusterOptions{Addrs: names, Dialer: dial, TLSConfig: certs.Client})
	moveBusySlots(c, load)
	for _, replica := range c.Nodes[3:] {
		load.advance()
		promote(t, c, replica)
	}
	load.verify()
}

func TestNodeStartsOnTheOtherKindsFolder(t *testing.T) {
	t.Parallel()
	c := clustertest.New(t, "--cluster-replica-no-failover", "yes")
	c.Add(harness.Redis, "--appendonly", "yes")
	c.Form(3, harness.Redis, harness.Redis, harness.Redis)
	load := newClusterLoad(t, c, redis.ClusterOptions{})
	load.verify()
	for _, kind := range []locator{subject, harness.Redis} {
		binary, err := kind()
		check(t, err)
		for _, n := range c.Nodes {
			c.Do(n, "SAVE")
			check(t, n.Signal(syscall.SIGTERM))
			if code, err := n.Wait(harness.Patience); code != 0 {
				t.Fatalf("%s exited with code %d (error: %v)", n.Addr, code, err)
			}
			n.Options.Binary = binary
			check(t, n.Restart())
			if id := c.Do(n, "CLUSTER", "MYID").Text; id != n.ID {
				t.Fatalf("%s came back as %s", n.ID, id)
			}
		}
		c.Agree()
		load.verify()
		c.AwaitCopy(c.Nodes[3], c.Nodes[0])
	}
}

func TestMessagesCrossKinds(t *testing.T) {
	withEachPeer(t, func(t *testing.T, peer locator) {
		c := clustertest.New(t, "--cluster-replica-no-failover", "yes")
		c.Form(2, peer, subject, subject, peer)
		// A primary's replica is of the other kind, and a message reaches it over the bus.
		exchangeMessages(t, c, "", "news", c.Nodes...)
		exchangeMessages(t, c, "s", tagOf(0), c.Nodes[0], c.Nodes[2])
		exchangeMessages(t, c, "s", tagOf(harness.SlotCount-1), c.Nodes[1], c.Nodes[3])
	})
}

// exchangeMessages has each primary publish, and every node deliver each message once. The prefix of sharded pub/sub is "s".
func exchangeMessages(t *testing.T, c *clustertest.Cluster, prefix, channel string, nodes ...*harness.Node) {
	var subscribers []*harness.Client
	for _, n := range nodes {
		subscriber, err := harness.Dial("tcp", n.Addr)
		check(t, err)
		t.Cleanup(func() { check(t, subscriber.Close()) })
		replyTo(t, subscriber, prefix+"subscribe", channel)
		subscribers = append(subscribers, subscriber)
	}
	for _, n := range nodes {
		if c.Sees(n, n).Is("slave") {
			continue
		}
		for _, message := range []string{"", "from\x00\r\n" + n.ID, largeValue, "last"} {
			c.Do(n, prefix+"publish", channel, message)
			for i, subscriber := range subscribers {
				got, err := subscriber.Receive()
				if subscriber.Raw() != harness.Request(prefix+"message", channel, message) {
					t.Fatalf("%s delivered %s (error: %v), want %q from %s", nodes[i].Addr, harness.Clip(got.String()), err, harness.Clip(message), n.Addr)
				}
			}
		}
	}
}
