package membership

import (
	"fmt"

	"miniredis/internal/cluster/bus"
)

// orphanDelayMs gives a new primary's own replicas time to find it before others are sent.
const orphanDelayMs = 5000

// predatesPromotion reports whether m was sent before its sender took over its
// shard. Two nodes share two links, so messages can overtake each other.
func (s *State) predatesPromotion(sender *Node, m *bus.Message) bool {
	if m.Primary.IsZero() || !sender.isVoter() || m.ConfigEpoch >= sender.ConfigEpoch {
		return false
	}
	primary := s.byID[m.Primary]
	return m.CurrentEpoch < sender.ConfigEpoch || primary != nil && primary.ShardID == sender.ShardID
}

func (s *State) learnRole(sender *Node, m *bus.Message) {
	if m.Primary.IsZero() {
		s.markPrimary(sender)
		return
	}
	primary := s.byID[m.Primary]
	if primary != nil && (primary == sender || primary.InHandshake()) {
		primary = nil
	}
	if sender.IsReplica() && sender.Primary == primary {
		return
	}
	if sender.isVoter() {
		// It names its successor's claim. Taking that leaves no gap in which the slots have no owner.
		s.receiveUpdate(s.member(m.Primary), m.ConfigEpoch, &m.Slots)
		s.assignAll(sender, nil)
	}
	s.markReplica(sender, primary)
}

func (s *State) learnShard(sender *Node, id bus.ID) {
	// A replica is in its primary's shard, whatever it has heard so far.
	if id.IsZero() || id == sender.ShardID || sender.Primary != nil {
		return
	}
	sender.ShardID = id
	for _, replica := range sender.Replicas {
		replica.ShardID = id
	}
	s.needSave(saveAtTick)
}

func (s *State) markPrimary(n *Node) {
	if n.IsPrimary() {
		return
	}
	if n.Primary != nil {
		n.Flags |= bus.FlagMigrateTo // its shard had a replica, and should have one again
	}
	n.setPrimary(nil)
	n.Flags = n.Flags&^bus.FlagReplica | bus.FlagPrimary
	s.needSave(saveAtTick)
}

func (s *State) markReplica(n, primary *Node) {
	n.setPrimary(primary)
	n.Flags = n.Flags&^(bus.FlagPrimary|bus.FlagMigrateTo) | bus.FlagReplica
	n.votedMs = 0 // the election for its slots is over
	s.needSave(saveAtTick)
}

// follow makes this node a replica of primary.
func (s *State) follow(primary *Node) {
	s.notice(fmt.Sprintf("This node is now a replica of %v", primary))
	s.markReplica(s.myself, primary)
	s.closeMoves()
	s.roleChanged()
	s.connectToPrimary()
}

func (s *State) connectToPrimary() {
	if primary := s.myself.Primary; primary.hasAddress() {
		s.host.Follow(primary)
	}
}

// lead makes this replica a primary.
func (s *State) lead() {
	s.markPrimary(s.myself)
	s.roleChanged()
	s.host.Lead()
}

func (s *State) roleChanged() {
	s.election, s.manual, s.pause.replica = election{}, manualFailover{}, nil
	s.layoutChanged, s.mustAnnounce = true, true
	s.needSave(saveNow)
}

// takeOver replaces this replica's primary.
func (s *State) takeOver(epoch uint64) {
	s.assignAll(s.myself.Primary, s.myself)
	s.setOwnEpoch(epoch)
	// The old primary may have cast the shard's vote in this epoch. A second one could elect a second winner.
	s.lastVoteEpoch = s.currentEpoch
	s.lead()
}

// leaveSubReplication follows our primary's primary, as a replica's replica could never be elected.
func (s *State) leaveSubReplication() {
	if primary := s.myself.Primary; primary != nil && primary.Primary != nil && primary.Primary.IsPrimary() {
		s.follow(primary.Primary)
	}
}

// adoptOrphan is replica migration: a primary that has lost all its replicas
// gets one from the best covered. All nodes pick the same one, by its ID.
func (s *State) adoptOrphan() {
	var orphan, chosen *Node
	most := 0
	for _, n := range s.nodes {
		if !n.isVoter() {
			continue
		}
		working := n.workingReplicas()
		if working > 0 || n.HasFailed() || !n.Flags.Has(bus.FlagMigrateTo) {
			n.orphanedMs = 0
		} else if n.orphanedMs == 0 {
			n.orphanedMs = s.nowMs
		} else if orphan == nil && s.nowMs-n.orphanedMs >= orphanDelayMs {
			orphan = n
		}
		if working > most {
			most, chosen = working, nil
		}
		if working == most {
			chosen = n.firstWorkingReplica(chosen)
		}
	}
	spare := s.settings.AllowReplicaMigration && most > s.settings.MigrationBarrier
	if orphan != nil && chosen == s.myself && spare && s.up && !s.InManualFailover() {
		s.notice(fmt.Sprintf("Primary %v has no working replica", orphan))
		s.follow(orphan)
	}
}

// firstWorkingReplica returns the smallest by ID of best and n's working replicas.
func (n *Node) firstWorkingReplica(best *Node) *Node {
	for _, replica := range n.Replicas {
		if !replica.isUnreachable() && (best == nil || replica.ID.Compare(best.ID) < 0) {
			best = replica
		}
	}
	return best
}
