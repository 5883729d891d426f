package kv

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestScanReturnsLastingKeysOnceWhileTheTableChanges(t *testing.T) {
	const lasting, passing = 600, 20_000
	for seed := range uint64(4) {
		rng := rand.New(rand.NewPCG(seed, 0))
		db := newTestKeyspace(t, math.MaxUint64).DB(0)
		fillDB(db, lasting, NoDeadline)
		seen, grown := map[string]int{}, false
		for cursor := uint64(0); ; {
			cursor = db.Scan(cursor, 1+rng.IntN(20), func(e Entry) { seen[string(e.Key())]++ })
			if cursor >= 1<<53 {
				t.Fatalf("cursor %d does not fit a double", cursor)
			}
			if cursor == 0 {
				break
			}
			if rng.IntN(25) != 0 {
				continue
			}
			grown = !grown
			for i := lasting; i < lasting+passing; i++ {
				if grown {
					db.Set(numbered(i), 0, nil, NoDeadline)
				} else {
					db.Delete(numbered(i))
				}
			}
		}
		for i := range lasting {
			if n := seen[string(numbered(i))]; n != 1 {
				t.Fatalf("seed %d: key %d was returned %d times", seed, i, n)
			}
		}
	}
}

func TestScanWhileDeletingWhatItReturns(t *testing.T) {
	const keys = 20_000
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	fillDB(db, keys, NoDeadline)
	calls := 0
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		var found []string
		cursor = db.Scan(cursor, 10, func(e Entry) { found = append(found, string(e.Key())) })
		calls++
		for _, key := range found {
			db.Delete([]byte(key))
		}
		if _, ok := db.Random(); ok != (db.Len() > 0) {
			t.Fatal("Random finds no key in a lopsided table")
		}
	}
	if db.Len() != 0 {
		t.Errorf("%d keys were never returned", db.Len())
	}
	if calls < keys/20 || calls > keys/5 {
		t.Errorf("%d calls with a count of 10 for %d keys", calls, keys)
	}
}

func TestInsertingInScanOrderKeepsSegmentsSmall(t *testing.T) {
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	fillDB(db, 20_000, NoDeadline)
	var keys []string
	db.Scan(0, math.MaxInt, func(e Entry) { keys = append(keys, string(e.Key())) })
	for _, key := range keys {
		db.Delete([]byte(key))
	}
	for _, key := range keys {
		db.Set([]byte(key), 0, nil, NoDeadline)
	}
	for _, s := range db.table.dir {
		if len(s.slots) > segmentSlots {
			t.Fatalf("a segment has %d slots", len(s.slots))
		}
	}
}

func TestScanSkipsDeletedKeysAndFinishesASmallTableAtOnce(t *testing.T) {
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	fillDB(db, 12, NoDeadline)
	for i := range 4 {
		db.Delete(numbered(i))
	}
	seen := 0
	if cursor := db.Scan(0, 10, func(Entry) { seen++ }); cursor != 0 || seen != 8 {
		t.Errorf("cursor %d after %d keys, want 0 after 8", cursor, seen)
	}
}
