package kv

import "math/bits"

func (t *Table) newSegment(prefix uint64, depth uint8, slots int) *segment {
	block := t.heap.Alloc(8 * slots)
	s := t.heap.spareSegment
	t.heap.spareSegment = nil
	if s == nil {
		s = new(segment)
	}
	*s = segment{slots: asWords(t.heap.Bytes(block)), depth: depth, shift: depth % tagStride, prefix: prefix, block: block}
	if t.bySlot != nil && depth < hashSlotBits {
		s.shift = hashSlotBits - s.tagBase()
	}
	clear(s.slots)
	t.bytes += 8 * slots
	t.heap.Account(segmentBytes)
	return s
}

func (t *Table) freeSegment(s *segment) {
	if d := t.directoryOf(s.prefix); s.depth == d.depth {
		d.deepest--
	}
	if t.heap.hints.table == t {
		t.heap.hints.count = 0
	}
	t.forgetDeadlines(s)
	t.free(s.block)
	t.heap.Account(-segmentBytes)
}

// replace moves every key of the old segments into one or two fresh ones that cover the same hashes.
func (t *Table) replace(old, fresh []*segment) {
	for _, s := range fresh {
		t.install(s)
	}
	var used [2]occupancy
	for _, from := range old {
		slots := from.pack()
		parts := [2][]uint64{slots}
		if len(fresh) == 2 {
			parts[0], parts[1] = from.halve(slots)
		}
		if from.tagBase() != fresh[0].tagBase() {
			t.retag(slots, from, fresh[0])
		}
		for i, to := range fresh {
			to.fill(parts[i], &used[i])
			t.inheritDeadlines(to, from)
		}
		t.freeSegment(from)
		t.heap.spareSegment = from
	}
}

// retag changes the tags of slots for a segment of another depth. A deeper one needs bits that only the keys can tell.
func (t *Table) retag(slots []uint64, from, to *segment) {
	readKeys := to.depth > from.depth
	if readKeys {
		t.heap.prefetchEntries(slots)
	}
	for i, slot := range slots {
		hash := from.knownHash(slot)
		if readKeys {
			hash = t.hash(t.heap.Entry(slotRef(slot)).Key())
		}
		slots[i] = to.tag(hash) | slot&refMask
	}
}

func (t *Table) resizeSegment(s *segment, slots int) {
	t.replace([]*segment{s}, []*segment{t.newSegment(s.prefix, s.depth, slots)})
}

// grow makes room in a full segment.
func (t *Table) grow(s *segment) {
	t.indexDeadlines(s)
	if len(s.slots) < segmentSlots || s.depth == t.depthLimit() || !s.divisible() {
		t.resizeSegment(s, t.largerSize(len(s.slots)))
		return
	}
	t.deepenDirectory(s)
	inHigh := s.countInUpperHalf()
	low := t.newSegment(s.prefix, s.depth+1, min(t.sizeFor(s.count-inHigh), len(s.slots)))
	high := t.newSegment(s.prefix+low.span(), s.depth+1, min(t.sizeFor(inHigh), len(s.slots)))
	t.replace([]*segment{s}, []*segment{low, high})
}

func (s *segment) countInUpperHalf() (keys int32) {
	for _, slot := range s.slots {
		keys += int32(s.half(slot))
	}
	return keys
}

// divisible reports whether splitting can ever part the keys. If all their hashes
// collide it cannot, and the directory would double for nothing.
func (s *segment) divisible() bool {
	var first uint64
	for _, slot := range s.slots {
		if first == 0 {
			first = slot
		} else if slot != 0 && (slot^first)&^refMask != 0 {
			return true
		}
	}
	return false
}

// shrink merges s, or makes it smaller, while it is sparse.
func (t *Table) shrink(s *segment) {
	for s.sparse() {
		prefix := s.prefix
		if len(s.slots) > segmentSlots || s.depth == 0 && len(s.slots) > minSlots {
			t.resizeSegment(s, t.sizeFor(2*s.count))
		} else if s.depth == 0 || !t.merge(s) {
			return
		}
		s = t.segmentOf(prefix)
	}
}

// merge joins s with the other half of its parent range, if the two fill half of the largest segment at most.
func (t *Table) merge(s *segment) bool {
	buddy := t.segmentOf(s.prefix ^ s.span())
	if buddy.depth != s.depth || s.count+buddy.count > segmentSlots/2 {
		return false
	}
	merged := t.newSegment(s.prefix&^s.span(), s.depth-1, t.sizeFor(segmentSlots/2))
	t.replace([]*segment{s, buddy}, []*segment{merged})
	t.trimDirectory(merged)
	return true
}

// largerSize is the next size of a segment. Four steps a doubling keep it between two thirds and 13/16 full.
func (t *Table) largerSize(slots int) int {
	if !t.stepped || slots < segmentSlots/2 {
		return 2 * slots
	}
	return slots + 1<<(bits.Len(uint(slots))-3)
}

// sizeFor returns the least size that leaves a number of keys room to grow.
func (t *Table) sizeFor(keys int32) (slots int) {
	for slots = minSlots; int(keys) > slots*3/4; {
		slots = t.largerSize(slots)
	}
	return slots
}
