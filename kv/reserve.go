package kv

import "errors"

// Reserve returns room for a value above 512 KiB, which the caller can fill at its own pace.
// [DB.Set] of that key and that very slice then takes the memory over, and copies nothing.
// Until then Memory leaves it out. The slice is valid until the pin is released.
// It reports false for a smaller value, and if there is no memory.
func (k *Keyspace) Reserve(key []byte, length int) (value []byte, pin Pin, ok bool) {
	if length <= pageBytes/2 {
		return nil, Pin{}, false
	}
	defer func() {
		cause := recover()
		if err, _ := cause.(error); cause != nil && !errors.Is(err, ErrOutOfMemory) {
			panic(cause)
		}
	}()
	h := k.heap
	e := h.newEntry(flagMeta, key, length)
	pin, ok = k.Pin(e)
	h.Free(e.ref) // so that it goes with the pin, unless it is adopted
	if h.reserved == nil {
		h.reserved = map[*byte]Ref{}
	}
	h.reserved[&e.Value()[0]] = e.ref
	h.pages[e.ref.page()].reserved = true
	h.reservedBytes += int64(len(h.Bytes(e.ref)))
	return e.Value(), pin, ok
}

// PinReserved adds a pin to a value that came from Reserve and is still pinned. For other bytes it reports false.
func (k *Keyspace) PinReserved(value []byte) (Pin, bool) {
	if len(value) <= pageBytes/2 || k.heap.reserved[&value[0]] == 0 {
		return Pin{}, false
	}
	return k.Pin(k.heap.Entry(k.heap.reserved[&value[0]]))
}

// reservedFor reports whether value is a whole reservation for key.
func (h *Heap) reservedFor(flags byte, key, value []byte, length int) bool {
	ref, found := h.reserved[&value[0]]
	if !found || !h.pages[ref.page()].reserved || flags&flagMeta == 0 || length != len(value) {
		return false
	}
	e := h.Entry(ref)
	return len(e.Value()) == length && string(e.Key()) == string(key)
}

func (h *Heap) endReservation(p *page) {
	if p.reserved {
		p.reserved = false
		h.reservedBytes -= int64(p.blockBytes)
	}
}

// adopt turns a reservation into an entry, leaving its meta and deadline for the caller to write.
func (h *Heap) adopt(flags byte, keyLen int, value []byte) Entry {
	e := h.Entry(h.reserved[&value[0]])
	p := h.pages[e.ref.page()]
	h.endReservation(p)
	p.freeWhenUnpinned = false
	h.retainedBytes -= int64(p.blockBytes)
	flags, _ = layout(flags, keyLen, len(value))
	e.setLayout(flags, keyLen, len(value))
	return e
}
