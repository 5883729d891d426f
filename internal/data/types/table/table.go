// Package table is the large form that hashes and sets share: a kv.Table as a store.Collection.
package table

import (
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// Table is a hash or set that has outgrown its entry.
type Table struct{ *kv.Table }

// New returns an empty table, which must be stored or discarded.
func New(heap *kv.Heap) *Table { return &Table{kv.NewTable(heap)} }

// Of returns the table that an entry holds, or nil if its value is packed.
func Of(db *store.DB, e kv.Entry) *Table {
	t, _ := db.Store().Keyspace().Object(e).(*Table)
	return t
}

// Clone implements store.Collection.
func (t *Table) Clone() store.Collection { return &Table{t.Table.Clone()} }

// Discard frees at once a table that no key holds.
func (t *Table) Discard() {
	for done := false; !done; {
		done = t.Release()
	}
}
