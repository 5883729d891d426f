package kv

const (
	// warmBatch keys are warmed together. The pages of more would crowd each other out of the first-level TLB.
	warmBatch = 16
	maxHints  = 512
	// A table below both of these sits in the processor's cache anyway.
	minWarmKeys  = 4096
	minWarmBytes = 512 << 10
	// slotReach covers a short run of probes, and entryReach a small entry.
	slotReach  = 32
	entryReach = 55
)

// Warm pulls the slots and entries of keys into the processor's cache, and changes nothing. Each stage
// runs in one tight loop, so that the misses and page walks overlap; they do not if spread among other work.
// If the same slices are then looked up in the same order, those that are present are not hashed again.
func (db *DB) Warm(keys [][]byte) {
	t := db.table
	if t.count < minWarmKeys && t.bytes < minWarmBytes {
		return
	}
	h := &t.heap.hints
	h.table, h.next, h.count = t, 0, 0
	for len(keys) > 0 {
		batch := keys[:min(len(keys), warmBatch)]
		keys, h.count = keys[len(batch):], min(h.count, maxHints-warmBatch)
		t.warm(batch, h.list[h.count:][:len(batch)])
		h.count += len(batch)
	}
}

// WarmSlots is Warm that also appends the [HashSlot] of each key to dst, which under KeepBySlot costs little more.
func (db *DB) WarmSlots(dst []uint16, keys [][]byte) []uint16 {
	h := &db.space.heap.hints
	h.count = 0
	db.Warm(keys)
	if h.count == len(keys) && db.space.bySlot {
		for i := range h.list[:h.count] {
			dst = append(dst, uint16(h.list[i].hash>>hashSlotShift))
		}
		return dst
	}
	for _, key := range keys {
		dst = append(dst, uint16(HashSlot(key)))
	}
	return dst
}

// hints are where Warm has seen keys. One holds only if its slot is unchanged, and its key is the one asked for.
type hints struct {
	table       *Table
	next, count int // count falls to 0 when slots move or a page is unmapped
	list        [maxHints]hint
}

type hint struct {
	key uintptr
	place
	slot  *uint64
	seen  uint64 // in the slot; 0 if the key was absent
	entry []byte // resolved ahead, which takes three dependent loads off the lookup
}

// lookup is find that first tries the next hint.
func (t *Table) lookup(key []byte) (place, Entry) {
	all := &t.heap.hints
	if h := &all.list[uint(all.next)%maxHints]; all.next < all.count && h.key == sliceAddress(key) && all.table == t {
		all.next++
		if e := (Entry{h.entry, slotRef(h.seen)}); h.seen != 0 && *h.slot == h.seen {
			if start, end, _ := e.bounds(); string(e.b[start:end]) == string(key) {
				return h.place, e
			}
		}
	}
	return t.find(key)
}

func (t *Table) warm(keys [][]byte, hints []hint) {
	var addresses [warmBatch]uintptr
	for i, key := range keys {
		hints[i].key, hints[i].hash = sliceAddress(key), t.seededHash(key)
	}
	if t.bySlot != nil {
		for i, key := range keys {
			hints[i].hash = hashIn(HashSlot(key), hints[i].hash)
		}
	}
	for i := range hints {
		h := &hints[i]
		s := t.segmentOf(h.hash)
		h.seg, h.index = s, s.home(s.tag(h.hash))
		addresses[i%warmBatch] = addressOf(&s.slots[h.index])
	}
	prefetch(addresses[:len(hints)], slotReach)
	found := 0
	for i := range hints {
		h := &hints[i]
		s := h.seg
		h.index = s.probe(h.index, s.tag(h.hash))
		h.slot = &s.slots[h.index]
		h.seen = *h.slot
		if h.seen != 0 {
			h.entry = t.heap.Entry(slotRef(h.seen)).b
			addresses[found%warmBatch] = sliceAddress(h.entry)
			found++
		}
	}
	prefetch(addresses[:found], entryReach)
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
