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
	d.text = d.appendValue(d.text[:0], d.db != nil)
	d.elements++
	switch {
	case !d.fits(d.key, uint64(len(d.text)+d.largeLen())) || d.db == nil:
	case d.atLarge():
		d.readLarge(d.db.Resize(d.key, store.String, d.largeLen()))
	default:
		d.db.Set(d.key, store.String, d.text, kv.NoDeadline)
	}
}
