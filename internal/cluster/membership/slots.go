package membership

import (
	"fmt"
	"slices"
	"sort"

	"miniredis/internal/cluster/bus"
)

// SlotRange is a run of slots, both ends included.
type SlotRange struct{ First, Last uint16 }

// move is what SETSLOT has opened for a slot.
type move struct{ migratingTo, importingFrom *Node }

// Serves reports in one load that slot is ours, is not moving, and that the cluster is up.
func (s *State) Serves(slot int) bool { return s.served.Has(slot) }

// Owner returns the primary that serves slot, or nil.
func (s *State) Owner(slot int) *Node { return s.owners[slot] }

// MigratingTo returns the node to which this one is moving slot, or nil.
func (s *State) MigratingTo(slot int) *Node { return s.moveOf(slot).migratingTo }

// ImportingFrom returns the node from which this one is taking slot, or nil.
func (s *State) ImportingFrom(slot int) *Node { return s.moveOf(slot).importingFrom }

func (s *State) moveOf(slot int) move {
	if s.moves == nil {
		return move{}
	}
	return s.moves[slot]
}

func (s *State) setMove(slot int, m move) {
	if m == s.moveOf(slot) {
		return
	}
	if s.moves == nil {
		s.moves = new([bus.SlotCount]move)
	}
	s.moves[slot] = m
	if m == (move{}) {
		s.moving.Remove(slot)
	} else {
		s.moving.Add(slot)
	}
	s.layoutChanged = true
}

func (s *State) closeMoves() {
	for slot := range s.moving.All() {
		s.setMove(slot, move{})
	}
}

func (s *State) updateServed() {
	s.served = bus.Slots{}
	if !s.up || !s.myself.IsPrimary() {
		return
	}
	s.myself.addSlotsTo(&s.served)
	for i := range s.served {
		s.served[i] &^= s.moving[i]
	}
}

// assign gives slot to n, or to nobody if n is nil.
func (s *State) assign(slot int, n *Node) {
	s.disowned.Remove(slot)
	old := s.owners[slot]
	if old == n {
		return
	}
	for _, g := range s.guards {
		g.slots.Remove(slot)
	}
	if old != nil {
		old.removeSlot(uint16(slot))
		if old.slotCount == 0 {
			s.withdrawReports(old)
		}
	}
	if n != nil {
		n.addSlot(uint16(slot))
	}
	s.owners[slot] = n
	s.layoutChanged = true
	s.needSave(saveAtTick)
}

// assignAll gives every slot of from to another node, or to nobody.
func (s *State) assignAll(from, to *Node) {
	var owned bus.Slots
	from.addSlotsTo(&owned)
	for slot := range owned.All() {
		s.assign(slot, to)
	}
}

// accountForKeys deals with keys that were loaded in slots that are not ours, as Redis 8.8 does.
func (s *State) accountForKeys() {
	taken, dropped := 0, 0
	for slot, owner := range &s.owners {
		if owner == s.myself || s.ImportingFrom(slot) != nil || !s.host.HasKeys(slot) {
			continue
		}
		if owner == nil {
			s.assign(slot, s.myself)
			taken++
		} else {
			s.host.DropKeys(slot)
			dropped++
		}
	}
	if taken > 0 {
		s.notice(fmt.Sprintf("Taking %d unassigned slots, as this node has keys in them", taken))
	}
	if dropped > 0 {
		s.warn(fmt.Sprintf("Deleting the keys in %d slots that belong to other nodes", dropped))
	}
}

// addSlotsTo adds n's slots to set, a word at a time.
func (n *Node) addSlotsTo(set *bus.Slots) {
	for _, r := range n.Slots {
		first, last := int(r.First), int(r.Last)
		for ; first <= last; first = (first | 63) + 1 {
			width := min(last, first|63) - first + 1
			set[first>>6] |= ^uint64(0) >> (64 - width) << (first & 63)
		}
	}
}

// rangeAt returns the index of the first range that ends at or after slot.
func (n *Node) rangeAt(slot uint16) int {
	return sort.Search(len(n.Slots), func(i int) bool { return n.Slots[i].Last >= slot })
}

func (n *Node) addSlot(slot uint16) {
	n.slotCount++
	i := n.rangeAt(slot)
	joinsLeft := i > 0 && n.Slots[i-1].Last+1 == slot
	joinsRight := i < len(n.Slots) && n.Slots[i].First == slot+1
	switch {
	case joinsLeft && joinsRight:
		n.Slots[i-1].Last = n.Slots[i].Last
		n.Slots = slices.Delete(n.Slots, i, i+1)
	case joinsLeft:
		n.Slots[i-1].Last = slot
	case joinsRight:
		n.Slots[i].First = slot
	default:
		n.Slots = slices.Insert(n.Slots, i, SlotRange{slot, slot})
	}
}

func (n *Node) removeSlot(slot uint16) {
	n.slotCount--
	i := n.rangeAt(slot)
	switch r := n.Slots[i]; {
	case r.First == r.Last:
		n.Slots = slices.Delete(n.Slots, i, i+1)
	case r.First == slot:
		n.Slots[i].First++
	case r.Last == slot:
		n.Slots[i].Last--
	default:
		n.Slots[i].Last = slot - 1
		n.Slots = slices.Insert(n.Slots, i+1, SlotRange{slot + 1, r.Last})
	}
}
