package kv

import (
	"math/bits"
	"slices"
)

// Set algebra takes many keys at once, so that their cache misses overlap.

// AddNew adds keys with empty values. They must be distinct, and not in the table.
func (t *Table) AddNew(keys [][]byte) {
	var hashes [warmBatch]uint64
	var addresses [warmBatch]uintptr
	for batch := range slices.Chunk(keys, warmBatch) {
		for i, key := range batch {
			addresses[i] = sliceAddress(key)
		}
		prefetch(addresses[:len(batch)], 0)
		t.hashAhead(batch, &hashes)
		for i, key := range batch {
			t.write(place{t.segmentOf(hashes[i]), hashes[i], unknownSlot}, Entry{}, 0, key, nil, 0)
		}
	}
}

// Filter moves to the front the keys that are present, or else those that are not, and counts them.
func (t *Table) Filter(keys [][]byte, present bool) (kept int) {
	for batch := range slices.Chunk(keys, warmBatch) {
		wanted := t.presence(batch)
		if !present {
			wanted ^= 1<<len(batch) - 1
		}
		for ; wanted != 0; wanted &= wanted - 1 {
			keys[kept] = batch[bits.TrailingZeros64(wanted)]
			kept++
		}
	}
	return kept
}

// hashAhead hashes up to warmBatch keys, and starts to load their slots.
func (t *Table) hashAhead(keys [][]byte, hashes *[warmBatch]uint64) {
	var addresses [warmBatch]uintptr
	for i, key := range keys {
		hashes[i] = t.hash(key)
	}
	for i, hash := range hashes[:len(keys)] {
		s := t.segmentOf(hash)
		addresses[i] = addressOf(&s.slots[s.home(s.tag(hash))])
	}
	prefetch(addresses[:len(keys)], slotReach)
}

// presence returns a bit for each of up to 64 keys. It avoids branching on whether one is there, which is unpredictable.
func (t *Table) presence(keys [][]byte) (found uint64) {
	var hashes, slots [warmBatch]uint64
	t.hashAhead(keys, &hashes)
	tagged := 0
	for i, hash := range hashes[:len(keys)] {
		s := t.segmentOf(hash)
		slot := s.firstTagged(s.tag(hash))
		inUse := (slot | -slot) >> 63
		slots[tagged] = slot
		tagged, found = tagged+int(inUse), found|inUse<<(i&63)
	}
	t.heap.prefetchEntries(slots[:tagged])
	rest := found
	for _, slot := range slots[:tagged] {
		i := bits.TrailingZeros64(rest)
		rest &= rest - 1
		e := t.heap.Entry(slotRef(slot))
		if start, end, _ := e.bounds(); string(e.b[start:end]) == string(keys[i]) {
			continue
		}
		if _, there := t.Get(keys[i]); !there { // another key has the same tag
			found &^= 1 << i
		}
	}
	return found
}

// firstTagged returns the first slot with a tag, or zero. It is probe for keys that are often absent.
func (s *segment) firstTagged(tag uint64) uint64 {
	i := s.home(tag)
	ends := func(slot uint64) uint64 { return ((slot^tag)>>refBits - 1 | (slot-1)&^slot) >> 63 }
	for ; i+4 < len(s.slots); i += 4 {
		near := (*[4]uint64)(s.slots[i:])
		if mask := ends(near[0]) | ends(near[1])<<1 | ends(near[2])<<2 | ends(near[3])<<3; mask != 0 {
			return near[bits.TrailingZeros64(mask)%4]
		}
	}
	for ends(s.slots[i]) == 0 {
		i = s.next(i)
	}
	return s.slots[i]
}
