package kv

const (
	warmBatch = 64
	// minWarmKeys is the size below which a table sits in the processor's cache anyway.
	minWarmKeys = 4096
	// slotReach covers a short run of probes, and entryReach a small entry.
	slotReach  = 16
	entryReach = 55
)

// Warm pulls the slots and entries of keys into the processor's cache, and
// changes nothing. Each stage prefetches in one tight loop, so that the misses and
// page walks overlap; they do not if the prefetches are spread among other work.
func (db *DB) Warm(keys [][]byte) {
	if db.table.count < minWarmKeys {
		return
	}
	for ; len(keys) > warmBatch; keys = keys[warmBatch:] {
		db.table.warm(keys[:warmBatch])
	}
	db.table.warm(keys)
}

func (t *Table) warm(keys [][]byte) {
	var tags [warmBatch]uint64
	var segments [warmBatch]*segment
	var addresses [warmBatch]uintptr
	for i, key := range keys {
		hash := t.hash(key)
		s := t.segmentOf(hash)
		segments[i], tags[i] = s, s.tag(hash)
		addresses[i] = addressOf(&s.slots[s.home(tags[i])])
	}
	prefetch(addresses[:len(keys)], slotReach)
	found := addresses[:0]
	for i, s := range segments[:len(keys)] {
		slots := s.slots
		for at := s.home(tags[i]); slots[at] != 0; at = s.next(at) {
			if slots[at]&^refMask == tags[i] {
				found = append(found, t.heap.address(slotRef(slots[at])))
				break
			}
		}
	}
	prefetch(found, entryReach)
}

func (h *Heap) address(ref Ref) uintptr { return addressOf(&h.mems[ref.page()][ref.offset()]) }

// prefetchEntries starts to load the entries that slots point to.
func (h *Heap) prefetchEntries(slots []uint64) {
	var addresses [warmBatch]uintptr
	count := 0
	for _, slot := range slots {
		if slot == 0 {
			continue
		}
		addresses[count] = h.address(slotRef(slot))
		count++
		if count == warmBatch {
			prefetch(addresses[:], entryReach)
			count = 0
		}
	}
	prefetch(addresses[:count], entryReach)
}
