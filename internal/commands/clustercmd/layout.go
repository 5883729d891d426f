package clustercmd

import (
	"cmp"
	"slices"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
	"miniredis/internal/cluster/routing"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

func (f family) slots(c *command.Call) error {
	type ownedRange struct {
		membership.SlotRange
		nodes []*membership.Node
	}
	var ranges []ownedRange
	for _, owner := range f.node.State.Nodes() {
		nodes := []*membership.Node{owner}
		for _, replica := range owner.Replicas {
			if f.health(replica) == "online" {
				nodes = append(nodes, replica)
			}
		}
		for _, r := range owner.Slots {
			ranges = append(ranges, ownedRange{r, nodes})
		}
	}
	slices.SortFunc(ranges, func(a, b ownedRange) int { return cmp.Compare(a.First, b.First) })
	c.Reply.Array(len(ranges))
	for _, r := range ranges {
		c.Reply.Array(2 + len(r.nodes))
		c.Reply.Int(int64(r.First))
		c.Reply.Int(int64(r.Last))
		for _, n := range r.nodes {
			f.writeAddress(c.Reply, n, c.Client.TLS)
		}
	}
	return nil
}

// writeAddress writes a node of CLUSTER SLOTS. Its map holds the names that are not the endpoint.
func (f family) writeAddress(w *proto.Writer, n *membership.Node, tls bool) {
	preferred := f.Config.Cluster.PreferredEndpoint
	w.Array(4)
	if preferred == "unknown-endpoint" {
		w.Null()
	} else {
		w.BulkString(routing.Endpoint(n, preferred))
	}
	w.Int(int64(n.ClientPort(tls)))
	w.Bulk(n.ID[:])
	withIP, withHostname := preferred != "ip", preferred != "hostname" && n.Hostname != ""
	w.Map(countTrue(withIP, withHostname))
	if withIP {
		writeText(w, "ip", n.Address())
	}
	if withHostname {
		writeText(w, "hostname", n.Hostname)
	}
}

func (f family) shards(c *command.Call) error {
	var shards [][]*membership.Node
	indexOf := map[bus.ID]int{}
	for _, n := range f.node.State.Nodes() {
		if n.InHandshake() {
			continue
		}
		id := n.ShardPrimary().ShardID
		if _, known := indexOf[id]; !known {
			indexOf[id], shards = len(shards), append(shards, nil)
		}
		shards[indexOf[id]] = append(shards[indexOf[id]], n)
	}
	c.Reply.Array(len(shards))
	for _, nodes := range shards {
		// The owner comes first, also before the failed primary that it has replaced.
		slices.SortStableFunc(nodes, func(a, b *membership.Node) int {
			return cmp.Or(cmp.Compare(b.SlotCount(), a.SlotCount()), countTrue(a.IsReplica())-countTrue(b.IsReplica()))
		})
		c.Reply.Map(2)
		c.Reply.BulkString("slots")
		c.Reply.Array(2 * len(nodes[0].Slots))
		for _, r := range nodes[0].Slots {
			c.Reply.Int(int64(r.First))
			c.Reply.Int(int64(r.Last))
		}
		c.Reply.BulkString("nodes")
		c.Reply.Array(len(nodes))
		for _, n := range nodes {
			f.writeShardNode(c.Reply, n)
		}
	}
	return nil
}

func (f family) writeShardNode(w *proto.Writer, n *membership.Node) {
	w.Map(6 + countTrue(n.Port != 0, n.TLSPort != 0, n.Hostname != ""))
	writeText(w, "id", n.ID.String())
	if n.Port != 0 {
		writeInt(w, "port", int64(n.Port))
	}
	if n.TLSPort != 0 {
		writeInt(w, "tls-port", int64(n.TLSPort))
	}
	writeText(w, "ip", n.Address())
	writeText(w, "endpoint", routing.Endpoint(n, f.Config.Cluster.PreferredEndpoint))
	if n.Hostname != "" {
		writeText(w, "hostname", n.Hostname)
	}
	role := "master"
	if n.IsReplica() {
		role = "replica"
	}
	writeText(w, "role", role)
	writeInt(w, "replication-offset", int64(f.offset(n)))
	writeText(w, "health", f.health(n))
}

func (f family) health(n *membership.Node) string {
	switch {
	case n.HasFailed():
		return "fail"
	case n.IsReplica() && f.offset(n) == 0:
		return "loading"
	}
	return "online"
}

func (f family) offset(n *membership.Node) uint64 {
	if n == f.node.State.Myself() {
		return uint64(f.node.Replication.Offset())
	}
	return n.Offset
}

func countTrue(conditions ...bool) (count int) {
	for _, holds := range conditions {
		if holds {
			count++
		}
	}
	return count
}

func writeText(w *proto.Writer, name, value string) {
	w.BulkString(name)
	w.BulkString(value)
}

func writeInt(w *proto.Writer, name string, value int64) {
	w.BulkString(name)
	w.Int(value)
}
