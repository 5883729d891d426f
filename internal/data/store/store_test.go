package store_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"miniredis/internal/data/store"
	"miniredis/internal/data/store/storetest"
	"miniredis/kv"
)

var a, b = []byte("a"), []byte("b")

type recorder struct {
	heard   []string
	oneShot bool
}

func (r *recorder) KeyEvent(db *store.DB, key []byte, event store.Event) {
	r.heard = append(r.heard, fmt.Sprintf("%s %d:%s", event.Name, db.Index(), key))
	if r.oneShot {
		db.Store().Detach(r)
	}
}

func (r *recorder) Replacing(db, other *store.DB) {
	r.heard = append(r.heard, fmt.Sprintf("replacing %d keys=%d swap=%t", db.Index(), db.Len(), other != nil))
}

func (r *recorder) String() string { return strings.Join(r.heard, "; ") }

// Each case starts with the key a in database 0, which expires after a millisecond.
func TestEventsAndCounts(t *testing.T) {
	for _, tc := range []struct {
		name    string
		do      func(f *storetest.Fixture, db, other *store.DB)
		events  string
		changes int64
		stats   store.Stats
		lens    [2]int
	}{
		{"lookups", func(_ *storetest.Fixture, db, _ *store.DB) {
			db.ReadAny(a)
			db.Inspect(b)
			db.Peek(b)
		}, "keymiss 0:b", 0, store.Stats{Hits: 1, Misses: 1}, [2]int{1, 0}},
		{"only a new key is new", func(_ *storetest.Fixture, db, _ *store.DB) {
			db.Set(a, store.String, b, kv.KeepDeadline)
			db.Resize(b, store.String, 1)
			db.Changed(b, store.ClassString, "append")
		}, "new 0:b; append 0:b", 1, store.Stats{}, [2]int{2, 0}},
		{"shrunk", func(_ *storetest.Fixture, db, _ *store.DB) {
			db.Shrunk(a, store.ClassList, "lpop", 4, 1)
			db.Shrunk(a, store.ClassList, "rpop", 1, 0)
		}, "lpop 0:a; rpop 0:a; del 0:a", 5, store.Stats{}, [2]int{1, 0}},
		{"silent", func(_ *storetest.Fixture, db, _ *store.DB) { db.ChangedSilently(a) }, "", 1, store.Stats{}, [2]int{1, 0}},
		{"move", func(_ *storetest.Fixture, db, other *store.DB) {
			db.Move(b, other, a)
			db.Move(a, other, b)
		}, "new 1:b", 0, store.Stats{}, [2]int{0, 1}},
		{"a moved key keeps its deadline", func(f *storetest.Fixture, db, other *store.DB) {
			db.Move(a, other, b)
			f.Advance(1)
		}, "new 1:b; expired 1:b", 0, store.Stats{Expired: 1}, [2]int{}},
		{"swap", func(f *storetest.Fixture, db, other *store.DB) { f.Store.Swap(db, other) },
			"replacing 0 keys=1 swap=true; replacing 1 keys=0 swap=true", 1, store.Stats{}, [2]int{0, 1}},
		{"swap with itself", func(f *storetest.Fixture, db, _ *store.DB) { f.Store.Swap(db, db) }, "", 1, store.Stats{}, [2]int{1, 0}},
		{"flush", func(_ *storetest.Fixture, db, _ *store.DB) { db.Flush() }, "replacing 0 keys=1 swap=false", 1, store.Stats{}, [2]int{}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			f, heard := storetest.New(t), &recorder{}
			db, other := f.Store.DBs()[0], f.Store.DBs()[1]
			db.Set(a, store.String, a, storetest.StartMs+1)
			f.Store.Attach(heard)
			tc.do(f, db, other)
			got := fmt.Sprintln(heard, f.Store.Dirty(), f.Store.Stats, [2]int{db.Len(), other.Len()})
			if want := fmt.Sprintln(tc.events, tc.changes, tc.stats, tc.lens); got != want {
				t.Errorf("got %swant %s", got, want)
			}
		})
	}
}

func TestObserverIsAttachedOnceAndMayDetachItself(t *testing.T) {
	s, first, second := storetest.New(t).Store, &recorder{oneShot: true}, &recorder{}
	s.Attach(first)
	s.Attach(second)
	s.Attach(second)
	s.DBs()[0].Shrunk(a, store.ClassSet, "srem", 1, 0)
	if first.String() != "srem 0:a" || second.String() != "srem 0:a; del 0:a" {
		t.Errorf("the first heard %q, the second %q", first, second)
	}
}

func TestWrongType(t *testing.T) {
	db := storetest.New(t).Store.DBs()[0]
	db.Set(a, store.List, b, kv.NoDeadline)
	for _, lookUp := range []func([]byte) ([]byte, error){db.ReadString, db.EditString} {
		if value, err := lookUp(a); value != nil || !errors.Is(err, store.ErrWrongType) {
			t.Errorf("got %q, %v", value, err)
		}
	}
}

func TestSplice(t *testing.T) {
	db := storetest.New(t).Store.DBs()[0]
	for _, inserted := range []string{"", "x", "xy", strings.Repeat("x", 5000)} {
		db.Set(a, store.String, []byte("012345"), storetest.StartMs+1)
		e, _, _ := db.Edit(a, store.String)
		copy(db.Splice(a, store.String, e.Value(), 1, 2, len(inserted))[1:], inserted)
		e, _ = db.Peek(a)
		if string(e.Value()) != "0"+inserted+"345" || e.DeadlineMs() != storetest.StartMs+1 {
			t.Errorf("inserting %d bytes gave %.20q with deadline %d", len(inserted), e.Value(), e.DeadlineMs())
		}
	}
}
