package kv

import "math/bits"

// These move a whole segment's keys. They avoid branches that depend on the slots, which would be mispredicted.

// pack moves the keys to the first slots, and returns those. The segment can only be freed afterwards.
func (s *segment) pack() []uint64 {
	slots, count := s.slots, 0
	for _, slot := range slots {
		slots[count] = slot
		count += int((slot | -slot) >> 63)
	}
	return slots[:count]
}

// halve parts packed slots by the half of the segment's hash range that they are in.
func (s *segment) halve(slots []uint64) (low, high []uint64) {
	count := 0
	for i, slot := range slots {
		slots[i], slots[count] = slots[count], slot
		count += int(s.half(slot) ^ 1)
	}
	return slots[:count], slots[count:]
}

// occupancy has a bit for each slot in use.
type occupancy [segmentSlots / 64]uint64

// fill inserts slots into a fresh segment. used finds the free ones without probing.
func (s *segment) fill(slots []uint64, used *occupancy) {
	const words = uint(len(used))
	for _, slot := range slots {
		home := uint(s.home(slot))
		free := ^used[home/64%words] >> (home % 64)
		i := int(home) + bits.TrailingZeros64(free)
		if free == 0 || i >= len(s.slots) || len(s.slots) > segmentSlots {
			for i = int(home); s.slots[i] != 0; {
				i = s.next(i)
			}
		}
		s.slots[i] = slot
		used[uint(i)/64%words] |= 1 << (uint(i) % 64)
	}
	s.count += int32(len(slots))
}
