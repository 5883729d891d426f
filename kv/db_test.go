package kv

import (
	"math"
	"strconv"
	"testing"
)

func numbered(i int) []byte { return strconv.AppendInt([]byte(tagged(i)+"key:"), int64(i), 10) }

func fillDB(db *DB, keys int, deadlineMs int64) {
	value := make([]byte, 32)
	for i := range keys {
		db.Set(numbered(i), 0, value, deadlineMs)
	}
}

func wantValue(t *testing.T, db *DB, key, want string) {
	t.Helper()
	if e, ok := db.Get([]byte(key)); !ok || string(e.Value()) != want {
		t.Fatalf("key %q is absent or not %q", key, want)
	}
}

func wantAbsent(t *testing.T, db *DB, key string) {
	t.Helper()
	if e, ok := db.Get([]byte(key)); ok {
		t.Fatalf("key %q holds %q, want none", key, e.Value())
	}
}

func TestSetGetOverwriteDelete(t *testing.T) {
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	wantAbsent(t, db, "k")
	if db.Delete([]byte("k")) {
		t.Error("deleted a key that is absent")
	}
	if !db.Set([]byte("k"), 0, []byte("one"), NoDeadline) {
		t.Error("the first Set did not add")
	}
	wantValue(t, db, "k", "one")
	before, _ := db.Get([]byte("k"))
	if db.Set([]byte("k"), 0, []byte("two"), NoDeadline) || db.Len() != 1 {
		t.Error("the second Set added")
	}
	wantValue(t, db, "k", "two")
	if after, _ := db.Get([]byte("k")); after.Ref() != before.Ref() {
		t.Error("an overwrite of the same size moved the entry")
	}
	if !db.Delete([]byte("k")) || db.Len() != 0 {
		t.Error("Delete did not remove the key")
	}
	wantAbsent(t, db, "k")
}

func TestBinaryAndEmptyKeys(t *testing.T) {
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	keys := []string{"", "\x00", "a", "a\x00", "a\x00b", "a\x00c"}
	for _, key := range keys {
		db.Set([]byte(key), 0, []byte(key), NoDeadline)
	}
	for _, key := range keys {
		wantValue(t, db, key, key)
	}
}

func TestGrowsPastTagRebaseAndShrinksBack(t *testing.T) {
	const keys = 250_000
	k := newTestKeyspace(t, math.MaxUint64)
	db, idle := k.DB(0), k.Memory().UsedBytes
	fillDB(db, keys, startMs+1000)
	if db.table.depth <= tagStride {
		t.Fatalf("depth %d does not reach a second stride of tags", db.table.depth)
	}
	checkKeyspace(t, k)
	for i := range keys {
		if !db.Delete(numbered(i)) {
			t.Fatalf("key %d is lost", i)
		}
	}
	advance(k, 2000)
	if m := k.Memory(); m.UsedBytes != idle || m.ResidentBytes > 2*minHoleBytes {
		t.Errorf("an emptied keyspace holds %+v; it began with %d", m, idle)
	}
}

func TestRandomIsFair(t *testing.T) {
	const keys, draws = 1540, 200 // some segments have split, some not
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	if _, ok := db.Random(); ok {
		t.Fatal("an empty database has a random key")
	}
	fillDB(db, keys, NoDeadline)
	db.Set([]byte("expired"), 0, nil, startMs+1)
	db.space.SetNow(startMs + 1)
	counts := map[string]int{}
	for range keys * draws {
		e, _ := db.Random()
		counts[string(e.Key())]++
	}
	for key, count := range counts {
		if len(counts) != keys || count < draws/2 || count > draws*8/5 {
			t.Fatalf("%q drawn %d times, %d keys in all; want about %d, %d", key, count, len(counts), draws, keys)
		}
	}
}

func TestIdleTimeCountsFromLastUse(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	fillDB(k.DB(0), 1, NoDeadline)
	k.SetNow(startMs + 7000)
	if e, _ := k.DB(0).Peek(numbered(0)); k.IdleSeconds(e) != 7 {
		t.Errorf("idle for %d s after Peek, want 7", k.IdleSeconds(e))
	}
	if e, _ := k.DB(0).Get(numbered(0)); k.IdleSeconds(e) != 0 {
		t.Errorf("idle for %d s after Get, want 0", k.IdleSeconds(e))
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	fillDB(db, 2*minWarmKeys, startMs+5000)
	keys := make([][]byte, 150)
	for i := range keys {
		keys[i] = numbered(i * 100) // some are absent
	}
	allocs := testing.AllocsPerRun(20, func() {
		db.Warm(keys)
		for _, key := range keys {
			db.Delete(key)
			db.Set(key, 0, key, NoDeadline)
			db.SetDeadline(key, startMs+1000)
			db.Resize(key, 0, 40)
			db.Get(key)
		}
		db.Scan(0, 100, func(Entry) {})
	})
	if allocs != 0 {
		t.Errorf("%v allocations, want 0", allocs)
	}
}
