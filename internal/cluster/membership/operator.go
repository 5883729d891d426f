package membership

import (
	"fmt"
	"net/netip"
	"slices"

	"miniredis/internal/cluster/bus"
)

// refusal is Redis's reply to a command that it turns down, without "ERR ".
// The commands take IDs as the user typed them. Their caller checks slot numbers.
type refusal string

func (r refusal) Error() string { return string(r) }

func (s *State) named(id string) *Node {
	parsed, _ := bus.ParseID(id)
	return s.byID[parsed]
}

func (s *State) hasAnyKey() bool {
	for slot := range bus.SlotCount {
		if s.host.HasKeys(slot) {
			return true
		}
	}
	return false
}

// Meet is CLUSTER MEET.
func (s *State) Meet(ip netip.Addr, port, busPort uint16) error {
	n, err := s.startHandshake(address{ip: ip.Unmap(), port: port, busPort: busPort})
	if err != nil {
		return err
	}
	n.mustMeet = true
	return nil
}

// Forget is CLUSTER FORGET.
func (s *State) Forget(id string) error {
	parsed, _ := bus.ParseID(id)
	switch n := s.byID[parsed]; {
	case n == nil && s.isBanned(parsed):
		return nil // gossip was quicker than the operator
	case n == nil:
		return refusal("Unknown node " + id)
	case n == s.myself:
		return refusal("I tried hard but I can't forget myself...")
	case n == s.myself.Primary:
		return refusal("Can't forget my master!")
	default:
		s.forget(n, s.settings.BanMs)
		return s.commit()
	}
}

// Replicate is CLUSTER REPLICATE.
func (s *State) Replicate(id string) error {
	n := s.named(id)
	switch {
	case n == nil || n.InHandshake():
		return refusal("Unknown node " + id)
	case n == s.myself:
		return refusal("Can't replicate myself")
	case n.IsReplica():
		return refusal("I can only replicate a master, not a replica.")
	case s.myself.IsPrimary() && (s.myself.slotCount > 0 || s.hasAnyKey()):
		return refusal("To set a master the node must be empty and without assigned slots.")
	}
	s.follow(n)
	return s.commit()
}

// AddSlots is CLUSTER ADDSLOTS and ADDSLOTSRANGE.
func (s *State) AddSlots(slots *bus.Slots) error {
	for slot := range slots.All() {
		if s.owners[slot] != nil {
			return refusal(fmt.Sprintf("Slot %d is already busy", slot))
		}
	}
	for slot := range slots.All() {
		s.setMove(slot, move{})
		s.assign(slot, s.myself)
	}
	return s.commit()
}

// DelSlots is CLUSTER DELSLOTS and DELSLOTSRANGE.
func (s *State) DelSlots(slots *bus.Slots) error {
	for slot := range slots.All() {
		if s.owners[slot] == nil {
			return refusal(fmt.Sprintf("Slot %d is already unassigned", slot))
		}
	}
	for slot := range slots.All() {
		s.setMove(slot, move{migratingTo: s.MigratingTo(slot)})
		s.assign(slot, nil)
	}
	return s.commit()
}

// FlushSlots is CLUSTER FLUSHSLOTS.
func (s *State) FlushSlots() error {
	if s.hasAnyKey() {
		return refusal("DB must be empty to perform CLUSTER FLUSHSLOTS.")
	}
	s.assignAll(s.myself, nil)
	return s.commit()
}

const (
	errSetSlotOnReplica = refusal("Please use SETSLOT only with masters.")
	errTargetIsReplica  = refusal("Target node is not a master")
)

// SetSlotMigrating is CLUSTER SETSLOT MIGRATING.
func (s *State) SetSlotMigrating(slot int, id string) error {
	n := s.named(id)
	switch {
	case s.myself.IsReplica():
		return errSetSlotOnReplica
	case s.owners[slot] != s.myself:
		return refusal(fmt.Sprintf("I'm not the owner of hash slot %d", slot))
	case n == nil || n.InHandshake():
		return refusal("I don't know about node " + id)
	case n.IsReplica():
		return errTargetIsReplica
	}
	if g := s.guardAgainst(n, slot); g != nil {
		g.slots.Remove(slot) // it is moving back
	}
	s.setMove(slot, move{migratingTo: n})
	return s.commit()
}

