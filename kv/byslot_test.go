package kv

import (
	"math"
	"slices"
	"strconv"
	"testing"
)

// tagOf gives the tests' keys their hash tags. While it is set, their keyspaces keep keys by slot.
var tagOf func(n int) string

func tagged(n int) string {
	if tagOf == nil {
		return ""
	}
	return tagOf(n)
}

func bySlot(t *testing.T, tags func(n int) string) {
	tagOf = tags
	t.Cleanup(func() { tagOf = nil })
}

func noTags(int) string { return "" }

func oneTag(int) string { return "{a}" }

// mixedTags puts half of the keys in the last hash slot, a quarter in twenty others, and the rest anywhere.
func mixedTags(n int) string {
	switch n % 4 {
	case 0:
		return ""
	case 1:
		return "{" + strconv.Itoa(n/4%20) + "}"
	}
	return "{39296}"
}

func TestAllHoldsBySlot(t *testing.T) {
	for name, c := range map[string]struct {
		tags func(int) string
		test func(*testing.T)
	}{
		"model":                   {mixedTags, TestAgainstModel},
		"snapshots":               {mixedTags, TestSnapshotsEqualTheModelAtTheirStart},
		"scan":                    {mixedTags, TestScanReturnsLastingKeysOnceWhileTheTableChanges},
		"scan and delete":         {mixedTags, TestScanWhileDeletingWhatItReturns},
		"scan a small table":      {noTags, TestScanSkipsDeletedKeysAndFinishesASmallTableAtOnce},
		"growth":                  {noTags, TestGrowsPastTagRebaseAndShrinksBack},
		"growth under one tag":    {oneTag, TestGrowsPastTagRebaseAndShrinksBack},
		"random":                  {mixedTags, TestRandomIsFair},
		"random under one tag":    {oneTag, TestRandomIsFair},
		"expiry":                  {mixedTags, TestKeysExpireOnTimeUntouched},
		"eviction":                {mixedTags, TestEvictionSparesUsedKeys},
		"eviction by deadline":    {mixedTags, TestSoonestDeadlineGoesFirst},
		"eviction of few":         {mixedTags, TestOnlyExpiringFindsFewAmongMany},
		"eviction of all":         {noTags, TestEvictionReachesEveryDatabase},
		"allocations in eviction": {mixedTags, TestEvictingDoesNotAllocate},
		"allocations":             {noTags, TestSteadyStateDoesNotAllocate},
		"compaction":              {mixedTags, TestScatteredDeletesGiveMemoryBack},
		"moves":                   {noTags, TestMoveKeepsALargeValuesBlock},
	} {
		t.Run(name, func(t *testing.T) {
			bySlot(t, c.tags)
			c.test(t)
		})
	}
}

func TestEvictionSparesAUsedTag(t *testing.T) {
	bySlot(t, func(n int) string { return []string{"{used}", "{idle}"}[n/10_000] })
	k := newTestKeyspace(t, math.MaxUint64)
	k.SetEviction(Eviction{Order: LeastRecent, Samples: 5})
	fillDB(k.DB(0), 20_000, NoDeadline)
	k.SetNow(k.NowMs() + 100)
	fillDB(k.DB(0), 10_000, NoDeadline)
	evictTo(t, k, 15_000)
	if used := k.DB(0).SlotLen(HashSlot([]byte("used"))); used < 9900 {
		t.Errorf("%d of the 10,000 used keys are left", used)
	}
}

func TestKeepingBySlotTakesLittleMemory(t *testing.T) {
	const keys = 100_000
	for _, tags := range []func(int) string{noTags, oneTag, mixedTags} {
		bySlot(t, tags)
		var used [2]int64
		for i := range used {
			k := New(1)
			if i == 1 {
				k.KeepBySlot()
			}
			fillDB(k.DB(0), keys, startMs)
			used[i] = k.Memory().UsedBytes
			k.Close()
		}
		if extra := used[1] - used[0] - int64(hashSlotsBytes); extra > 3*keys {
			t.Errorf("keys like %s take %d bytes more", numbered(1), extra)
		}
	}
}

func TestVisitSlotStopsAtItsLimit(t *testing.T) {
	bySlot(t, mixedTags)
	db := newTestKeyspace(t, math.MaxUint64).DB(0)
	fillDB(db, 4000, NoDeadline)
	for _, limit := range []int{-1, 0, 1, 1500, 5000} {
		seen := 0
		db.VisitSlot(16383, limit, func(Entry) { seen++ })
		if seen != max(0, min(limit, 2000)) {
			t.Errorf("visited %d of 2000 keys with a limit of %d", seen, limit)
		}
	}
}

func TestWarmSlotsTellsEveryKeysSlot(t *testing.T) {
	for _, tags := range []func(int) string{nil, mixedTags} {
		bySlot(t, tags)
		db := newTestKeyspace(t, math.MaxUint64).DB(0)
		var keys [][]byte
		var want []uint16
		for n := range maxHints + 2*warmBatch {
			keys, want = append(keys, numbered(n*n)), append(want, uint16(HashSlot(numbered(n*n))))
			if got := db.WarmSlots(nil, keys); !slices.Equal(got, want) {
				t.Fatalf("%d keys among %d: got %v, want %v", len(keys), db.Len(), got, want)
			}
			if n == 10 {
				fillDB(db, minWarmKeys, NoDeadline)
			}
		}
	}
}
