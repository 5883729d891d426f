package kv

import "math/bits"

// Clone returns a copy of the table in the same heap. It hashes nothing, and so the two share a seed.
func (t *Table) Clone() *Table {
	clone := &Table{heap: t.heap, seed: t.seed, hashMask: t.hashMask, count: t.count}
	clone.dir, clone.depth = make([]*segment, len(t.dir)), t.depth
	t.heap.Account(clone.indexBytes())
	for i := 0; i < len(t.dir); i += 1 << (t.depth - t.dir[i].depth) {
		from := t.dir[i]
		to := clone.newSegment(from.prefix, from.depth, len(from.slots))
		clone.install(to)
		clone.inheritDeadlines(to, from)
		to.count = from.count
		t.heap.prefetchEntries(from.slots)
		for at, slot := range from.slots {
			if slot != 0 {
				to.slots[at] = slot&^refMask | uint64(t.heap.duplicate(slotRef(slot)))
			}
		}
	}
	clone.bytes = t.bytes
	if t.deadlines != nil {
		clone.keepDeadlines(*t.deadlines)
	}
	return clone
}

// Expect gives an empty table the segments for a number of keys, so that adding them moves little.
// It does nothing to a table that has keys or has been split.
func (t *Table) Expect(keys int) {
	if t.count > 0 || t.depth > 0 || keys <= 0 {
		return
	}
	if t.deadlines != nil {
		t.deadlines.unindexedMs = Never
	}
	depth := uint8(min(bits.Len(uint((keys-1)/(segmentSlots*3/4))), maxDepth))
	t.freeSegment(t.dir[0])
	t.dir, t.depth = make([]*segment, 1<<depth), depth
	t.heap.Account((len(t.dir) - 1) * pointerBytes)
	for i := range t.dir {
		t.install(t.newSegment(uint64(i)<<(64-depth), depth, t.sizeFor(int32(keys>>depth*15/16))))
	}
}

// visitSegment visits all of a segment's entries, while those that come next are on their way to the cache.
func (t *Table) visitSegment(s *segment, visit func(Entry)) {
	var buf [2][warmBatch]Ref
	var ready []Ref
	for rest, turn := s.slots, 0; len(rest) > 0 || len(ready) > 0; turn ^= 1 {
		refs, taken, used := &buf[turn], min(len(rest), warmBatch), uint64(0)
		for _, slot := range rest[:taken] {
			refs[used%warmBatch] = slotRef(slot)
			used += (slot | -slot) >> 63 // a branch would be mispredicted
		}
		t.heap.Prefetch(refs[:used])
		for _, ref := range ready {
			visit(t.heap.Entry(ref))
		}
		rest, ready = rest[taken:], refs[:used]
	}
}
