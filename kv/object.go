package kv

import "encoding/binary"

// Object is a value too large to pack into its entry. It keeps its contents in
// the keyspace's [Heap], and does its upkeep in steps of a few hundred blocks.
type Object interface {
	// Compact passes some of the object's blocks through [Heap.Relocate]. It
	// reports whether it has been through them all; the next call then starts
	// over. The object may change between calls, and missing a block does no harm.
	Compact() (done bool)
	// Release frees some of the object's memory, and reports whether it was the
	// last. Once it has been called, nothing else is.
	Release() (done bool)
}

// Object returns the object that an entry holds, or nil if its value is in the entry itself.
func (k *Keyspace) Object(e Entry) Object {
	if !e.has(flagObject) {
		return nil
	}
	return k.objects.at(handleOf(e)).object
}

func handleOf(e Entry) int { return int(binary.LittleEndian.Uint32(e.Value())) }

func (k *Keyspace) discardObject(e Entry) {
	obj := k.objects.take(handleOf(e))
	if k.snapshot != nil && k.snapshot.holds(obj) {
		k.snapshot.held[obj] = heldObject{keyDeleted: true, retainedBytes: k.snapshot.retain(obj)}
	} else {
		k.lazyFree = append(k.lazyFree, obj)
	}
}

const objectChunk = 256

// objectTable stands between entries and objects, because the garbage collector
// cannot see a pointer in an entry. It grows by chunks so that it is never copied.
type objectTable struct {
	chunks   []*[objectChunk]objectCell
	handles  int // handed out so far
	lastFree int // 1 + the latest freed handle, or 0
}

type objectCell struct {
	object   Object
	nextFree int
}

func (t *objectTable) at(handle int) *objectCell {
	return &t.chunks[handle/objectChunk][handle%objectChunk]
}

func (t *objectTable) add(obj Object) (encoded [4]byte) {
	handle := t.lastFree - 1
	if handle >= 0 {
		t.lastFree = t.at(handle).nextFree
	} else {
		handle = t.handles
		t.handles++
		if handle%objectChunk == 0 {
			t.chunks = append(t.chunks, new([objectChunk]objectCell))
		}
	}
	t.at(handle).object = obj
	binary.LittleEndian.PutUint32(encoded[:], uint32(handle))
	return encoded
}

func (t *objectTable) take(handle int) Object {
	obj := t.at(handle).object
	*t.at(handle) = objectCell{nextFree: t.lastFree}
	t.lastFree = handle + 1
	return obj
}
