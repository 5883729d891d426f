package kv

import (
	"math"
	"testing"
)

func TestDeadlineOfOneKey(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	db, key := k.DB(0), []byte("k")
	wantDeadline := func(step string, want int64) {
		t.Helper()
		if e, ok := db.Get(key); !ok || e.DeadlineMs() != want {
			t.Fatalf("%s: the key is absent or its deadline is not %d", step, want)
		}
	}
	db.Set(key, 0, []byte("v"), NoDeadline)
	wantDeadline("by default", NoDeadline)
	db.SetDeadline(key, startMs+2000)
	wantDeadline("once set", startMs+2000)
	if keys, ttlMs := db.Expiring(); keys != 1 || ttlMs != 2000 {
		t.Errorf("Expiring gives %d keys and %d ms", keys, ttlMs)
	}
	db.Set(key, 0, []byte("v"), NoDeadline)
	wantDeadline("after an overwrite", NoDeadline)
	db.SetDeadline(key, startMs+2000)
	db.Delete(key)
	db.Set(key, 0, []byte("v"), KeepDeadline)
	wantDeadline("after a delete", NoDeadline)

	db.SetDeadline(key, startMs+2000)
	k.SetNow(startMs + 1999)
	wantDeadline("just before it", startMs+2000)
	k.SetNow(startMs + 2000)
	wantAbsent(t, db, "k")
	if db.Len() != 0 {
		t.Error("a lookup left the expired key in the count")
	}
}

func TestKeysExpireOnTimeUntouched(t *testing.T) {
	const keys, due = 50_000, 1000
	k := newTestKeyspace(t, math.MaxUint64)
	db := k.DB(0)
	for i := range due {
		db.Set(numbered(keys+i), 0, nil, startMs+1+int64(i))
	}
	fillDB(db, keys, startMs+3_600_000) // the due times must survive these splits
	k.Swap(0, 1)
	expired := 0
	k.OnExpire(func(db int, key []byte) {
		if want := numbered(keys + expired); db != 1 || string(key) != string(want) || k.nowMs != startMs+1+int64(expired) {
			t.Fatalf("%q of database %d expired at +%d ms, want %q", key, db, k.nowMs-startMs, want)
		}
		expired++
	})
	advance(k, due)
	if expired != due || k.DB(1).Len() != keys {
		t.Errorf("%d keys expired and %d are left", expired, k.DB(1).Len())
	}
	advance(k, 2000)
	if k.NextWorkMs() != startMs+3_600_000 {
		t.Errorf("the next work is at +%d ms", k.NextWorkMs()-startMs)
	}
}

func TestRefreshingADeadlineTakesNoMemory(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	fillDB(k.DB(0), 1, startMs+10)
	before, key := k.Memory(), numbered(0)
	for i := range int64(1_000_000) {
		k.DB(0).SetDeadline(key, startMs+2_000_000-i)
	}
	if k.Memory() != before {
		t.Errorf("memory went from %+v to %+v", before, k.Memory())
	}
}

func TestExpiredKeysCanBeHiddenOrKept(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	db := k.DB(0)
	db.Set([]byte("k"), 0, []byte("v"), startMs+1)
	k.SetExpiry(HideExpired)
	advance(k, 5000)
	wantAbsent(t, db, "k")
	k.SetExpiry(KeepExpired)
	advance(k, 5000)
	wantValue(t, db, "k", "v")
	k.SetExpiry(RemoveExpired)
	advance(k, 1)
	if db.Len() != 0 {
		t.Error("the key outlives the return to RemoveExpired")
	}
}
