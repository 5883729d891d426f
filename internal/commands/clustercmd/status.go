package clustercmd

import (
	"fmt"

	"miniredis/internal/cluster"
	"miniredis/internal/cluster/bus"
	"miniredis/internal/cluster/membership"
	"miniredis/internal/core/command"
)

func (f family) info(c *command.Call) error {
	info, health := f.node.State.Info(), "fail"
	if info.Up {
		health = "ok"
	}
	text := fmt.Appendf(nil, "cluster_state:%s\r\n", health)
	text = fmt.Appendf(text, "cluster_slots_assigned:%d\r\ncluster_slots_ok:%d\r\n", info.SlotsAssigned, info.SlotsOK)
	text = fmt.Appendf(text, "cluster_slots_pfail:%d\r\ncluster_slots_fail:%d\r\n", info.SlotsPFail, info.SlotsFail)
	text = fmt.Appendf(text, "cluster_known_nodes:%d\r\ncluster_size:%d\r\n", info.KnownNodes, info.Size)
	text = fmt.Appendf(text, "cluster_current_epoch:%d\r\ncluster_my_epoch:%d\r\n", info.CurrentEpoch, info.MyEpoch)
	text = appendMessageCounts(text, "sent", info.Sent)
	text = appendMessageCounts(text, "received", info.Received)
	text = fmt.Appendf(text, "total_cluster_links_buffer_limit_exceeded:%d\r\n", f.node.Transport.Stats.BuffersExceeded)
	c.Reply.Verbatim("txt", text)
	return nil
}

func appendMessageCounts(text []byte, direction string, counts [bus.TypeCount]uint64) []byte {
	var total uint64
	for kind, count := range counts {
		if count > 0 {
			text = fmt.Appendf(text, "cluster_stats_messages_%s_%s:%d\r\n", bus.Type(kind), direction, count)
		}
		total += count
	}
	return fmt.Appendf(text, "cluster_stats_messages_%s:%d\r\n", direction, total)
}

func (f family) myID(c *command.Call) error {
	c.Reply.Bulk(f.node.State.Myself().ID[:])
	return nil
}

func (f family) myShardID(c *command.Call) error {
	c.Reply.Bulk(f.node.State.Myself().ShardID[:])
	return nil
}

func (f family) nodes(c *command.Call) error {
	c.Reply.Verbatim("txt", f.node.State.AppendNodes(nil, c.Client.TLS))
	return nil
}

func (f family) lookup(arg []byte) (*membership.Node, error) {
	id, _ := bus.ParseID(arg)
	if n := f.node.State.Lookup(id); n != nil {
		return n, nil
	}
	return nil, command.Error("ERR Unknown node " + command.Quoted(arg))
}

func (f family) replicas(c *command.Call) error {
	primary, err := f.lookup(c.Args[2])
	if err != nil {
		return err
	}
	if primary.IsReplica() {
		return command.Error("ERR The specified node is not a master")
	}
	c.Reply.Array(len(primary.Replicas))
	for _, replica := range primary.Replicas {
		c.Reply.Bulk(f.node.State.AppendNode(nil, replica, c.Client.TLS))
	}
	return nil
}

func (f family) countFailureReports(c *command.Call) error {
	n, err := f.lookup(c.Args[2])
	if err == nil {
		c.Reply.Int(int64(f.node.State.FailureReports(n)))
	}
	return err
}

func (f family) links(c *command.Call) error {
	type entry struct {
		direction string
		node      *membership.Node
		link      *membership.Link
	}
	var entries []entry
	for _, n := range f.node.State.Nodes() {
		if n.Outbound != nil {
			entries = append(entries, entry{"to", n, n.Outbound})
		}
		if n.Inbound != nil {
			entries = append(entries, entry{"from", n, n.Inbound})
		}
	}
	c.Reply.Array(len(entries))
	for _, e := range entries {
		conn := cluster.Connection(e.link)
		unsent := int64(conn.Pending())
		c.Reply.Map(6)
		writeText(c.Reply, "direction", e.direction)
		writeText(c.Reply, "node", e.node.ID.String())
		writeInt(c.Reply, "create-time", e.link.CreatedMs)
		writeText(c.Reply, "events", conn.Events())
		writeInt(c.Reply, "send-buffer-allocated", unsent)
		writeInt(c.Reply, "send-buffer-used", unsent)
	}
	return nil
}
