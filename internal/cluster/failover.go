package cluster

import "miniredis/internal/cluster/bus"

// heldFailover is the latest request for a manual failover that had to wait.
type heldFailover struct {
	from       *conn // nil if there is none
	message    bus.Message
	deadlineMs int64 // when the replica gives up
}

// canPause is false while a write is under way, since the pause announces a final offset.
// A key in transit, for one, would stay on the new primary as well as on the target.
func (n *Node) canPause() bool {
	return n.core.Dispatcher.BusyClient() == nil && !n.lostSlots.pending() && !n.Migrations.AnyInTransit()
}

func (n *Node) holdFailover(from *conn, m *bus.Message) {
	n.held.from, n.held.deadlineMs = from, n.nowMs()+n.State.Settings().ManualTimeoutMs
	n.held.message.CopyFrom(m)
	n.Migrations.Drain(true)
}

func (n *Node) retryFailover() {
	switch h := &n.held; {
	case h.from == nil:
		return
	case h.from.Ended():
	case n.nowMs() >= h.deadlineMs:
		n.core.Log.Warn("a manual failover has timed out, waiting for a script, a MIGRATE or the deletion of a lost slot")
	case n.canPause():
		h.from.Received(&h.message)
	default:
		return
	}
	n.held.from = nil
	n.Migrations.Drain(false)
}
