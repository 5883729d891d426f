package set

import (
	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// maxKeptDraftBytes bounds the buffer that a Draft keeps between uses.
const maxKeptDraftBytes = 64 << 10

// Draft is a set under no key, so that it can be built from sets that it will
// replace. Each use starts with Begin, and ends with Store or Discard within the same command.
type Draft struct{ Editor }

// Begin starts an empty set.
func (d *Draft) Begin(db *store.DB, limits *config.Encoding) {
	d.db, d.limits, d.keyless = db, limits, true
}

// Store puts a set that is not empty at a key, in place of any value and deadline.
func (d *Draft) Store(key []byte) {
	if d.table != nil {
		d.db.SetCollection(key, store.Set, d.table, kv.NoDeadline)
		d.table = nil
	} else {
		d.db.Set(key, store.Set, d.packed, kv.NoDeadline)
	}
	d.Discard()
}

// Discard frees the set.
func (d *Draft) Discard() {
	if d.table != nil {
		d.table.Discard()
	}
	if cap(d.packed) > maxKeptDraftBytes {
		d.packed = nil
	}
	d.View = View{packed: d.packed[:0]}
}
