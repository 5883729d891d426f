package store

import (
	"bytes"

	"miniredis/internal/base/hashslot"
	"miniredis/kv"
)

// KeepBySlot makes the store that of a cluster node, for good. It must be empty.
// The methods that take a slot are for such a store only.
func (s *Store) KeepBySlot() { s.space.KeepBySlot() }

// WarmSlots is Warm that also appends the slot of each key to dst.
func (db *DB) WarmSlots(dst []uint16, keys [][]byte) []uint16 { return db.keys.WarmSlots(dst, keys) }

// CountInSlot returns the number of keys in a slot. Like Len, it counts expired keys until they are removed.
func (db *DB) CountInSlot(slot int) int { return db.keys.SlotLen(slot) }

// KeysInSlot visits at most limit of the keys that CountInSlot counts. visit must not use the store.
func (db *DB) KeysInSlot(slot, limit int, visit func(key []byte)) {
	db.keys.VisitSlot(slot, limit, func(e kv.Entry) { visit(e.Key()) })
}

// ScanFor is Scan for a caller that wants only the keys that match a pattern, or all if that is empty.
// On a node, a pattern that fixes the slot spares it the others.
func (db *DB) ScanFor(pattern []byte, cursor uint64, count int, visit func(kv.Entry)) uint64 {
	if slot, fixed := hashslot.OfPattern(pattern); fixed && len(pattern) > 0 {
		return db.keys.ScanSlot(slot, cursor, count, visit)
	}
	return db.Scan(cursor, count, visit)
}

// DeleteInSlot removes at most limit of a slot's keys, and reports whether any are left. It passes each key that it
// has removed to deleted, which announces the change and records it for replicas. An expired key just expires.
func (db *DB) DeleteInSlot(slot, limit int, deleted func(key []byte)) (more bool) {
	var keys [][]byte
	db.KeysInSlot(slot, limit, func(key []byte) { keys = append(keys, bytes.Clone(key)) })
	for _, key := range keys {
		if db.Delete(key) {
			deleted(key)
		}
	}
	return db.CountInSlot(slot) > 0
}
