package list

import (
	"miniredis/internal/config"
	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// countedMaxBytes bounds a packed list whose limit is a number of elements.
	countedMaxBytes = 8 << 10
	// A negative list-max-listpack-size doubles smallestMaxBytes up to maxDoublings times.
	smallestMaxBytes = 4 << 10
	maxDoublings     = 4
)

// Editor changes the list at a key. It creates the key with the first element,
// deletes it with the last, and keeps its deadline in between. Announcing the
// change is left to the caller. Elements given to it must not lie in the same list.
type Editor struct {
	View
	db      *store.DB
	key     []byte
	maxSize int
}

// Edit looks a list up in order to change it. An absent key gives an empty list.
func Edit(db *store.DB, key []byte, enc *config.Encoding) (Editor, error) {
	ed := Editor{db: db, key: key, maxSize: enc.ListMaxSize}
	e, found, err := db.Edit(key, store.List)
	if found {
		ed.View = Of(db, e)
	}
	return ed, err
}

// Replace makes a key hold elements, whatever it held, and without a deadline.
// There must be at least one, and they may lie in the old value. Nothing is announced.
func Replace(db *store.DB, key []byte, enc *config.Encoding, elements [][]byte) {
	size := 0
	for _, element := range elements {
		size += storedBytes(element)
	}
	if ed := (Editor{maxSize: enc.ListMaxSize}); !ed.fitsPacked(len(elements), size) {
		large := newDeque(db.Heap())
		for _, element := range elements {
			large.push(Right, element)
		}
		db.SetCollection(key, store.List, large, kv.NoDeadline)
		return
	}
	scratch := db.Heap().Alloc(packed.HeaderBytes + size)
	value, offset := run(db.Heap().Bytes(scratch)), packed.HeaderBytes
	packed.SetCount(value, len(elements))
	for _, element := range elements {
		offset = value.put(offset, element)
	}
	db.Set(key, store.List, value[:offset], kv.NoDeadline)
	db.Heap().Free(scratch)
}

// Push adds elements at a side, one after the other.
func (ed *Editor) Push(side Side, elements ...[]byte) {
	if len(elements) == 0 {
		return
	}
	if ed.large == nil {
		size := 0
		for _, element := range elements {
			size += storedBytes(element)
		}
		if ed.staysPacked(len(elements), size) {
			ed.pushPacked(side, elements, size)
			return
		}
	}
	for len(elements) > 0 {
		ed.large.push(side, elements[0])
		elements = elements[1:]
		if side == Right && len(elements) > 0 {
			elements = ed.large.fillLast(elements)
		}
	}
}

func (ed *Editor) pushPacked(side Side, elements [][]byte, size int) {
	offset := 0
	if side == Right {
		offset = ed.packedBytes()
	}
	r := ed.splice(offset, 0, size, len(elements))
	for i, element := range elements {
		if side == Left {
			element = elements[len(elements)-1-i]
		}
		offset = r.put(offset, element)
	}
}

// Insert adds an element, which gets the given index: at most Len.
func (ed *Editor) Insert(index int, element []byte) {
	size := storedBytes(element)
	switch {
	case index == 0:
		ed.Push(Left, element)
	case index == ed.Len():
		ed.Push(Right, element)
	case ed.staysPacked(1, size):
		_, offset, _ := ed.seek(index)
		ed.splice(offset, 0, size, 1).put(offset, element)
	default:
		ed.large.replace(index, 0, element)
	}
}

// Set replaces the element with an index, which must be in range.
func (ed *Editor) Set(index int, element []byte) {
	if ed.large == nil {
		r, offset, _ := ed.seek(index)
		_, end := r.after(offset)
		if size := storedBytes(element); ed.staysPacked(0, size-(end-offset)) {
			ed.splice(offset, end-offset, size, 0).put(offset, element)
			return
		}
	}
	ed.large.replace(index, 1, element)
	ed.packIfSmall()
}

// Drop removes count elements, at most Len, from a side.
func (ed *Editor) Drop(side Side, count int) {
	switch {
	case count == 0:
	case count == ed.Len():
		ed.deleteKey()
	case ed.large != nil:
		ed.large.drop(side, count)
		ed.packIfSmall()
	case side == Left:
		_, offset, _ := ed.seek(count)
		ed.splice(0, offset, 0, -count)
	default:
		r, offset, _ := ed.seek(ed.Len() - count)
		ed.splice(offset, len(r)-offset, 0, -count)
	}
}

// RemoveEqual removes up to limit elements equal to target, those nearest to a side first, and returns how many.
func (ed *Editor) RemoveEqual(target []byte, from Side, limit int) (removed int) {
	if ed.large != nil {
		removed = ed.large.removeEqual(target, from, limit)
		if ed.Len() == 0 {
			ed.deleteKey()
		} else if removed > 0 {
			ed.packIfSmall()
		}
		return removed
	}
	if ed.value == nil {
		return 0
	}
	keptBytes, removed := ed.run(0).removeEqual(target, from, limit)
	if keptBytes == 0 {
		ed.deleteKey()
	} else if removed > 0 {
		ed.splice(keptBytes, ed.packedBytes()-keptBytes, 0, -removed)
	}
	return removed
}

func (ed *Editor) deleteKey() {
	ed.db.Delete(ed.key)
	ed.View = View{}
}

func (ed *Editor) packedBytes() int { return max(len(ed.value)-packed.HeaderBytes, 0) }

// splice replaces bytes of a packed list's run with room for others, and returns the run.
func (ed *Editor) splice(offset, removedBytes, insertedBytes, addedCount int) run {
	count := ed.Len() + addedCount
	if ed.value == nil {
		ed.value = ed.db.Resize(ed.key, store.List, packed.HeaderBytes+insertedBytes)
	} else {
		ed.value = ed.db.Splice(ed.key, store.List, ed.value, packed.HeaderBytes+offset, removedBytes, insertedBytes)
	}
	packed.SetCount(ed.value, count)
	return ed.value[packed.HeaderBytes:]
}

// fitsPacked reports whether the setting lets a list of that size be packed.
func (ed *Editor) fitsPacked(count, runBytes int) bool {
	if ed.maxSize >= 0 {
		return count <= max(ed.maxSize, 1) && runBytes <= countedMaxBytes
	}
	return runBytes <= smallestMaxBytes<<min(-1-ed.maxSize, maxDoublings)
}

// staysPacked reports whether the list is packed and may be so after growing. If not, it makes sure of a deque.
func (ed *Editor) staysPacked(addedCount, addedBytes int) bool {
	if ed.large != nil {
		return false
	}
	if ed.fitsPacked(ed.Len()+addedCount, ed.packedBytes()+addedBytes) {
		return true
	}
	large := newDeque(ed.db.Heap())
	for element := range ed.Range(0, ed.Len()) {
		large.push(Right, element)
	}
	ed.db.SetCollection(ed.key, store.List, large, kv.KeepDeadline)
	ed.View = View{large: large}
	return false
}

// packIfSmall waits for half the limit, so that a list that hovers around the limit keeps its form.
func (ed *Editor) packIfSmall() {
	if ed.fitsPacked(2*ed.large.count, 2*ed.large.runBytes) {
		ed.pack()
	}
}

func (ed *Editor) pack() {
	large := ed.large // stays readable until the command ends
	ed.db.Set(ed.key, store.List, nil, kv.KeepDeadline)
	ed.View = View{}
	r := ed.splice(0, 0, large.runBytes, large.count)
	for i := range large.blocks.len {
		r = r[copy(r, large.run(large.blocks.at(i))):]
	}
}
