package hash

import (
	"miniredis/internal/config"
	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/table"
	"miniredis/kv"
)

// Editor changes the hash at a key. It creates the key with the first field and
// deletes it with the last, keeps its deadline, and leaves [store.DB.Changed] to the caller.
// To its changes a hidden field is present; see [Editor.RemoveExpired].
type Editor struct {
	View
	db      *store.DB
	key     []byte
	limits  *config.Encoding
	alarmMs int64 // kv.NoDeadline unless a field has a deadline
}

// Edit looks a hash up, as [store.DB.Edit] does. The key must not lie in the keyspace.
func Edit(db *store.DB, key []byte, limits *config.Encoding) (h Editor, err error) {
	err = h.Open(db, key, limits)
	return h, err
}

// Open is Edit for the zero Editor. It saves copying one.
func (h *Editor) Open(db *store.DB, key []byte, limits *config.Encoding) error {
	h.db, h.key, h.limits = db, key, limits
	e, found, err := db.Edit(key, store.Hash)
	if found {
		h.open(db, e)
		h.alarmMs = h.hideExpired(db)
	}
	return err
}

// Set gives a field a value and no deadline, and reports whether the field is new. Neither may lie in this hash.
func (h *Editor) Set(field, value []byte) (added bool) {
	if h.head != 0 || h.alarmMs != kv.NoDeadline {
		return h.SetUntil(field, value, kv.NoDeadline)
	}
	if h.table == nil {
		if h.canPack(field, value) {
			offset, found := h.find(field)
			if found && h.replace(offset, value) || !found && h.add(field, value) {
				return !found
			}
		}
		h.unpack()
	}
	_, added = h.table.Set(field, value)
	return added
}

// SetUntil is Set with a positive deadline up to MaxDeadlineMs, kv.NoDeadline or kv.KeepDeadline.
func (h *Editor) SetUntil(field, value []byte, deadlineMs int64) (added bool) {
	if deadlineMs <= kv.NoDeadline && h.head == 0 && h.alarmMs == kv.NoDeadline {
		return h.Set(field, value)
	}
	if h.table == nil && !h.canPack(field, value) {
		h.unpack()
	}
	return h.store(field, value, deadlineMs)
}

// SetDeadline is SetUntil for the value that Lookup has just given.
func (h *Editor) SetDeadline(field, value []byte, deadlineMs int64) {
	h.store(field, value, deadlineMs)
}

func (h *Editor) store(field, value []byte, deadlineMs int64) (added bool) {
	if h.table != nil {
		added = h.table.SetUntil(field, value, deadlineMs)
	} else {
		added = h.setTimed(field, value, deadlineMs)
	}
	h.updateAlarm()
	return added
}

// Delete removes a field, and reports whether it was there.
func (h *Editor) Delete(field []byte) bool {
	if h.table != nil && !h.table.Delete(field) || h.table == nil && !h.deletePacked(field) {
		return false
	}
	h.deleteIfEmpty()
	if h.alarmMs != kv.NoDeadline {
		h.updateAlarm()
	}
	return true
}

func (h *Editor) deletePacked(field []byte) bool {
	valueOffset, found := h.find(field)
	if !found {
		return false
	}
	start := valueOffset - packed.ItemBytes(field)
	item, end := packed.At(h.packed, valueOffset)
	if _, deadlineMs := h.split(item); deadlineMs != kv.NoDeadline {
		h.recount(deadlineMs, kv.NoDeadline)
	}
	h.packed = h.db.Splice(h.key, store.Hash, h.packed, start, end-start, 0)
	packed.SetCount(h.packed[h.head:], h.Len()-1)
	return true
}

func (h *Editor) deleteIfEmpty() {
	if h.Len() == 0 {
		h.db.Delete(h.key)
		h.View, h.alarmMs = View{}, kv.NoDeadline
	}
}

func (h *Editor) canPack(field, value []byte) bool {
	return int64(max(len(field), len(value))) <= h.limits.HashMaxValueBytes
}

func (h *Editor) resize(size int) []byte {
	h.packed = h.db.Resize(h.key, store.Hash, size)
	return h.packed
}

// add and replace change nothing unless the result fits the packed form.
func (h *Editor) add(field, item []byte) (fits bool) {
	count, end := h.Len()+1, max(len(h.packed), packed.HeaderBytes)
	size := end + packed.ItemBytes(field) + packed.ItemBytes(item)
	if int64(count) > min(h.limits.HashMaxEntries, packed.MaxCount) || size > packed.MaxBytes {
		return false
	}
	h.resize(size)
	packed.SetCount(h.packed[h.head:], count)
	packed.Put(h.packed, packed.Put(h.packed, end, field), item)
	return true
}

func (h *Editor) replace(offset int, item []byte) (fits bool) {
	_, end := packed.At(h.packed, offset)
	if oldBytes, newBytes := end-offset, packed.ItemBytes(item); oldBytes != newBytes {
		if len(h.packed)+newBytes-oldBytes > packed.MaxBytes {
			return false
		}
		h.packed = h.db.Splice(h.key, store.Hash, h.packed, offset, oldBytes, newBytes)
	}
	packed.Put(h.packed, offset, item)
	return true
}

func (h *Editor) unpack() {
	t := table.New(h.db.Heap())
	h.eachStored(func(field, value []byte, deadlineMs int64) { t.SetUntil(field, value, deadlineMs) })
	h.db.SetCollection(h.key, store.Hash, t, kv.KeepDeadline) // which takes the alarm away
	h.View, h.alarmMs = View{table: t, nowMs: h.nowMs}, kv.NoDeadline
	h.updateAlarm()
}
