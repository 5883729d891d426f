// Package store is the keyspace as commands see it: typed values, and one path
// along which every change is announced.
//
// A handler looks a key up with [DB.Read] or [DB.Edit], changes it, and calls
// [DB.Changed]; the checked build panics if it forgets. Whatever must know of
// changes is an [Observer], attached only while it has something to watch.
package store

import (
	"slices"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/kv"
)

// Store is all of a server's databases.
type Store struct {
	Stats    Stats
	Streams  StreamCounts
	Sweepers Sweepers
	// SaveAhead is set while a snapshot runs. It has that save a key now, and reports whether it is done.
	SaveAhead func(db *DB, key []byte) (saved bool)
	// ReportOverwrites turns on the events of [DB.Overwrite], which cost a lookup.
	ReportOverwrites bool

	space     *kv.Keyspace
	dbs       []*DB
	observers []Observer
	changes   int64
	surplus   int64 // what Dirty counts beyond changes

	expired expiredFields

	checkRoom   func(bytes int) error
	memoryShort bool

	clock       clock.Clock
	clockReadAt time.Duration
	clockFrozen bool
	audit       audit
}

// Stats are the counters that CONFIG RESETSTAT clears.
type Stats struct {
	Hits, Misses, Expired, ExpiredFields, Evicted int64
}

// StreamCounts tell what of streams only newer file formats hold. They include streams that are yet to be freed.
type StreamCounts struct {
	Idempotent      int // streams that have a window for idempotent XADD
	ReleasedEntries int
}

// An Observer hears of what happens to keys. It is called in the middle of
// commands and of expiry, so it must not use the store; it may detach itself.
type Observer interface {
	// KeyEvent follows the event. The key is valid during the call only.
	KeyEvent(db *DB, key []byte, event Event)
	// Replacing precedes a flush, with other nil, and a swap, for each of its two databases.
	// It alone may look keys up.
	Replacing(db, other *DB)
}

// New returns a store of empty databases, which must be closed.
func New(databases int, clk clock.Clock) *Store {
	s := &Store{clock: clk, space: kv.New(databases)}
	s.ReadClock()
	for i := range databases {
		s.dbs = append(s.dbs, &DB{store: s, keys: s.space.DB(i), index: i})
	}
	s.space.OnExpire(func(db int, key []byte) {
		s.Stats.Expired++
		s.dbs[db].announce(key, Event{ClassExpired, "expired"})
	})
	s.space.OnEvict(func(db int, key []byte) {
		s.Stats.Evicted++
		s.dbs[db].announce(key, Event{ClassEvicted, "evicted"})
	})
	return s
}

// Close frees all memory.
func (s *Store) Close() { s.space.Close() }

// Keyspace returns what lies beneath, for upkeep and for measuring. Commands change keys through a DB.
func (s *Store) Keyspace() *kv.Keyspace { return s.space }

// DBs returns the databases in order.
func (s *Store) DBs() []*DB { return s.dbs }

// Expired reports whether a key given that deadline would be gone at once. While changes are replayed, none is.
func (s *Store) Expired(deadlineMs int64) bool { return s.space.Expired(deadlineMs) }

// NoteChange counts a change that is to no key, so that it is recorded and saved like one.
func (s *Store) NoteChange() { s.changes++ }

// Changes goes up with every change that a command makes.
func (s *Store) Changes() int64 { return s.changes }

// Dirty counts changes as Redis does for its save rules, mostly by the element. It never falls.
func (s *Store) Dirty() int64 { return s.changes + s.surplus }

// CountAs makes the change that was just announced count n times in Dirty, in place of once.
func (s *Store) CountAs(n int) { s.surplus += int64(n) - 1 }

// Attach starts calling an observer, unless it is attached already.
func (s *Store) Attach(o Observer) {
	if !slices.Contains(s.observers, o) {
		s.observers = append(s.observers, o)
	}
}

// Detach stops calling an observer.
func (s *Store) Detach(o Observer) {
	if i := slices.Index(s.observers, o); i >= 0 {
		// A new slice, because an announcement may be ranging over the old one.
		s.observers = slices.Concat(s.observers[:i], s.observers[i+1:])
	}
}

// Swap exchanges the keys of two databases.
func (s *Store) Swap(a, b *DB) {
	if a != b {
		a.replacing(b)
		b.replacing(a)
		s.space.Swap(a.index, b.index)
	}
	s.changes++
}
