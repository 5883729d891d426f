package rdb

import "miniredis/internal/data/store"

const (
	batchKeys  = 64
	batchBytes = 32 << 10
)

// stringBatch holds string keys that have been read but not stored. Storing
// them together lets the cache misses of their table slots overlap.
type stringBatch struct {
	text    []byte
	entries [batchKeys]batchEntry
	keys    [batchKeys][]byte
	count   int
}

type batchEntry struct {
	value      []byte
	deadlineMs int64
	offset     int64
}

func (l *Loader) readStringKey() {
	d, b := &l.d, &l.strings
	offset, start := d.offset(), len(b.text)
	b.text = d.appendString(b.text)
	if !d.ok() {
		return
	}
	split := len(b.text)
	d.key = b.text[start:]
	deadlineMs, live := l.takeDeadline()
	b.text = d.appendValue(b.text, live)
	large := d.atLarge()
	if large {
		l.readLargeString(offset, deadlineMs)
	}
	d.key = nil
	if large || !live || !d.ok() {
		b.text = b.text[:start]
		return
	}
	b.keys[b.count], b.entries[b.count] = b.text[start:split], batchEntry{b.text[split:], deadlineMs, offset}
	b.count++
	if b.count == batchKeys || len(b.text) >= batchBytes {
		l.storeStrings()
	}
}

func (l *Loader) readLargeString(offset, deadlineMs int64) {
	d := &l.d
	if _, exists := l.db.Peek(d.key); exists {
		d.failAt(offset, errDuplicateKey)
		return
	}
	d.readLarge(l.db.Resize(d.key, store.String, d.largeLen()))
	l.db.SetDeadline(d.key, deadlineMs) // only now, so that the key cannot expire while it is being written
	l.loaded++
}

func (l *Loader) storeStrings() {
	b, db := &l.strings, l.db
	db.Warm(b.keys[:b.count])
	for i, key := range b.keys[:b.count] {
		e, before := &b.entries[i], db.Len()
		db.Set(key, store.String, e.value, e.deadlineMs)
		if db.Len() == before {
			l.d.key = key
			l.d.failAt(e.offset, errDuplicateKey)
			break
		}
		l.loaded++
	}
	b.count, b.text = 0, b.text[:0]
	if cap(b.text) > maxKeptBytes {
		*b = stringBatch{text: make([]byte, 0, batchBytes)}
	}
}
