package kv

// Prefetch starts to load entries into the processor's cache, so that the misses overlap.
func (h *Heap) Prefetch(entries []Ref) {
	var addresses [warmBatch]uintptr
	for len(entries) > 0 {
		count := min(len(entries), warmBatch)
		for i, ref := range entries[:count] {
			addresses[i] = h.address(ref)
		}
		prefetch(addresses[:count], entryReach/2)
		entries = entries[count:]
	}
}

// GetEach is Get for many keys, whose cache misses overlap. It passes the index and the entry
// of each key that is present to found, in order. The table must not change meanwhile.
func (t *Table) GetEach(keys [][]byte, found func(i int, e Entry)) {
	var hints [warmBatch]hint
	for start := 0; start < len(keys); start += warmBatch {
		batch := keys[start:min(start+warmBatch, len(keys))]
		t.warm(batch, hints[:len(batch)])
		for i, key := range batch {
			if hints[i].seen == 0 {
				continue
			}
			e, present := t.heap.Entry(slotRef(hints[i].seen)), true
			if string(e.Key()) != string(key) {
				e, present = t.Get(key)
			}
			if present {
				found(start+i, e)
			}
		}
	}
}
