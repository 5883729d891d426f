package kv

import (
	"math/bits"
	"slices"
)

// Clone returns a copy of the table in the same heap. It hashes nothing, and so the two share a seed.
func (t *Table) Clone() *Table {
	clone := &Table{heap: t.heap, seed: t.seed, hashMask: t.hashMask, dir: make([]*segment, len(t.dir)), depth: t.depth, count: t.count}
	t.heap.Account(tableBytes + len(t.dir)*pointerBytes)
	for i := 0; i < len(t.dir); i += 1 << (t.depth - t.dir[i].depth) {
		from := t.dir[i]
		to := clone.newSegment(from.prefix, from.depth, len(from.slots))
		clone.install(to)
		to.count = from.count
		t.heap.prefetchEntries(from.slots)
		for at, slot := range from.slots {
			if slot != 0 {
				to.slots[at] = slot&^refMask | uint64(t.heap.duplicate(slotRef(slot)))
			}
		}
	}
	clone.bytes = t.bytes
	return clone
}

// Expect gives an empty table the segments for a number of keys, so that adding them moves little.
// It does nothing to a table that has keys or has been split.
func (t *Table) Expect(keys int) {
	if t.count > 0 || t.depth > 0 || keys <= 0 {
		return
	}
	depth := uint8(min(bits.Len(uint((keys-1)/(segmentSlots*3/4))), maxDepth))
	t.freeSegment(t.dir[0])
	t.dir, t.depth = make([]*segment, 1<<depth), depth
	t.heap.Account((len(t.dir) - 1) * pointerBytes)
	for i := range t.dir {
		t.install(t.newSegment(uint64(i)<<(64-depth), depth, t.sizeFor(int32(keys>>depth*15/16))))
	}
}

// AddNew adds keys with empty values. They must be distinct, and not in the table.
func (t *Table) AddNew(keys [][]byte) {
	var hashes [warmBatch]uint64
	var addresses [warmBatch]uintptr
	for batch := range slices.Chunk(keys, warmBatch) {
		for i, key := range batch {
			addresses[i] = sliceAddress(key)
		}
		prefetch(addresses[:len(batch)], slotReach)
		for i, key := range batch {
			hashes[i] = t.hash(key)
			s := t.segmentOf(hashes[i])
			addresses[i] = addressOf(&s.slots[s.home(s.tag(hashes[i]))])
		}
		prefetch(addresses[:len(batch)], slotReach)
		for i, key := range batch {
			t.write(place{t.segmentOf(hashes[i]), hashes[i], unknownSlot}, Entry{}, 0, key, nil, 0)
		}
	}
}

// Filter moves to the front the keys that are present, or else those that are not, and counts them.
// It is faster than Get for each, because their cache misses overlap.
func (t *Table) Filter(keys [][]byte, present bool) (kept int) {
	var hints [warmBatch]hint
	for batch := range slices.Chunk(keys, warmBatch) {
		t.warm(batch, hints[:len(batch)])
		for i, key := range batch {
			found := hints[i].seen != 0
			if found && string(Entry{b: hints[i].entry}.Key()) != string(key) {
				_, found = t.Get(key) // another key has the same tag
			}
			if found == present {
				keys[kept] = key
				kept++
			}
		}
	}
	return kept
}

// visitSegment visits all of a segment's entries, while those that come next are on their way to the cache.
func (t *Table) visitSegment(s *segment, visit func(Entry)) {
	var buf [2][warmBatch]uint64
	var ready []uint64
	for rest, turn := s.slots, 0; len(rest) > 0 || len(ready) > 0; turn ^= 1 {
		taken, used := min(len(rest), warmBatch), 0
		for _, slot := range rest[:taken] {
			buf[turn][used%warmBatch] = slot
			if slot != 0 { // too random to be a branch, so the store is outside
				used++
			}
		}
		t.heap.prefetchEntries(buf[turn][:used])
		for _, slot := range ready {
			visit(t.heap.Entry(slotRef(slot)))
		}
		rest, ready = rest[taken:], buf[turn][:used]
	}
}
