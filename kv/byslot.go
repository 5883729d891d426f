package kv

import "math/rand/v2"

const (
	hashSlotShift  = 64 - hashSlotBits
	withinHashSlot = 1<<hashSlotShift - 1

	// runSlots neighbouring hash slots are counted together too, so that locate adds up few counts.
	runSlots = 128
)

// hashSlots is what a table needs when its hashes start with the hash slot.
type hashSlots struct {
	dirs    [1 << hashSlotBits]*directory // nil while the hash slot fits a segment
	keys    [1 << hashSlotBits]int
	runKeys [1 << hashSlotBits / runSlots]int
}

// KeepBySlot has every database keep its keys by [HashSlot] from now on, which costs each 257 KiB.
// It panics if there are keys, or a snapshot.
func (k *Keyspace) KeepBySlot() {
	k.bySlot = true
	for _, db := range k.dbs {
		if db.Len() > 0 || k.snapshot != nil {
			panic("kv: KeepBySlot needs an empty keyspace")
		}
		for done := false; !done; {
			done = db.table.Release()
		}
		db.table = k.newKeyTable()
	}
}

// KeepsBySlot reports whether [Keyspace.KeepBySlot] was called.
func (k *Keyspace) KeepsBySlot() bool { return k.bySlot }

// SlotLen is Len for one hash slot. It needs [Keyspace.KeepBySlot].
func (db *DB) SlotLen(hashSlot int) int { return db.table.bySlot.keys[hashSlot] }

// VisitSlot visits at most limit of the entries that SlotLen counts, and reads no others.
// The database must not change while visit runs.
func (db *DB) VisitSlot(hashSlot, limit int, visit func(Entry)) {
	db.table.visitHashSlot(hashSlot, limit, visit)
}

// ScanSlot is Scan that leaves out other hash slots, but for a few of their keys. Without KeepBySlot it leaves out none.
func (db *DB) ScanSlot(hashSlot int, cursor uint64, count int, visit func(Entry)) uint64 {
	if db.table.bySlot == nil {
		return db.Scan(cursor, count, visit)
	}
	first := hashIn(hashSlot, 0)
	cursor = max(cursor<<cursorShift, first) >> cursorShift
	for {
		cursor = db.Scan(cursor, min(count, scanStride), visit)
		if cursor == 0 || cursor<<cursorShift > first|withinHashSlot {
			return 0
		}
		if count <= scanStride {
			return cursor
		}
		count -= scanStride
	}
}

func (t *Table) visitHashSlot(hashSlot, limit int, visit func(Entry)) {
	left := min(limit, t.bySlot.keys[hashSlot])
	for hash := hashIn(hashSlot, 0); left > 0; {
		s := t.segmentOf(hash)
		low, width := s.tagRange(hash, min(hash|withinHashSlot, s.prefix+s.span()-1))
		for _, slot := range s.slots {
			if slot-low > width {
				continue
			}
			visit(t.heap.Entry(slotRef(slot)))
			left--
			if left == 0 {
				return
			}
		}
		hash = s.prefix + s.span()
	}
}

// hashIn puts a hash slot before a seeded hash.
func hashIn(hashSlot int, hash uint64) uint64 {
	return uint64(hashSlot)<<hashSlotShift | hash>>hashSlotBits
}

func (h *hashSlots) count(hash uint64, change int) {
	h.keys[hash>>hashSlotShift] += change
	h.runKeys[hash>>hashSlotShift/runSlots] += change
}

// locate returns the hash slot of the key that has a rank among all, and its rank there.
func (h *hashSlots) locate(rank int) (hashSlot, rankThere int) {
	for run := 0; rank >= h.runKeys[run]; run++ {
		rank, hashSlot = rank-h.runKeys[run], hashSlot+runSlots
	}
	for ; rank >= h.keys[hashSlot]; hashSlot++ {
		rank -= h.keys[hashSlot]
	}
	return hashSlot, rank
}

// drawHash returns a hash in the hash slot of a random key. The table must have keys.
func (t *Table) drawHash() uint64 {
	hashSlot, _ := t.bySlot.locate(rand.IntN(t.count))
	return hashIn(hashSlot, rand.Uint64())
}

// stepEnd returns the last hash, up to limit, of a range that starts at first and holds about count keys:
// a run of small hash slots, or a part of a large one. A part ends where the coarsest tags can tell.
func (h *hashSlots) stepEnd(first, limit uint64, count int) uint64 {
	hashSlot := int(first >> hashSlotShift)
	if keys := h.keys[hashSlot]; keys > count {
		width := min(withinHashSlot/uint64(keys)*uint64(count), withinHashSlot&^first)
		return (first + width) | refMask
	}
	for keys := h.keys[hashSlot]; keys < count && hashSlot < int(limit>>hashSlotShift) && h.keys[hashSlot+1] <= count; {
		hashSlot++
		keys += h.keys[hashSlot]
	}
	return hashIn(hashSlot, 0) | withinHashSlot
}

// scanSharedStep is scanStep for a shared segment, in which the keys of its hash slots lie intermixed.
func (t *Table) scanSharedStep(s *segment, first uint64, count int, visit func(Entry)) (next uint64, visited int) {
	var buf [2 * scanStride]uint64
	last := t.bySlot.stepEnd(first, s.prefix+s.span()-1, count)
	slots := s.collectShared(buf[:0], first, last)
	t.heap.prefetchEntries(slots)
	for _, slot := range slots {
		e := t.heap.Entry(slotRef(slot))
		// After a merge, the cursor may be finer than the tags.
		if s.knownHash(slot) >= first || t.hash(e.Key()) >= first {
			visit(e)
			visited++
		}
	}
	return last + 1, visited
}

// tagRange describes the slots whose tags are those of the hashes from first to last: slot-low <= width.
func (s *segment) tagRange(first, last uint64) (low, width uint64) {
	low = s.tag(first) + 1 // leaves out the empty ones
	return low, s.tag(last) + refMask - low
}

// collectShared appends the slots in the tagRange of two hashes.
func (s *segment) collectShared(dst []uint64, first, last uint64) []uint64 {
	low, width := s.tagRange(first, last)
	start, end := 0, len(s.slots)
	if first^last <= withinHashSlot {
		start, end = s.home(low), s.home(low+width)
	}
	for _, slot := range s.slots[start:end] {
		if slot-low <= width {
			dst = append(dst, slot)
		}
	}
	for i, probes := end, end-start; probes < len(s.slots) && s.slots[i] != 0; i, probes = s.next(i), probes+1 {
		if s.slots[i]-low <= width {
			dst = append(dst, s.slots[i])
		}
	}
	return dst
}
