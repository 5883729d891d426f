package kv

import (
	"math"
	"math/rand/v2"
	"testing"
)

func evictTo(t *testing.T, k *Keyspace, keys int) {
	t.Helper()
	for k.DB(0).Len() > keys {
		if progress := k.Evict(); progress != Advanced {
			t.Fatalf("Evict = %v with %d keys left", progress, k.DB(0).Len())
		}
	}
}

func countPresent(db *DB, first, last int) (present int) {
	for i := first; i < last; i++ {
		if _, found := db.Peek(numbered(i)); found {
			present++
		}
	}
	return present
}

func TestEvictionSparesUsedKeys(t *testing.T) {
	for name, order := range map[string]Order{"recent": LeastRecent, "frequent": LeastFrequent} {
		t.Run(name, func(t *testing.T) {
			k := newTestKeyspace(t, math.MaxUint64)
			k.SetEviction(Eviction{Order: order, Samples: 5, LogFactor: 10, DecayMinutes: 1})
			db := k.DB(0)
			fillDB(db, 20_000, NoDeadline)
			k.SetNow(k.NowMs() + 100)
			for i := range 2000 {
				db.Get(numbered(i))
			}
			evictTo(t, k, 10_000)
			if used := countPresent(db, 0, 2000); used < 1990 {
				t.Errorf("%d of the 2000 used keys are left", used)
			}
		})
	}
}

func TestOnlyExpiringFindsFewAmongMany(t *testing.T) {
	for _, order := range []Order{LeastRecent, LeastFrequent, SoonestDeadline, AnyOrder} {
		k := newTestKeyspace(t, math.MaxUint64)
		k.SetEviction(Eviction{Order: order, OnlyExpiring: true, Samples: 5})
		db := k.DB(0)
		fillDB(db, 20_000, k.NowMs()+1e6)
		for i := 10; i < 20_000; i++ {
			db.SetDeadline(numbered(i), NoDeadline)
		}
		evictTo(t, k, 19_990)
		if left := countPresent(db, 0, 10); left != 0 || k.Evict() != Exhausted {
			t.Errorf("order %d: %d keys with a deadline are left, or others may go too", order, left)
		}
	}
}

func TestSoonestDeadlineGoesFirst(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	k.SetEviction(Eviction{Order: SoonestDeadline, Samples: 5})
	db := k.DB(0)
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(5000) {
		db.Set(numbered(i), 0, nil, k.NowMs()+1000+int64(i))
	}
	evictTo(t, k, 2500)
	if late := countPresent(db, 2500, 5000); late != 2500 {
		t.Errorf("%d of the 2500 latest keys are left", late)
	}
}

func TestEvictionReachesEveryDatabase(t *testing.T) {
	for _, hashMask := range []uint64{math.MaxUint64, 0xf << 60} {
		k := newTestKeyspace(t, hashMask)
		k.SetEviction(Eviction{Order: AnyOrder, Samples: 1})
		evicted := map[int]int{}
		k.OnEvict(func(db int, _ []byte) { evicted[db]++ })
		fillDB(k.DB(0), 900, NoDeadline)
		fillDB(k.DB(1), 100, k.NowMs()+1000)
		for steps := 0; k.Evict() == Advanced; steps++ {
			if steps == 300 {
				k.Swap(0, 1) // the candidates now name the wrong tables
			}
		}
		if evicted[0]+evicted[1] != 1000 || k.DB(0).Len()+k.DB(1).Len() != 0 {
			t.Errorf("evicted %v", evicted)
		}
	}
}

func TestDeletedDataGoesBeforeAnyKey(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	k.SetEviction(Eviction{Order: LeastRecent, Samples: 5})
	k.OnEvict(func(_ int, key []byte) { t.Errorf("evicted %s", key) })
	fillDB(k.DB(0), 1000, NoDeadline)
	limit := k.Memory().UsedBytes + 4096
	fillDB(k.DB(1), 5000, NoDeadline)
	k.DB(1).Flush()
	fillDB(k.DB(1), 5000, k.NowMs()+1)
	k.SetNow(k.NowMs() + 1)
	for k.Memory().UsedBytes > limit && !t.Failed() {
		k.Evict()
	}
}

func TestCountsRiseSlowlyAndDecay(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	k.SetEviction(Eviction{Order: LeastFrequent, LogFactor: 10, DecayMinutes: 2})
	db, key := k.DB(0), []byte("k")
	db.Set(key, 3, nil, NoDeadline)
	e, _ := db.Peek(key)
	if count := k.Frequency(e); count != newKeyCount {
		t.Errorf("a new key's count is %d", count)
	}
	for range 10_000 {
		db.Get(key)
	}
	db.Set(key, 3, make([]byte, 100), NoDeadline)
	e, _ = db.Peek(key)
	count := k.Frequency(e)
	if count < 25 || count > 80 || e.Type() != 3 {
		t.Errorf("after 10,000 uses and an overwrite the count is %d, and the type %d", count, e.Type())
	}
	k.SetNow(k.NowMs() + 10*60_000)
	if k.Frequency(e) != count-5 {
		t.Errorf("ten idle minutes took %d to %d", count, k.Frequency(e))
	}
}

func TestEvictingDoesNotAllocate(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	k.SetEviction(Eviction{Order: LeastRecent, Samples: 5})
	fillDB(k.DB(0), 10_000, NoDeadline)
	if allocs := testing.AllocsPerRun(1000, func() { k.Evict() }); allocs != 0 {
		t.Errorf("%v allocations an eviction", allocs)
	}
}
