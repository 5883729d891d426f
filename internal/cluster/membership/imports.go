package membership

import (
	"slices"

	"miniredis/internal/cluster/bus"
)

// importGuardTimeouts is how long an imported slot is guarded, in node timeouts.
const importGuardTimeouts = 2

// importGuard holds the slots lately imported from one node. SETSLOT NODE takes an epoch without
// a vote, so the source, or a replica that replaces it, may still claim them with a later one.
// Yielding to that would delete the only copy of their keys.
type importGuard struct {
	source  *Node
	slots   bus.Slots
	sinceMs int64 // of the last import
	leftMs  int64
}

func (s *State) guardImport(slot int, source *Node) {
	i := slices.IndexFunc(s.guards, func(g *importGuard) bool { return g.source == source })
	if i < 0 {
		i, s.guards = len(s.guards), append(s.guards, &importGuard{source: source})
	}
	g := s.guards[i]
	g.slots.Add(slot)
	g.sinceMs, g.leftMs = s.nowMs, importGuardTimeouts*s.settings.NodeTimeoutMs
}

// guardAgainst returns the guard that keeps slot from n, or nil. Our own shard has the keys too.
func (s *State) guardAgainst(n *Node, slot int) *importGuard {
	for _, g := range s.guards {
		if g.slots.Has(slot) && n.ShardID == g.source.ShardID && n.ShardID != s.myself.ShardID {
			return g
		}
	}
	return nil
}

// outbid answers a late claim, which n repeats until it is answered. A node that
// may have been replaced waits, as a new epoch would also beat its successor's.
func (s *State) outbid(n *Node) {
	if s.up && s.pause.replica == nil && s.bumpEpoch() {
		s.notice("Node " + n.String() + " still claims a slot that has moved here; this node is now" + inEpoch(s.myself.ConfigEpoch))
	}
}

// expireGuards does not count the time in which a partition may be holding a claim back.
func (s *State) expireGuards() {
	for _, g := range s.guards {
		if s.up && (g.source.heardMs > g.sinceMs || g.source.HasFailed()) {
			g.leftMs -= TickMs
		}
	}
	s.guards = slices.DeleteFunc(s.guards, func(g *importGuard) bool { return g.leftMs <= 0 || s.byID[g.source.ID] != g.source })
}
