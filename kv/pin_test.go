package kv

import (
	"bytes"
	"math"
	"testing"
)

func TestPinnedValueOutlivesEveryChange(t *testing.T) {
	key, value := []byte("k"), bytes.Repeat([]byte("v"), pageBytes)
	for name, c := range map[string]struct {
		change   func(db *DB)
		retained bool
	}{
		"overwrite": {func(db *DB) { db.Set(key, 0, make([]byte, len(value)), NoDeadline) }, true},
		"edit":      {func(db *DB) { e, _ := db.Edit(key); clear(e.Value()) }, true},
		"resize":    {func(db *DB) { v, _ := db.Resize(key, 0, len(value)+1); clear(v) }, true},
		"delete":    {func(db *DB) { db.Delete(key) }, true},
		"move":      {func(db *DB) { db.Move(key, db, []byte("other")) }, true},
		"flush":     {func(db *DB) { db.Flush() }, true},
		"expire":    {func(db *DB) { db.SetDeadline(key, db.space.nowMs+1) }, true},
		"deadline":  {func(db *DB) { db.SetDeadline(key, math.MaxInt64/2) }, false},
	} {
		k := newTestKeyspace(t, math.MaxUint64)
		db, idle := k.DB(0), k.Memory().UsedBytes
		db.Set(key, 0, value, NoDeadline)
		e, _ := db.Get(key)
		pinned := e.Value()
		first, _ := k.Pin(e)
		second, _ := k.Pin(e)
		c.change(db)
		first.Release()
		advance(k, 5000)
		if !bytes.Equal(pinned, value) || k.RetainedBytes() > 0 != c.retained {
			t.Errorf("%s: the value changed, or %d bytes are retained", name, k.RetainedBytes())
		}
		second.Release()
		db.Flush()
		advance(k, 5000)
		if k.Memory().UsedBytes != idle || k.RetainedBytes() != 0 {
			t.Errorf("%s: %d bytes used and %d retained at the end", name, k.Memory().UsedBytes, k.RetainedBytes())
		}
	}
}
