package kv

import "math/bits"

const (
	minSlots     = 8    // a new table is one segment, which doubles
	segmentSlots = 1024 // up to here, and then splits
	maxDepth     = 30
	maxSlotDepth = hashSlotBits + 24 // leaves a scan cursor the bits of a home

	// A slot's 28 tag bits are the hash bits that follow its segment's depth,
	// rounded down to a multiple of tagStride. So at least 21 of them tell keys
	// in one segment apart at any table size, and only one split in eight reads keys.
	tagStride = 8
)

// segment holds the keys whose hashes share their top depth bits.
type segment struct {
	slots    []uint64 // tag and Ref, or zero
	depth    uint8
	shift    uint8 // tag bits that come before those of the home
	count    int32
	prefix   uint64 // the lowest hash that belongs here
	block    Ref
	due      *dueTimes // nil until a key here has a deadline
	dueBlock Ref
}

func slotRef(slot uint64) Ref { return Ref(slot & refMask) }

func (s *segment) tagBase() uint8 { return s.depth &^ (tagStride - 1) }

func (s *segment) tag(hash uint64) uint64 { return hash << (s.tagBase() & 63) &^ refMask }

// local places a slot or tag within the segment's hash range, or in a shared segment its hash slot's, scaled to 64 bits.
func (s *segment) local(slot uint64) uint64 { return slot &^ refMask << (s.shift & 63) }

// localDepth is how many of a hash's top bits local leaves out.
func (s *segment) localDepth() uint8 { return s.tagBase() + s.shift }

// shared reports whether the segment holds several hash slots.
func (s *segment) shared() bool { return s.localDepth() > s.depth }

// half is 1 for a slot in the upper half of the segment's hash range, and otherwise 0.
func (s *segment) half(slot uint64) uint64 { return slot << (s.depth % tagStride) >> 63 }

// home is where probing for a slot or tag starts.
func (s *segment) home(slot uint64) int { return s.indexAt(s.local(slot)) }

func (s *segment) indexAt(local uint64) int { return int(local >> 32 * uint64(len(s.slots)) >> 32) }

// next is where probing goes on.
func (s *segment) next(i int) int {
	if i+1 == len(s.slots) {
		return 0
	}
	return i + 1
}

// distance is how many probes lead from one index to another.
func (s *segment) distance(from, to int) int {
	if to < from {
		return to + len(s.slots) - from
	}
	return to - from
}

// knownHash is as much of a key's hash as its slot tells.
func (s *segment) knownHash(slot uint64) uint64 { return s.prefix | slot&^refMask>>s.tagBase() }

// span is the width of the segment's hash range; zero stands for all of it.
func (s *segment) span() uint64 { return 1 << (64 - s.depth) }

func (s *segment) full() bool { return int(s.count) >= len(s.slots)*13/16 }

func (s *segment) sparse() bool { return int(s.count) < len(s.slots)/8 }

// probe returns the first slot from i on that has a tag, or else an empty one.
func (s *segment) probe(i int, tag uint64) int {
	// Most are among the first four, which are compared without a branch to mispredict.
	if i+4 <= len(s.slots) {
		near := (*[4]uint64)(s.slots[i:])
		matches := func(slot uint64) uint64 { return ((slot^tag)>>refBits - 1) >> 63 }
		if found := matches(near[0]) | matches(near[1])<<1 | matches(near[2])<<2 | matches(near[3])<<3; found != 0 {
			return i + bits.TrailingZeros64(found)
		}
	}
	for s.slots[i] != 0 && s.slots[i]&^refMask != tag {
		i = s.next(i)
	}
	return i
}

func (s *segment) insert(slot uint64) {
	i := s.home(slot)
	for s.slots[i] != 0 {
		i = s.next(i)
	}
	s.slots[i] = slot
	s.count++
}

// indexOf returns where a slot is, or -1.
func (s *segment) indexOf(slot uint64) int {
	for i := s.home(slot); s.slots[i] != 0; i = s.next(i) {
		if s.slots[i] == slot {
			return i
		}
	}
	return -1
}

func (s *segment) repoint(i int, ref Ref) { s.slots[i] = s.slots[i]&^refMask | uint64(ref) }

// remove empties a slot and closes the gap, so that there are no tombstones.
func (s *segment) remove(gap int) {
	for i := s.next(gap); s.slots[i] != 0; i = s.next(i) {
		if s.distance(s.home(s.slots[i]), i) >= s.distance(gap, i) {
			s.slots[gap], gap = s.slots[i], i
		}
	}
	s.slots[gap] = 0
	s.count--
}

// collect appends the slots whose local position is in [first, last]. The range
// must not be finer than the tags.
func (s *segment) collect(dst []uint64, first, last uint64) []uint64 {
	start, end := s.indexAt(first), s.indexAt(last)
	for i, probes := start, 0; probes < len(s.slots); i, probes = s.next(i), probes+1 {
		slot := s.slots[i]
		if slot == 0 {
			if start+probes >= end {
				break
			}
		} else if s.local(slot)-first <= last-first {
			dst = append(dst, slot)
		}
	}
	return dst
}
