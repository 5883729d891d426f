package kv

import (
	"math"
	"slices"
	"strconv"
	"testing"
)

func TestGetEachAgreesWithGet(t *testing.T) {
	space := New(1)
	defer space.Close()
	for _, mask := range []uint64{math.MaxUint64, 7 << 61} {
		table := NewTable(space.Heap())
		table.hashMask = mask
		keys, want := make([][]byte, 300), make([]Ref, 300)
		for i := range keys {
			keys[i] = []byte(strconv.Itoa(i))
			if i%3 != 0 {
				e, _ := table.Set(keys[i], nil)
				want[i] = e.Ref()
			}
		}
		got := make([]Ref, len(keys))
		table.GetEach(keys, func(i int, e Entry) { got[i] = e.Ref() })
		if !slices.Equal(got, want) {
			t.Errorf("mask %x: got %v, want %v", mask, got, want)
		}
	}
}