// SetSlotImporting is CLUSTER SETSLOT IMPORTING.
func (s *State) SetSlotImporting(slot int, id string) error {
	n := s.named(id)
	switch {
	case s.myself.IsReplica():
		return errSetSlotOnReplica
	case s.owners[slot] == s.myself:
		return refusal(fmt.Sprintf("I'm already the owner of hash slot %d", slot))
	case n == nil || n.InHandshake():
		return refusal("I don't know about node " + id)
	case n.IsReplica():
		return errTargetIsReplica
	}
	s.setMove(slot, move{importingFrom: n})
	return s.commit()
}

// SetSlotStable is CLUSTER SETSLOT STABLE.
func (s *State) SetSlotStable(slot int) error {
	if s.myself.IsReplica() {
		return errSetSlotOnReplica
	}
	s.setMove(slot, move{})
	return s.commit()
}

// SetSlotNode is CLUSTER SETSLOT NODE.
func (s *State) SetSlotNode(slot int, id string) error {
	n, me := s.named(id), s.myself
	givesAway := s.owners[slot] == me && n != me
	switch {
	case me.IsReplica():
		return errSetSlotOnReplica
	case n == nil || n.InHandshake():
		return refusal("Unknown node " + id)
	case n.IsReplica():
		return errTargetIsReplica
	case givesAway && s.host.HasKeys(slot):
		return refusal(fmt.Sprintf("Can't assign hashslot %d to a different node while I still hold keys for this hash slot.", slot))
	}
	if s.MigratingTo(slot) != nil && !s.host.HasKeys(slot) {
		s.setMove(slot, move{})
	}
	s.assign(slot, n)
	if n == me && s.ImportingFrom(slot) != nil {
		// Our claim has to beat the old owner's.
		s.guardImport(slot, s.ImportingFrom(slot))
		s.setMove(slot, move{})
		s.bumpEpoch()
		s.mustAnnounce = true
	}
	if givesAway && me.slotCount == 0 && s.settings.AllowReplicaMigration {
		s.follow(n)
	}
	return s.commit()
}

// Reset is CLUSTER RESET. It makes a replica a primary; the caller then empties the keyspace.
func (s *State) Reset(hard bool) error {
	me := s.myself
	if me.IsPrimary() && s.hasAnyKey() {
		return refusal("CLUSTER RESET can't be called with master nodes containing keys")
	}
	if hard || me.IsReplica() {
		me.ShardID = s.randomID()
	}
	if me.IsReplica() {
		s.lead()
	}
	s.closeMoves()
	s.assignAll(me, nil)
	for _, n := range without(slices.Clone(s.nodes), me) {
		s.removeNode(n)
	}
	s.bans = nil
	s.roleChanged()
	if hard {
		s.currentEpoch, s.lastVoteEpoch, me.ConfigEpoch = 0, 0, 0
		s.rename(me, s.randomID())
		s.notice(fmt.Sprintf("After a hard reset, this node is %v", me))
	}
	return s.commit()
}

// BumpEpoch is CLUSTER BUMPEPOCH.
func (s *State) BumpEpoch() (epoch uint64, bumped bool, err error) {
	bumped = s.bumpEpoch()
	return s.myself.ConfigEpoch, bumped, s.commit()
}

// SetConfigEpoch is CLUSTER SET-CONFIG-EPOCH.
func (s *State) SetConfigEpoch(epoch uint64) error {
	if len(s.nodes) > 1 {
		return refusal("The user can assign a config epoch only when the node does not know any other node.")
	}
	if s.myself.ConfigEpoch != 0 {
		return refusal("Node config epoch is already non-zero")
	}
	s.setOwnEpoch(epoch)
	return s.commit()
}
