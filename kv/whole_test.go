package kv

import (
	"bytes"
	"math"
	"strconv"
	"testing"
)

func TestExpectAndClone(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	idle := k.Memory().UsedBytes
	for _, keys := range []int{0, 1, 100, 768, 769, 5000} {
		table := NewTable(k.heap)
		table.Expect(keys)
		for i := range keys {
			table.Set([]byte(strconv.Itoa(i)), make([]byte, i%50))
		}
		clone := table.Clone()
		for i := range keys {
			key := []byte(strconv.Itoa(i))
			table.Delete(key)
			if e, found := clone.Get(key); !found || len(e.Value()) != i%50 {
				t.Fatalf("the clone of %d keys lacks %s", keys, key)
			}
		}
		for _, each := range []*Table{table, clone} {
			checkTable(t, each)
			for done := false; !done; {
				done = each.Release()
			}
		}
	}
	if used := k.Memory().UsedBytes; used != idle {
		t.Errorf("%d bytes used after releasing, %d at the start", used, idle)
	}
}

func TestMoveKeepsALargeValuesBlock(t *testing.T) {
	k := newTestKeyspace(t, math.MaxUint64)
	db, key, value := k.DB(0), []byte("key"), bytes.Repeat([]byte("value"), 20_000)
	db.Set(key, 1, value, startMs+5)
	before, _ := db.Peek(key)
	for i, name := range []string{"yek", "yek", "a longer key", "k"} {
		dst := k.DB(i % 2)
		db.Move(key, dst, []byte(name))
		db, key = dst, []byte(name)
		e, found := db.Peek(key)
		if !found || e.ref != before.ref || !bytes.Equal(e.Value(), value) || e.DeadlineMs() != startMs+5 || k.DB(0).Len()+k.DB(1).Len() != 1 {
			t.Fatalf("the move to %q changed the entry or its block", name)
		}
	}
}
