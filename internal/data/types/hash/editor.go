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
type Editor struct {
	View
	db     *store.DB
	key    []byte
	limits *config.Encoding
}

// Edit looks a hash up, as [store.DB.Edit] does. The key must not lie in the keyspace.
func Edit(db *store.DB, key []byte, limits *config.Encoding) (Editor, error) {
	h := Editor{db: db, key: key, limits: limits}
	e, found, err := db.Edit(key, store.Hash)
	if found {
		h.View = Of(db, e)
	}
	return h, err
}

// Set gives a field a value, and reports whether the field is new. Neither may lie in this hash.
func (h *Editor) Set(field, value []byte) (added bool) {
	if h.table == nil {
		if added, fits := h.setPacked(field, value); fits {
			return added
		}
		h.unpack()
	}
	_, added = h.table.Set(field, value)
	return added
}

// Delete removes a field, and reports whether it was there.
func (h *Editor) Delete(field []byte) bool {
	if h.table != nil {
		if !h.table.Delete(field) {
			return false
		}
	} else {
		valueOffset, found := find(h.packed, field)
		if !found {
			return false
		}
		start := valueOffset - packed.ItemBytes(field)
		_, end := packed.At(h.packed, valueOffset)
		h.packed = h.db.Splice(h.key, store.Hash, h.packed, start, end-start, 0)
		packed.SetCount(h.packed, h.Len()-1)
	}
	if h.Len() == 0 {
		h.db.Delete(h.key)
		h.View = View{}
	}
	return true
}

// setPacked changes nothing unless the result fits the packed form.
func (h *Editor) setPacked(field, value []byte) (added, fits bool) {
	if int64(max(len(field), len(value))) > h.limits.HashMaxValueBytes {
		return false, false
	}
	if offset, found := find(h.packed, field); found {
		return false, h.replace(offset, value)
	}
	count, end := h.Len()+1, max(len(h.packed), packed.HeaderBytes)
	size := end + packed.ItemBytes(field) + packed.ItemBytes(value)
	if int64(count) > min(h.limits.HashMaxEntries, packed.MaxCount) || size > packed.MaxBytes {
		return false, false
	}
	h.packed = h.db.Resize(h.key, store.Hash, size)
	packed.SetCount(h.packed, count)
	packed.Put(h.packed, packed.Put(h.packed, end, field), value)
	return true, true
}

func (h *Editor) replace(offset int, value []byte) (fits bool) {
	_, end := packed.At(h.packed, offset)
	if oldBytes, newBytes := end-offset, packed.ItemBytes(value); oldBytes != newBytes {
		if len(h.packed)+newBytes-oldBytes > packed.MaxBytes {
			return false
		}
		h.packed = h.db.Splice(h.key, store.Hash, h.packed, offset, oldBytes, newBytes)
	}
	packed.Put(h.packed, offset, value)
	return true
}

func (h *Editor) unpack() {
	t := table.New(h.db.Heap())
	h.Each(func(field, value []byte) { t.Set(field, value) })
	h.db.SetCollection(h.key, store.Hash, t, kv.KeepDeadline)
	h.View = View{table: t}
}
