package store

import (
	"bytes"

	"miniredis/internal/base/hashslot"
	"miniredis/kv"
)

// KeepBySlot makes the store that of a cluster node, for good. It must be empty.
// The methods that take a slot are for such a store only.
func (s *Store) KeepBySlot() {}

// Slot is [hashslot.Of] for a key that a request is about to look up. Routing calls this,
// which takes the slot from [DB.Warm]'s work where it can.
func (db *DB) Slot(key []byte) int { return hashslot.Of(key) }

// CountInSlot returns the number of keys in a slot. Like Len, it counts expired keys until they are removed.
func (db *DB) CountInSlot(slot int) (keys int) {
	db.KeysInSlot(slot, db.Len(), func([]byte) { keys++ })
	return keys
}

// KeysInSlot visits at most limit of the keys that CountInSlot counts. visit must not use the store.
func (db *DB) KeysInSlot(slot, limit int, visit func(key []byte)) {
	db.Scan(0, db.Len()+1<<20, func(e kv.Entry) {
		if limit > 0 && hashslot.Of(e.Key()) == slot {
			limit--
			visit(e.Key())
		}
	})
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
