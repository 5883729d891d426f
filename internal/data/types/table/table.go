// Package table is the large form that hashes and sets share: a kv.Table as a store.Collection.
package table

import (
	"math"

	"miniredis/internal/data/store"
	"miniredis/internal/data/types/sample"
	"miniredis/kv"
)

// sampleBatch is how many repeating picks are made between chances to stop.
const sampleBatch = 1024

// Table is a hash or set that has outgrown its entry.
type Table struct {
	*kv.Table
	heap *kv.Heap
}

// New returns an empty table, which must be stored or discarded.
func New(heap *kv.Heap) *Table { return &Table{kv.NewTable(heap), heap} }

// Of returns the table that an entry holds, or nil if its value is packed.
func Of(db *store.DB, e kv.Entry) *Table {
	t, _ := db.Store().Keyspace().Object(e).(*Table)
	return t
}

// Clone implements store.Collection.
func (t *Table) Clone() store.Collection {
	clone := New(t.heap)
	t.Scan(0, math.MaxInt, func(e kv.Entry) { clone.Set(e.Key(), e.Value()) })
	return clone
}

// Discard frees at once a table that no key holds.
func (t *Table) Discard() {
	for done := false; !done; {
		done = t.Release()
	}
}

// Sample visits count.Of(t.Len()) random entries, or until visit returns false.
func (t *Table) Sample(count sample.Count, visit func(kv.Entry) bool) {
	batch, more := count, true
	for left := count.N; left > 0 && more; left -= batch.N {
		if count.WithReplacement {
			batch.N = min(left, sampleBatch)
		}
		batch.Entries(t.Table, func(e kv.Entry) { more = more && visit(e) })
	}
}
