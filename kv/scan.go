package kv

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

const (
	// A cursor is a hash without its low bits, small enough for a client that parses it as a double.
	cursorShift = 12
	// scanStride is the most home slots that one step of a scan covers.
	scanStride = 32
	// A scan of wholeSegmentCount entries or more finishes its last segment, which is faster than stepping through it.
	wholeSegmentCount = 2 * segmentSlots
)

// Scan visits about count entries from a cursor on, and returns the cursor to
// go on with. A scan starts and ends at zero, and visits every key that is
// present throughout exactly once. A cursor is below 2^52.
// The table must not change while visit runs.
func (t *Table) Scan(cursor uint64, count int, visit func(Entry)) uint64 {
	hash, large := cursor<<cursorShift, count >= wholeSegmentCount
	// Bound the work when slots are empty, yet finish a small table in one call.
	for slotsLeft := min(count, math.MaxInt/32)*16 + segmentSlots; ; {
		s := t.segmentOf(hash)
		var visited, covered int
		if hash == s.prefix && (large || count >= int(s.count) && (count >= scanStride || s.shared())) {
			t.visitSegment(s, visit)
			hash, visited, covered = hash+s.span(), int(s.count), len(s.slots)
		} else if s.shared() {
			hash, visited = t.scanSharedStep(s, hash, min(max(count, 1), scanStride), visit)
			covered = scanStride
		} else {
			hash, visited, covered = t.scanStep(s, hash, count, visit)
		}
		count, slotsLeft = count-visited, slotsLeft-covered
		if hash == 0 || count <= 0 || slotsLeft <= 0 {
			return hash >> cursorShift
		}
	}
}

// scanStep visits the keys of a few home slots from a hash on. They are those of a segment whose size is the power of two below.
func (t *Table) scanStep(s *segment, hash uint64, count int, visit func(Entry)) (next uint64, visited, homes int) {
	var buf [2 * scanStride]uint64
	sizeBits := bits.Len(uint(len(s.slots))) - 1
	homeShift := 64 - sizeBits
	first := hash << s.depth
	homes = min(count, scanStride, 1<<sizeBits-int(first>>homeShift))
	last := (first>>homeShift+uint64(max(homes, 1)))<<homeShift - 1
	slots := s.collect(buf[:0], first>>homeShift<<homeShift, last)
	t.heap.prefetchEntries(slots)
	for _, slot := range slots {
		e := t.heap.Entry(slotRef(slot))
		// After a merge, the cursor may point into the middle of a home slot.
		if first<<sizeBits == 0 || t.hash(e.Key()) >= hash {
			visit(e)
			visited++
		}
	}
	return s.prefix + last>>s.depth + 1, visited, homes
}

// Random returns an entry, each about as likely as any other.
func (t *Table) Random() (Entry, bool) {
	if t.count == 0 {
		return Entry{}, false
	}
	d, prefix, drawnBits := &t.directory, uint64(0), uint64(math.MaxUint64)
	if t.bySlot != nil {
		hashSlot, rank := t.bySlot.locate(rand.IntN(t.count))
		if t.bySlot.dirs[hashSlot] == nil {
			var drawn Entry
			t.visitHashSlot(hashSlot, rank+1, func(e Entry) { drawn = e })
			return drawn, true
		}
		d, prefix, drawnBits = t.bySlot.dirs[hashSlot], hashIn(hashSlot, 0), withinHashSlot
	}
	for range 256 {
		hash := prefix | rand.Uint64()&drawnBits
		s := t.segmentOf(hash)
		// A shallow segment stands in the directory several times, and counts once.
		// A small one is drawn as often as the largest, so it counts as that with more empty slots.
		size := len(s.slots)
		if d.depth > 0 {
			size = max(size, segmentSlots)
		}
		if i := int(uint64(uint32(hash)) * uint64(size) >> 32); i < len(s.slots) && s.slots[i] != 0 && d.dirIndex(hash) == d.dirIndex(s.prefix) {
			return t.heap.Entry(slotRef(s.slots[i])), true
		}
	}
	// Deleting in scan order leaves the keys in one corner of the directory.
	s := t.segmentOf(prefix | rand.Uint64()&drawnBits)
	for s.count == 0 {
		s = t.segmentOf(s.prefix + s.span())
	}
	for {
		if slot := s.slots[rand.IntN(len(s.slots))]; slot != 0 {
			return t.heap.Entry(slotRef(slot)), true
		}
	}
}
