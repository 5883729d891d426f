package tracking

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestTableAgainstAModel(t *testing.T) {
	var tb table
	model, random := map[string]map[int64]bool{}, rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		key := strconv.Itoa(random.IntN(20))
		if ids := tb.readersOf([]byte(key)); ids != nil && random.IntN(100) == 0 {
			var got []int64
			for i := range ids.len() {
				got = append(got, ids.at(i))
			}
			if want := slices.Sorted(maps.Keys(model[key])); !slices.Equal(got, want) {
				t.Fatalf("key %s has readers %v, want %v", key, got, want)
			}
			tb.remove([]byte(key), ids)
			delete(model, key)
			continue
		}
		if model[key] == nil {
			model[key] = map[int64]bool{}
		}
		id := random.Int64N(300)
		model[key][id] = true
		tb.add([]byte(key), id, func(int64) bool { return true })
	}
	for tb.len() > 0 {
		key := tb.randomKey()
		delete(model, string(key))
		tb.remove(key, tb.readersOf(key))
	}
	if len(model) != 0 || tb.items != 0 || tb.bytes != 0 || tb.keys.Len() != 0 {
		t.Errorf("%d keys were lost; %d items and %d bytes are left", len(model), tb.items, tb.bytes)
	}
}

func TestReadersThatLeftDoNotPileUp(t *testing.T) {
	var tb table
	key := []byte("never changes")
	for id := range int64(10000) {
		tb.add(key, id, func(other int64) bool { return other == 0 })
	}
	if ids := tb.readersOf(key); ids.len() > pruneEvery || ids.len() != tb.items || ids.at(0) != 0 || ids.at(ids.len()-1) != 9999 {
		t.Errorf("%d readers, counted as %d", ids.len(), tb.items)
	}
}

func TestCloseGivesTheTablesPagesBack(t *testing.T) {
	var tb table
	tb.close() // never used
	tb.add([]byte("k"), 1, nil)
	space := tb.space
	before := space.Memory().ResidentBytes
	tb.close()
	if after := space.Memory().ResidentBytes; before == 0 || after != 0 {
		t.Errorf("%d resident bytes became %d", before, after)
	}
}
