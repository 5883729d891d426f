package kv

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"testing"
)

func TestAddNewAndFilter(t *testing.T) {
	for _, hashMask := range []uint64{math.MaxUint64, 0xff << 56} {
		table := newTestKeyspace(t, hashMask).newTable(nil)
		var all [][]byte
		parts := map[bool][][]byte{}
		for i := range 3000 {
			all = append(all, []byte(strconv.Itoa(i)))
			parts[i%3 == 0] = append(parts[i%3 == 0], all[i])
		}
		table.AddNew(parts[true])
		checkTable(t, table)
		for present, want := range parts {
			keys := slices.Clone(all)
			if kept := table.Filter(keys, present); !slices.EqualFunc(keys[:kept], want, bytes.Equal) {
				t.Errorf("mask %x, present %v: kept %d keys, want %d others", hashMask, present, kept, len(want))
			}
		}
	}
}
