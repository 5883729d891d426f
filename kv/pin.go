package kv

// A Pin keeps a large value readable and unchanged, whatever happens to its key. A change in place copies the value first.
type Pin struct {
	heap *Heap
	ref  Ref
}

// Pin pins an entry's value if that is above 512 KiB, and so has a page of its own.
// The pin must be released once, before the keyspace is closed.
func (k *Keyspace) Pin(e Entry) (Pin, bool) {
	if !e.has(flagLong) || len(e.Value()) <= pageBytes/2 {
		return Pin{}, false
	}
	k.heap.pages[e.ref.page()].pins++
	k.heap.pins++
	return Pin{k.heap, e.ref}, true
}

// Release ends a pin.
func (pin Pin) Release() {
	p := pin.heap.pages[pin.ref.page()]
	p.pins--
	if p.pins == 0 {
		pin.heap.endReservation(p)
		delete(pin.heap.reserved, &pin.heap.Entry(pin.ref).Value()[0])
	}
	pin.heap.pins--
	if p.pins == 0 && p.freeWhenUnpinned {
		pin.heap.retainedBytes -= int64(p.blockBytes)
		pin.heap.Free(pin.ref)
	}
}

func (h *Heap) pinned(e Entry) bool { return e.has(flagLong) && h.pages[e.ref.page()].pins > 0 }

// unshare gives a key a copy of its pinned entry.
func (t *Table) unshare(at place, pinned Entry) Entry {
	ref := t.heap.duplicate(pinned.ref)
	at.seg.repoint(at.index, ref)
	t.heap.Free(pinned.ref)
	return t.heap.Entry(ref)
}
