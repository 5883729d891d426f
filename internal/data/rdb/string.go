package rdb

import (
	"miniredis/internal/data/store"
	"miniredis/kv"
)

var stringWriter = writer{
	code: codeString,
	whole: func(dst []byte, enc *Encoder, _ *store.DB, e kv.Entry) []byte {
		return enc.appendString(dst, e.Value())
	},
	open: func(enc *Encoder, _ *store.DB, e kv.Entry) partFunc {
		value := e.Value()
		return func(dst []byte, _ uint64) ([]byte, uint64) {
			return enc.appendString(dst, value), 0
		}
	},
}

func readString(d *decoder) {
	text := d.viewValue()
	d.elements++
	switch {
	case !d.fits(d.key, uint64(len(text)+d.largeLen())) || d.db == nil:
	case d.atLarge():
		d.readLarge(d.db.Resize(d.key, store.String, d.largeLen()))
	default:
		d.db.Set(d.key, store.String, text, kv.NoDeadline)
	}
}

// viewValue is appendValue, without the copy if it can.
func (d *decoder) viewValue() []byte {
	if text, ok := d.view(); ok {
		return text
	}
	d.text = d.appendValue(d.text[:0], d.db != nil)
	return d.text
}

// view reads the next string, if it lies plain in a payload.
func (d *decoder) view() (text []byte, ok bool) {
	start := d.position
	if d.source != nil || start == len(d.window) || d.window[start] > length32 {
		return nil, false
	}
	n := d.length()
	if n > uint64(min(len(d.window)-d.position, maxEntryBytes)) {
		d.position = start
		return nil, false
	}
	d.position += int(n)
	return d.window[d.position-int(n) : d.position], true
}
