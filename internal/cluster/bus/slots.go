package bus

import (
	"iter"
	"math/bits"
)

// SlotCount is the number of hash slots.
const SlotCount = 16384

// Slots is a set of hash slots. Sets compare with ==.
type Slots [SlotCount / 64]uint64

// Has reports whether slot is in the set.
func (s *Slots) Has(slot int) bool { return s[slot>>6]&(1<<(slot&63)) != 0 }

// Add puts slot in the set.
func (s *Slots) Add(slot int) { s[slot>>6] |= 1 << (slot & 63) }

// Remove takes slot out of the set.
func (s *Slots) Remove(slot int) { s[slot>>6] &^= 1 << (slot & 63) }

// Count returns the number of slots in the set.
func (s *Slots) Count() int {
	n := 0
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// All yields the slots in order. The loop may remove the slot that it is at.
func (s *Slots) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range s {
			for word := s[i]; word != 0; word &= word - 1 {
				if !yield(i<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// Ranges yields the first and last slot of each run of slots, in order.
func (s *Slots) Ranges() iter.Seq2[int, int] {
	return func(yield func(first, last int) bool) {
		for first := s.next(0, 0); first < SlotCount; {
			end := s.next(first, ^uint64(0))
			if !yield(first, end-1) {
				return
			}
			first = s.next(end, 0)
		}
	}
}

// next returns the first slot at or after from whose bit differs from skip's, or SlotCount.
func (s *Slots) next(from int, skip uint64) int {
	for ; from < SlotCount; from = from&^63 + 64 {
		if word := (s[from>>6] ^ skip) >> (from & 63); word != 0 {
			return from + bits.TrailingZeros64(word)
		}
	}
	return SlotCount
}
