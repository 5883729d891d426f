// Package storetest gives tests a store with a manual clock.
package storetest

import (
	"testing"

	"miniredis/internal/data/store"
)

const (
	// StartMs is the time at which a Fixture's clock starts.
	StartMs = 1_700_000_000_000
	// compactionDelayMs is longer than the keyspace waits before it compacts.
	compactionDelayMs = 1000
)

// Fixture is a store of 16 databases, and its clock.
type Fixture struct {
	Store *store.Store

	tb    testing.TB
	nowMs int64
}

// New returns a fixture that is closed when the test ends.
func New(tb testing.TB) *Fixture {
	f := &Fixture{tb: tb, nowMs: StartMs}
	f.Store = store.New(16, f)
	tb.Cleanup(f.Store.Close)
	return f
}

// NowMs implements clock.Clock.
func (f *Fixture) NowMs() int64 { return f.nowMs }

// Advance moves the clock and does all the background work that is then due.
func (f *Fixture) Advance(ms int64) {
	f.nowMs += ms
	f.Store.ReadClock()
	for more := true; more; {
		more = f.Store.Keyspace().Maintain()
	}
}

// Compact lets upkeep run, and fails the test unless that gives memory back to the system.
func (f *Fixture) Compact() {
	f.tb.Helper()
	before := f.Store.Keyspace().Memory().ResidentBytes
	f.Advance(compactionDelayMs)
	f.Advance(compactionDelayMs)
	if after := f.Store.Keyspace().Memory().ResidentBytes; after > before/2 {
		f.tb.Errorf("compaction left %d of %d bytes resident", after, before)
	}
}

// ReplaceWithClone gives a key a clone of its collection, and frees the original.
func (f *Fixture) ReplaceWithClone(db *store.DB, key []byte) {
	e, _ := db.Peek(key)
	db.SetCollection(key, e.Type(), db.Collection(e).Clone(), e.DeadlineMs())
	f.Advance(0)
}

// UsedBytes returns the memory in use once all that was deleted has been freed.
func (f *Fixture) UsedBytes() int64 {
	f.Advance(0)
	return f.Store.Keyspace().Memory().UsedBytes
}
