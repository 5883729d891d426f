package rdb

import (
	"miniredis/internal/data/store"
	"miniredis/kv"
)

var stringWriter = writer{
	code:  codeString,
	whole: func(dst []byte, _ *store.DB, e kv.Entry) []byte { return appendString(dst, e.Value()) },
	open: func(_ *store.DB, e kv.Entry) partFunc {
		value := e.Value()
		return func(dst []byte, large *largeStrings, _ uint64) ([]byte, uint64) {
			return large.appendString(dst, value), 0
		}
	},
}

func readString(d *decoder) {
	value := d.string()
	d.elements++
	if d.fits(d.key, uint64(len(value))) && d.db != nil {
		d.db.Set(d.key, store.String, value, kv.NoDeadline)
	}
}
