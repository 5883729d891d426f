package rdb

import (
	"hash/maphash"

	"miniredis/internal/data/packed"
)

const minSeenSlots = 16

var seenSeed = maphash.MakeSeed()

// seen finds the duplicates in a value that is checked and not stored.
type seen struct {
	members []byte // packed items
	slots   []int  // 1 + an offset in members, or 0; under linear probing
	count   int
}

func (s *seen) reset() { *s = seen{members: kept(s.members, 1), slots: kept(s.slots, 8)} }

// full reports whether a survey must add no more.
func (s *seen) full() bool { return s.count >= surveyItems || len(s.members) >= surveyBytes }

func (s *seen) has(member []byte) bool { return s.count > 0 && *s.find(member) != 0 }

// add reports whether a member is new.
func (s *seen) add(member []byte) bool {
	if 2*s.count >= len(s.slots) {
		s.grow()
	}
	slot := s.find(member)
	if *slot != 0 {
		return false
	}
	*slot = len(s.members) + 1
	s.members = packed.Append(s.members, member)
	s.count++
	return true
}

// find returns the slot in which a member is, or would go.
func (s *seen) find(member []byte) *int {
	for i := maphash.Bytes(seenSeed, member); ; i++ {
		slot := &s.slots[i&uint64(len(s.slots)-1)]
		if *slot == 0 {
			return slot
		}
		if other, _ := packed.At(s.members, *slot-1); string(other) == string(member) {
			return slot
		}
	}
}

func (s *seen) grow() {
	size := max(4*len(s.slots), minSeenSlots)
	if size > cap(s.slots) {
		s.slots = make([]int, size)
	}
	s.slots = s.slots[:size]
	clear(s.slots)
	for offset := 0; offset < len(s.members); {
		member, next := packed.At(s.members, offset)
		*s.find(member), offset = offset+1, next
	}
}
