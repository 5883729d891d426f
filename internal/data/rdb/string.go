package rdb

import (
	"miniredis/internal/data/store"
	"miniredis/kv"
)

var stringWriter = writer{
	code:  codeString,
	whole: func(dst []byte, _ *store.DB, e kv.Entry) []byte { return appendString(dst, e.Value()) },
}

func readString(d *decoder) {
	value := d.string()
	d.elements++
	if d.fits(d.key, uint64(len(value))) && d.db != nil {
		d.db.Set(d.key, store.String, value, kv.NoDeadline)
	}
}
