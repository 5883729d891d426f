package harness

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// SlotCount is the number of hash slots.
const SlotCount = 16384

// Cluster is a set of nodes of any kind. The zero value is ready for Add.
type Cluster struct {
	// Flags are given to every node, and may replace the node timeout of two seconds.
	Flags []string
	// TLS, if set, secures the bus and replication. Every node keeps a plain port too.
	TLS *Certificates
	// FirstPort, if set, has the nodes take it and the ports after it, with bus ports 10000 higher. Otherwise they take free ones.
	FirstPort int
	Nodes     []*Node
}

// Add starts a node that knows no other and has no slots. Its binary is what Miniredis, Redis or Valkey returned.
func (c *Cluster) Add(binary string, flags ...string) (*Node, error) {
	n := &Node{Server: &Server{}, Options: Options{Binary: binary, TLS: c.TLS}}
	if c.FirstPort != 0 {
		n.Port = c.FirstPort + len(c.Nodes)
		n.BusPort = n.Port + 10000
	}
	if err := c.start(n, flags); err != nil {
		n.Close()
		return nil, err
	}
	c.Nodes = append(c.Nodes, n)
	return n, nil
}

func (c *Cluster) start(n *Node, flags []string) (err error) {
	if err := n.reserve(n.Options); err != nil {
		return err
	}
	if n.BusPort, _, err = n.reservePort(n.BusPort); err != nil {
		return err
	}
	defaults := []string{
		"--cluster-enabled", "yes", "--cluster-port", strconv.Itoa(n.BusPort),
		"--cluster-node-timeout", "2000", "--repl-diskless-sync-delay", "0",
	}
	if c.TLS != nil {
		defaults = append(defaults, "--tls-cluster", "yes", "--tls-replication", "yes")
	}
	n.Options.Flags = slices.Concat(defaults, c.Flags, flags)
	if err := n.run(); err != nil {
		return err
	}
	id, err := n.Must("CLUSTER", "MYID")
	n.ID = id.Text
	return err
}

// Form shares the slots among the first nodes, in equal ranges, makes the others
// their replicas in turn, and waits for agreement.
func (c *Cluster) Form(primaries int) error {
	for i, n := range c.Nodes {
		if _, err := n.Must("CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(i+1)); err != nil {
			return err
		}
	}
	for i, n := range c.Nodes[:primaries] {
		first, last := i*SlotCount/primaries, (i+1)*SlotCount/primaries-1
		if _, err := n.Must("CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(first), strconv.Itoa(last)); err != nil {
			return err
		}
	}
	for i, n := range c.Nodes {
		if err := n.Meet(c.Nodes[:i]...); err != nil {
			return err
		}
	}
	for i, n := range c.Nodes[primaries:] {
		if err := n.Replicate(c.Nodes[i%primaries]); err != nil {
			return err
		}
	}
	return c.AwaitAgreement()
}

// Meet introduces the node to others. One is enough, but gossip then takes longer.
func (n *Node) Meet(others ...*Node) error {
	for _, other := range others {
		if _, err := n.Must("CLUSTER", "MEET", "127.0.0.1", strconv.Itoa(other.Port), strconv.Itoa(other.BusPort)); err != nil {
			return err
		}
	}
	return nil
}

// Replicate makes the node a replica, as soon as it has heard of the primary.
func (n *Node) Replicate(primary *Node) error {
	return Retry(func() error {
		_, err := n.Must("CLUSTER", "REPLICATE", primary.ID)
		return err
	})
}

// Retry calls try until it succeeds, or returns its last error after Patience.
func Retry(try func() error) error {
	for deadline := time.Now().Add(Patience); ; time.Sleep(20 * time.Millisecond) {
		err := try()
		if err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

// Running returns the nodes that have not exited.
func (c *Cluster) Running() []*Node {
	return slices.DeleteFunc(slices.Clone(c.Nodes), func(n *Node) bool { return n.Exited() })
}

// AwaitAgreement waits until all running nodes are up, reach each other and see the same roles,
// slots and epochs, with every slot on a running node and every replica in sync.
func (c *Cluster) AwaitAgreement() error {
	if err := Retry(c.agreement); err != nil {
		return fmt.Errorf("the cluster did not agree: %w", err)
	}
	return nil
}

func (c *Cluster) agreement() error {
	running := c.Running()
	var first string
	for i, n := range running {
		layout, err := n.layout(running)
		if err != nil {
			return err
		}
		if i == 0 {
			first = layout
		}
		if layout != first {
			return fmt.Errorf("%s sees\n%sbut %s sees\n%s", running[0].Addr, first, n.Addr, layout)
		}
	}
	return nil
}

// layout returns the part of a healthy node's view that all must share.
func (n *Node) layout(running []*Node) (string, error) {
	view, err := n.View()
	if err != nil {
		return "", err
	}
	var layout strings.Builder
	for _, other := range running {
		m := view[other.ID]
		if !m.Connected || m.Is("fail") || m.Is("fail?") {
			return "", fmt.Errorf("%s does not reach %s", n.Addr, other.Addr)
		}
		if m.Is("master") {
			fmt.Fprintln(&layout, other.Addr, "serves", m.Slots, "in epoch", m.Epoch)
		} else {
			fmt.Fprintln(&layout, other.Addr, "replicates", m.PrimaryID)
		}
	}
	for _, m := range view {
		runs := slices.ContainsFunc(running, func(other *Node) bool { return other.ID == m.ID })
		if m.Is("handshake") || !runs && len(m.Slots) > 0 {
			return "", fmt.Errorf("%s still counts on %s", n.Addr, m.Address)
		}
	}
	if view[n.ID].Is("slave") {
		err = n.expectField("master_link_status:up", "INFO", "replication")
	}
	return layout.String(), errors.Join(err, n.expectField("cluster_state:ok", "CLUSTER", "INFO"))
}

// Owner returns the running node that claims a key's slot, and the slot.
func (c *Cluster) Owner(key string) (*Node, int, error) {
	for _, n := range c.Running() {
		reply, errAsk := n.Must("CLUSTER", "KEYSLOT", key)
		slot, errParse := strconv.Atoi(reply.Text)
		view, errView := n.View()
		if err := errors.Join(errAsk, errParse, errView); err != nil {
			return nil, 0, err
		}
		if view[n.ID].Owns(slot) {
			return n, slot, nil
		}
	}
	return nil, 0, fmt.Errorf("no running node serves %q", key)
}

// Describe returns each node's view and log, for a failure message.
func (c *Cluster) Describe() string {
	var text strings.Builder
	for _, n := range c.Nodes {
		text.WriteString(n.Describe())
	}
	return text.String()
}

// Close kills the nodes and frees their ports and directories. A node that
// had ended with an error code, as after a panic or a data race, is an error.
func (c *Cluster) Close() (err error) {
	for _, n := range c.Nodes {
		n.Close()
		if code, _ := n.Wait(Patience); code > 0 {
			err = errors.Join(err, fmt.Errorf("%s exited with code %d:\n%s", n.Addr, code, n.Log()))
		}
	}
	return err
}
