package membership

import (
	"fmt"

	"miniredis/internal/cluster/bus"
)

// learnSlots weighs the claim in a heartbeat. A replica's only repeats its
// primary's, so it can be corrected but not believed.
func (s *State) learnSlots(link *Link, sender *Node, m *bus.Message) {
	claimant := sender.ShardPrimary()
	var known bus.Slots
	claimant.addSlotsTo(&known)
	differs := known != m.Slots
	if sender.IsPrimary() {
		s.raiseConfigEpoch(sender, m.ConfigEpoch)
		if differs || sender.disowns {
			s.applyClaim(sender, m.ConfigEpoch, &m.Slots)
		}
		s.resolveCollision(sender, m.ConfigEpoch)
	}
	if !differs {
		return
	}
	if owner := s.newerOwner(m.ConfigEpoch, &m.Slots); owner != nil && owner != sender {
		s.sendUpdate(link, owner)
	}
}

// newerOwner returns a node that holds one of the slots with a later epoch, or nil.
func (s *State) newerOwner(epoch uint64, claimed *bus.Slots) *Node {
	for slot := range claimed.All() {
		if owner := s.owners[slot]; owner != nil && owner.ConfigEpoch > epoch && !s.disowned.Has(slot) {
			return owner
		}
	}
	return nil
}

func (s *State) sendUpdate(link *Link, owner *Node) {
	m := s.compose(bus.Update)
	m.Claim.Node, m.Claim.ConfigEpoch = owner.ID, owner.ConfigEpoch
	owner.addSlotsTo(&m.Claim.Slots)
	for i := range s.disowned {
		m.Claim.Slots[i] &^= s.disowned[i]
	}
	s.send(link, m)
}

// receiveUpdate takes in n's claim at second hand, if it is news.
func (s *State) receiveUpdate(n *Node, epoch uint64, claimed *bus.Slots) {
	if n == nil || epoch <= n.ConfigEpoch {
		return
	}
	s.markPrimary(n)
	s.raiseConfigEpoch(n, epoch)
	s.applyClaim(n, epoch, claimed)
}

// applyClaim gives n every claimed slot that nobody holds with as late an epoch.
func (s *State) applyClaim(n *Node, epoch uint64, claimed *bus.Slots) {
	if epoch < n.ConfigEpoch {
		return // overtaken by a later message
	}
	s.noteDisowned(n, claimed)
	ours := s.myself.ShardPrimary()
	var lost bus.Slots
	late := false
	for slot := range claimed.All() {
		owner := s.owners[slot]
		if owner != nil && owner != n && owner.ConfigEpoch >= epoch && !s.disowned.Has(slot) {
			continue
		}
		if s.guardAgainst(n, slot) != nil {
			late = true
			continue
		}
		if owner == ours && n != ours {
			lost.Add(slot)
		}
		s.assign(slot, n)
	}
	if late {
		s.outbid(n)
	}
	lostCount := lost.Count()
	if lostCount == 0 {
		return
	}
	s.needSave(saveNow)
	failedOver := n.ShardID == ours.ShardID || lostCount == claimed.Count()
	if ours.slotCount == 0 && (failedOver || s.settings.AllowReplicaMigration) {
		s.notice(fmt.Sprintf("Node %v has taken this shard's last slot%s", n, inEpoch(epoch)))
		s.follow(n)
	} else if ours == s.myself {
		s.dropKeys(&lost, n)
	}
}

// noteDisowned marks the slots that n has stopped claiming. They stay n's, so
// that the cluster stays up while a slot moves, but any claim can take them.
func (s *State) noteDisowned(n *Node, claimed *bus.Slots) {
	var owned bus.Slots
	n.addSlotsTo(&owned)
	n.disowns = false
	for i := range owned {
		dropped := owned[i] &^ claimed[i]
		s.disowned[i] |= dropped
		n.disowns = n.disowns || dropped != 0
	}
}

func (s *State) dropKeys(lost *bus.Slots, winner *Node) {
	dropped := 0
	for slot := range lost.All() {
		if s.host.HasKeys(slot) {
			s.host.DropKeys(slot)
			dropped++
		}
	}
	if dropped > 0 {
		s.warn(fmt.Sprintf("Deleted the keys of %d slots, which node %v has taken", dropped, winner))
	}
}

func (s *State) raiseEpoch(epoch uint64) {
	if epoch > s.currentEpoch {
		s.currentEpoch = epoch
		s.needSave(saveAtTick)
	}
}

func (s *State) raiseConfigEpoch(n *Node, epoch uint64) {
	if epoch > n.ConfigEpoch {
		n.ConfigEpoch = epoch
		s.raiseEpoch(epoch)
		s.needSave(saveAtTick)
		s.noteEpochTaken(epoch)
	}
}

func (s *State) setOwnEpoch(epoch uint64) {
	s.myself.ConfigEpoch = epoch
	s.raiseEpoch(epoch)
	s.needSave(saveBeforeSending)
	s.healthChanged = true
}

// bumpEpoch makes this node's config epoch the highest, without a vote. It reports whether that took a new one.
func (s *State) bumpEpoch() bool {
	if s.myself.ConfigEpoch != 0 && s.myself.ConfigEpoch == s.currentEpoch {
		return false
	}
	s.setOwnEpoch(s.currentEpoch + 1)
	s.mustAnnounce = true
	return true
}

// resolveCollision keeps config epochs apart, as equal ones could not settle a dispute.
func (s *State) resolveCollision(other *Node, epoch uint64) {
	me := s.myself
	if me.IsPrimary() && me.ConfigEpoch == epoch && me.ID.Compare(other.ID) < 0 {
		s.setOwnEpoch(s.currentEpoch + 1)
		s.notice(fmt.Sprintf("Node %v has the same config epoch; this node is now%s", other, inEpoch(me.ConfigEpoch)))
	}
}
