package cluster

import "miniredis/internal/cluster/membership"

const slewMsPerTick = membership.TickMs / 10

// steadyClock is the server's clock without its steps back, each of which would hold up
// failure detection, elections and the end of a pause for as long as the step.
type steadyClock struct{ lastMs, aheadMs int64 }

func (c *steadyClock) read(serverMs int64) int64 {
	c.aheadMs = max(c.aheadMs, c.lastMs-serverMs)
	c.lastMs = serverMs + c.aheadMs
	return c.lastMs
}

// slew lets the server's clock catch up, since gossip compares times between nodes.
func (c *steadyClock) slew() { c.aheadMs = max(c.aheadMs-slewMsPerTick, 0) }

func (n *Node) nowMs() int64 { return n.clock.read(n.core.Store.NowMs()) }
