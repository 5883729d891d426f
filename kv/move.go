package kv

// minRelinkedBytes is the size of value from which a move keeps the entry's block.
const minRelinkedBytes = 1 << 10

// Move gives a key's value and deadline to newKey in dst, replacing what was
// there. It reports whether the key existed, and whether newKey is new.
func (db *DB) Move(key []byte, dst *DB, newKey []byte) (existed, added bool) {
	_, e := db.find(key)
	if e.ref == 0 || db == dst && string(key) == string(newKey) {
		return e.ref != 0, false
	}
	if e.has(flagAlarm) {
		return db.moveWithAlarm(e, dst, newKey)
	}
	if len(e.Value()) >= minRelinkedBytes && db.space.heap.canRekey(e, len(newKey)) {
		return true, db.relink(e, dst, newKey)
	}
	added = dst.set(newKey, e.b[0]&flagObject, e.Type(), e.Value(), e.DeadlineMs())
	e.b[0] &^= flagObject // the object has a new owner
	db.Delete(key)
	return true, added
}

// canRekey reports whether e's block and header would suit a key of another length.
func (h *Heap) canRekey(e Entry, keyLen int) bool {
	flags, size := layout(e.b[0], keyLen, len(e.Value()))
	_, blockBytes := sizeClass(size)
	return flags == e.b[0] && blockBytes == len(h.Bytes(e.ref)) && !h.pinned(e)
}

// relink is Move without a new block for the value, which stays where it is if the keys are equally long.
// It stores newKey with an empty value, exchanges the two entries, and removes the empty one.
func (db *DB) relink(e Entry, dst *DB, newKey []byte) (added bool) {
	to, old := dst.find(newKey)
	added = !to.found()
	if !added {
		dst.detach(old)
	}
	empty := dst.write(to, old, 0, newKey, e.Type(), nil, 0, e.DeadlineMs())
	newKey = empty.Key()
	to, _ = dst.table.find(newKey)
	from, _ := db.table.find(e.Key())

	value := e.Value()
	e.setLayout(e.b[0]&^flagEpoch|db.space.epoch, len(newKey), len(value))
	e.setMeta(e.Type(), empty.usage())
	copy(e.Value(), value) // free when they are the same bytes
	copy(e.Key(), newKey)

	to.seg.repoint(to.index, e.ref)
	from.seg.repoint(from.index, empty.ref)
	movedBytes := len(db.space.heap.Bytes(e.ref)) - len(db.space.heap.Bytes(empty.ref))
	dst.table.bytes += movedBytes
	db.table.bytes -= movedBytes
	db.remove(from.seg, from.index, empty)
	db.table.shrink(from.seg)
	return added
}
