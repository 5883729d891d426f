package tracking

import (
	"encoding/binary"
	"sort"

	"miniredis/kv"
)

const (
	idBytes = 8
	// keyOverheadBytes stands for an entry's header and its slot.
	keyOverheadBytes = 24
	// pruneEvery is how many readers a key gains between searches for those that have left.
	pruneEvery = 64
)

// table maps keys to their readers. It is a keyspace of its own, which gives it
// what the data has: no allocation, no work for the collector, and freeing in slices.
// The zero value is empty, and takes memory only once a key is added.
type table struct {
	space *kv.Keyspace
	keys  *kv.DB
	items int
	bytes int64
}

// readers is a list of client IDs in rising order.
type readers []byte

func (r readers) len() int            { return len(r) / idBytes }
func (r readers) at(i int) int64      { return int64(binary.LittleEndian.Uint64(r[i*idBytes:])) }
func (r readers) put(i int, id int64) { binary.LittleEndian.PutUint64(r[i*idBytes:], uint64(id)) }

func (r readers) search(id int64) int {
	return sort.Search(r.len(), func(i int) bool { return r.at(i) >= id })
}

// retain moves the IDs that pass to the front, and returns them.
func (r readers) retain(keep func(id int64) bool) readers {
	kept := 0
	for i := range r.len() {
		if id := r.at(i); keep(id) {
			r.put(kept, id)
			kept++
		}
	}
	return r[:kept*idBytes]
}

func (t *table) open() {
	t.space = kv.New(1)
	t.keys = t.space.DB(0)
}

func (t *table) close() {
	if t.space != nil {
		t.space.Close()
	}
	*t = table{}
}

func (t *table) len() int {
	if t.items == 0 {
		return 0
	}
	return t.keys.Len()
}

// readersOf returns nil for a key that nobody has read. The list is valid until the table changes.
func (t *table) readersOf(key []byte) readers {
	if t.items == 0 {
		return nil
	}
	if e, found := t.keys.Peek(key); found {
		return e.Value()
	}
	return nil
}

// add notes a reader of a key. Now and then it drops those that are no longer
// present, or a key that never changes would collect every connection ever made.
func (t *table) add(key []byte, id int64, present func(id int64) bool) {
	if t.space == nil {
		t.open()
	}
	ids := t.readersOf(key)
	at, before := ids.search(id), ids.len()
	switch {
	case at < before && ids.at(at) == id:
		return
	case before == 0:
		t.bytes += int64(len(key) + keyOverheadBytes)
	case before%pruneEvery == 0:
		ids = ids.retain(present)
		at = ids.search(id)
	}
	ids, _ = t.keys.Resize(key, 0, len(ids)+idBytes)
	copy(ids[(at+1)*idBytes:], ids[at*idBytes:])
	ids.put(at, id)
	t.items += ids.len() - before
	t.bytes += int64(ids.len()-before) * idBytes
}

// remove forgets a key, given its readers.
func (t *table) remove(key []byte, ids readers) {
	t.items -= ids.len()
	t.bytes -= int64(len(key) + keyOverheadBytes + len(ids))
	t.keys.Delete(key)
}

// randomKey picks from a table that is not empty.
func (t *table) randomKey() []byte {
	e, _ := t.keys.Random()
	return e.Key()
}

func (t *table) clear() {
	t.keys.Flush()
	t.items, t.bytes = 0, 0
}
