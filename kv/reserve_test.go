package kv

import (
	"bytes"
	"testing"
)

func TestSetAdoptsOnlyItsOwnWholeReservation(t *testing.T) {
	k := newTestKeyspace(t, 0)
	db, key := k.DB(0), []byte("k")
	if _, _, ok := k.Reserve(key, pageBytes/2); ok {
		t.Error("a small value was reserved")
	}
	for i, c := range []struct {
		key     string
		cut     int
		adopted bool
	}{{"k", 0, true}, {"k", 0, true}, {"j", 0, false}, {"k", 1, false}} {
		before := k.Memory().UsedBytes
		room, pin, _ := k.Reserve(key, pageBytes)
		if used := k.Memory().UsedBytes; used != before || k.RetainedBytes() != 0 {
			t.Errorf("%v: reserving added %d used bytes, and %d retained", c, used-before, k.RetainedBytes())
		}
		want := bytes.Repeat([]byte{byte(i + 1)}, len(room)-c.cut)
		copy(room, want)
		db.Set([]byte(c.key), 3, room[:len(want)], Never-1)
		pin.Release()
		e, _ := db.Get([]byte(c.key))
		if adopted := &e.Value()[0] == &room[0]; adopted != c.adopted {
			t.Errorf("%v: adopted is %v", c, adopted)
		}
		if !bytes.Equal(e.Value(), want) || e.Type() != 3 || e.DeadlineMs() != Never-1 {
			t.Errorf("%v: the entry is damaged", c)
		}
		if h := k.heap; len(h.reserved) != 0 || h.reservedBytes != 0 || h.retainedBytes != 0 {
			t.Errorf("%v: left %d reserved bytes, and %d retained", c, h.reservedBytes, h.retainedBytes)
		}
	}
}
