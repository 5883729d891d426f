// Package tabletest holds the upkeep that the tests of hashes and sets share.
package tabletest

import (
	"testing"

	"miniredis/internal/core/command/commandtest"
	"miniredis/internal/data/store"
)

// tidyMs is longer than the keyspace waits before it compacts.
const tidyMs = 1000

// Compact lets upkeep run, and fails the test unless that gives memory back to the system.
func Compact(t *testing.T, b *commandtest.Bench) {
	t.Helper()
	before := b.Store.Keyspace().Memory().ResidentBytes
	b.Advance(tidyMs)
	b.Advance(tidyMs)
	if after := b.Store.Keyspace().Memory().ResidentBytes; after > before/2 {
		t.Errorf("compaction left %d of %d bytes resident", after, before)
	}
}

// ReplaceWithClone gives a key a clone of its collection, and frees the original.
func ReplaceWithClone(b *commandtest.Bench, db *store.DB, key []byte) {
	e, _ := db.Peek(key)
	db.SetCollection(key, e.Type(), db.Collection(e).Clone(), e.DeadlineMs())
	b.Advance(0)
}

// UsedBytes returns the memory in use once all that was deleted has been freed.
func UsedBytes(b *commandtest.Bench) int64 {
	b.Advance(0)
	return b.Store.Keyspace().Memory().UsedBytes
}
