package zset

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"
)

func TestSorterAgreesWithCompare(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var sorter Sorter
	for round := range 300 {
		prefixes := []string{"a long shared prefix:", "a long shared prefix:\x00", "a long", ""}[:1+round%4]
		items := make([]Item, r.IntN(300))
		for i, n := range r.Perm(len(items)) {
			items[i] = Item{[]byte(prefixes[r.IntN(len(prefixes))] + strconv.Itoa(n)), float64(r.IntN(1+round/3) - 5)}
		}
		want := slices.Clone(items)
		slices.SortFunc(want, Compare)
		sorter.Sort(items)
		if !reflect.DeepEqual(items, want) {
			t.Fatalf("round %d gives %v, want %v", round, items, want)
		}
	}
}
