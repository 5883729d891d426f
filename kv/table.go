package kv

import (
	"hash/maphash"
	"math"
)

// Table maps keys to values in a [Heap]. It is the index of a database, and by
// itself the body of a large hash or set. It is an [Object].
type Table struct {
	heap *Heap
	seed maphash.Seed // its own, so that copying another table does not insert in hash order
	directory
	bySlot   *hashSlots // nil unless hashes start with the key's hash slot
	stepped  bool       // its segments grow in small steps, which saves memory and costs a new key some time
	count    int
	bytes    int      // of entries and slots
	hashMask uint64   // all ones; tests clear bits to force collisions
	due      dueQueue // segments with deadlines
	walk     uint64   // how far Compact or Release has come, as a hash

	deadlines *memberDeadlines // nil until SetUntil gives a key one
}

// NewTable returns an empty table. It must be released, or stored with [DB.SetObject].
func NewTable(heap *Heap) *Table { return newTable(heap, nil) }

func newTable(heap *Heap, bySlot *hashSlots) *Table {
	t := &Table{heap: heap, seed: maphash.MakeSeed(), hashMask: math.MaxUint64, bySlot: bySlot}
	t.dir = make([]*segment, 1)
	heap.Account(t.indexBytes())
	t.install(t.newSegment(0, 0, minSlots))
	return t
}

// Len returns the number of keys.
func (t *Table) Len() int { return t.count }

// MemoryBytes returns the heap memory that the table's entries and slots take.
func (t *Table) MemoryBytes() int {
	if t.deadlines != nil {
		return t.bytes + len(t.due)*dueTimesBytes
	}
	return t.bytes
}

// Get returns the entry of a key.
func (t *Table) Get(key []byte) (Entry, bool) {
	at, e := t.find(key)
	return e, at.found()
}

// Set stores a copy of key and value without a deadline, and reports whether the key is new.
// An entry keeps its address when the value's length does not change.
func (t *Table) Set(key, value []byte) (e Entry, added bool) {
	at, e := t.find(key)
	t.dropDeadline(e)
	e = t.write(at, e, 0, key, value, len(value))
	e.setDeadline(NoDeadline)
	return e, !at.found()
}

// Resize changes the length of a key's value, keeping its start, and returns it.
// Added bytes are arbitrary. An absent key is created, and a deadline is lost.
func (t *Table) Resize(key []byte, length int) (value []byte, added bool) {
	at, old := t.find(key)
	if at.found() {
		value = old.Value()
	}
	t.dropDeadline(old)
	e := t.write(at, old, 0, key, value, length)
	e.setDeadline(NoDeadline)
	return e.Value(), !at.found()
}

// Delete removes a key, and reports whether it was there.
func (t *Table) Delete(key []byte) bool {
	at, e := t.find(key)
	if at.found() {
		t.dropDeadline(e)
		t.remove(at.seg, at.index)
		t.shrink(at.seg)
	}
	return at.found()
}

// place is where a key is or would go. It is valid until the table changes.
type place struct {
	seg   *segment
	hash  uint64
	index int // for an absent key, -2 less the free slot where it would go, or unknownSlot
}

const unknownSlot = -1

func (p place) found() bool { return p.index >= 0 }

func (t *Table) seededHash(key []byte) uint64 { return maphash.Bytes(t.seed, key) & t.hashMask }

// hash is too long to be inlined, so find and warm spell it out.
func (t *Table) hash(key []byte) uint64 {
	if t.bySlot != nil {
		return hashIn(HashSlot(key), t.seededHash(key))
	}
	return t.seededHash(key)
}

func (t *Table) find(key []byte) (place, Entry) {
	hash := t.seededHash(key)
	if t.bySlot != nil {
		hash = hashIn(HashSlot(key), hash)
	}
	s := t.segmentOf(hash)
	slots, tag := s.slots, s.tag(hash)
	for i := s.home(tag); ; i = s.next(i) {
		slot := slots[i]
		if slot == 0 {
			return place{s, hash, -2 - i}, Entry{}
		}
		if slot&^refMask == tag {
			e := t.heap.Entry(slotRef(slot))
			if start, end, _ := e.bounds(); string(e.b[start:end]) == string(key) {
				return place{s, hash, i}, e
			}
		}
	}
}

