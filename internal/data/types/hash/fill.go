package hash

import "miniredis/internal/data/packed"

// Reserve is Set for a value too long to be packed, which the caller then writes into the room returned.
func (h *Editor) Reserve(field []byte, length int) (room []byte, added bool) {
	if h.table == nil {
		h.unpack()
	}
	room, added = h.table.Resize(field, length)
	h.updateAlarm()
	return room, added
}

// Fill gives an empty hash distinct fields, each followed by its value, in one step.
// It changes nothing, and returns false, unless they fit the packed form.
func (h *Editor) Fill(pairs [][]byte) (fits bool) {
	size, longestBytes := packed.HeaderBytes, 0
	for _, item := range pairs {
		size, longestBytes = size+packed.ItemBytes(item), max(longestBytes, len(item))
	}
	count := len(pairs) / 2
	if count == 0 || int64(count) > min(h.limits.HashMaxEntries, packed.MaxCount) ||
		int64(longestBytes) > h.limits.HashMaxValueBytes || size > packed.MaxBytes {
		return false
	}
	h.resize(size)
	packed.SetCount(h.packed, count)
	offset := packed.HeaderBytes
	for _, item := range pairs {
		offset = packed.Put(h.packed, offset, item)
	}
	return true
}