// write makes the entry at a place, old or new, hold valueLen bytes that start
// with value. Key and value may lie in the old entry.
func (t *Table) write(at place, old Entry, flags byte, key, value []byte, valueLen int) Entry {
	reserved := len(value) > pageBytes/2 && t.heap.reservedFor(flags, key, value, valueLen)
	if at.found() && !reserved && t.heap.reshape(old, flags, len(key), valueLen) {
		copy(old.Value(), value) // free when they are the same bytes
		return old
	}
	var e Entry
	if reserved {
		e = t.heap.adopt(flags, len(key), value)
	} else {
		e = t.heap.newEntry(flags, key, valueLen)
		copy(e.Value(), value)
	}
	t.bytes += len(t.heap.Bytes(e.ref))
	if at.found() {
		at.seg.repoint(at.index, e.ref)
		t.free(old.ref)
		return e
	}
	s := at.seg
	for s.full() {
		t.grow(s)
		s, at.index = t.segmentOf(at.hash), unknownSlot
	}
	if slot := s.tag(at.hash) | uint64(e.ref); at.index == unknownSlot {
		s.insert(slot)
	} else {
		s.slots[-2-at.index] = slot
		s.count++
	}
	t.count++
	if t.bySlot != nil {
		t.bySlot.count(at.hash, 1)
	}
	return e
}

func (t *Table) remove(s *segment, index int) {
	if t.bySlot != nil {
		t.bySlot.count(s.knownHash(s.slots[index]), -1)
	}
	t.free(slotRef(s.slots[index]))
	s.remove(index)
	t.count--
}

func (t *Table) free(ref Ref) {
	t.bytes -= len(t.heap.Bytes(ref))
	t.heap.Free(ref)
}

// Compact relocates one segment's entries, and reports whether it was the last.
func (t *Table) Compact() bool { return t.CompactFunc(nil) }

// CompactFunc is Compact for a table whose entries' addresses are kept
// elsewhere too. It calls moved while both copies of an entry are readable.
func (t *Table) CompactFunc(moved func(from, to Ref)) bool {
	t.heap.hints.count = 0
	s := t.segmentOf(t.walk)
	s.block = t.heap.Relocate(s.block)
	s.slots = asWords(t.heap.Bytes(s.block))
	if s.due != nil {
		s.placeDue(t.heap, t.heap.Relocate(s.dueBlock))
	}
	movedBytes := 0
	for i, slot := range s.slots {
		from := slotRef(slot)
		if slot == 0 || !t.heap.pages[from.page()].draining {
			continue
		}
		if movedBytes >= pageBytes {
			t.walk = s.prefix // large values: come back for the rest
			return false
		}
		to := t.heap.duplicate(from)
		s.repoint(i, to)
		if moved != nil {
			moved(from, to)
		}
		movedBytes += len(t.heap.Bytes(from))
		t.heap.Free(from)
	}
	t.walk = s.prefix + s.span()
	return t.walk == 0
}

// Release frees one segment, and reports whether it was the last.
// After the first call the table is good for nothing else.
func (t *Table) Release() bool { return t.release(nil) }

func (t *Table) release(each func(Entry)) bool {
	s := t.segmentOf(t.walk)
	if each != nil {
		t.heap.prefetchEntries(s.slots)
	}
	for _, slot := range s.slots {
		if slot == 0 {
			continue
		}
		if each != nil {
			each(t.heap.Entry(slotRef(slot)))
		}
		t.free(slotRef(slot))
	}
	t.freeSegment(s)
	s.slots, t.walk = nil, s.prefix+s.span()
	if t.segmentOf(t.walk).slots != nil { // the walk has not come round yet
		return false
	}
	if t.deadlines != nil {
		t.heap.Account(-memberDeadlinesBytes)
	}
	t.heap.Account(-t.indexBytes())
	return true
}
