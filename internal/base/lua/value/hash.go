package value

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
)

const (
	// maxScanned is how many entries are searched one by one, without buckets.
	maxScanned = 8
	// minSlots saves the smallest steps of growth.
	minSlots = 4
	// keptRemoved is how many entries a table may have before it forgets where removed keys stood.
	keptRemoved = 1024
)

// An entry whose value is nil was removed. It stays, for a traversal that stands on it and for the key's return.
type entry struct{ key, value Value }

// buckets hold positions in entries, plus one. They are probed linearly, and at most half full.
type buckets []int32

// multiplier spreads numbers and addresses. Like seed, it keeps input from choosing collisions.
var multiplier = rand.Uint64() | 1

// asKey gives equal keys equal bits.
func (v Value) asKey() Value {
	if v.IsNumber() {
		return Number(v.Float() + 0) // -0 becomes 0
	}
	if v.IsString() {
		return v.hashed()
	}
	return v
}

func (v Value) sameKey(w Value) bool {
	return v.bits == w.bits && (v.pointer == w.pointer || v.IsString() && !w.IsNumber() && v.text() == w.text())
}

func (v Value) hash() int {
	if v.IsString() {
		return int(v.bits >> hashShift)
	}
	high, low := bits.Mul64(v.bits^uint64(v.Address()), multiplier)
	return int((high ^ low) * 0x9e3779b97f4a7c15 >> 32)
}

// find returns the position of a key in entries, or -1.
func (t *Table) find(key Value) int {
	if t.buckets == nil {
		for at := range t.entries {
			if t.entries[at].key.sameKey(key) {
				return at
			}
		}
		return -1
	}
	b := *t.buckets
	for probe := key.hash(); ; probe++ {
		if at := int(b[probe&(len(b)-1)]) - 1; at < 0 || t.entries[at].key.sameKey(key) {
			return at
		}
	}
}

// home returns the position in the bucket where a string's search starts, or -1.
func (b buckets) home(key Value) int { return int(b[int(key.bits>>hashShift)&(len(b)-1)]) - 1 }

func (b buckets) link(key Value, at int) {
	probe := key.hash()
	for b[probe&(len(b)-1)] != 0 {
		probe++
	}
	b[probe&(len(b)-1)] = int32(at + 1)
}

// add appends a key that the table lacks.
func (t *Table) add(h *Heap, key, v Value) {
	at := len(t.entries)
	if at == cap(t.entries) {
		t.reserveEntries(h, max(2*at, minSlots))
	}
	if key.index() > 0 {
		t.sparse = true
		t.unsorted = t.unsorted || at > 0 && t.entries[at-1].rank() > key.index()
	}
	t.entries = t.entries[:at+1]
	t.entries[at] = entry{key, v}
	if t.buckets != nil {
		t.buckets.link(key, at)
	}
}

func (t *Table) reserveEntries(h *Heap, n int) {
	h.Take(n * (entryBytes + 2*bucketBytes))
	entries := h.entries.Slice(n)
	t.entries, t.buckets = entries[:copy(entries, t.entries)], nil
	if n > maxScanned {
		t.buckets = &h.headers.Slice(1)[0]
		*t.buckets = h.buckets.Slice(2 * PowerOfTwo(n))
		t.relink()
	}
}

func (t *Table) relink() {
	if t.buckets == nil {
		return
	}
	clear(*t.buckets)
	for at, e := range t.entries {
		if !e.key.IsNil() {
			t.buckets.link(e.key, at)
		}
	}
}

// rank is an entry's place in a traversal.
func (e entry) rank() int {
	if i := e.key.index(); i > 0 {
		return i
	}
	return maxIndex + 1
}

func (t *Table) sortIndexes(h *Heap) {
	h.work(len(t.entries) * entryBytes * bits.Len(uint(len(t.entries))))
	indexes, others := make([]entry, 0, len(t.entries)), len(t.entries)
	for _, e := range slices.Backward(t.entries) {
		if e.key.index() > 0 {
			indexes = append(indexes, e)
		} else {
			others--
			t.entries[others] = e
		}
	}
	slices.SortFunc(indexes, func(a, b entry) int { return cmp.Compare(a.key.bits, b.key.bits) })
	copy(t.entries, indexes)
	t.unsorted = false
	t.relink()
}

// PowerOfTwo rounds up, and leaves 0 as it is.
func PowerOfTwo(n int) int {
	if n == 0 {
		return 0
	}
	return 1 << bits.Len(uint(n-1))
}

// rebalance divides the keys, with one that is coming, between array and entries. It does so
// when and as Lua 5.1 does, since scripts can see the array's size in the length of a table with gaps.
func (t *Table) rebalance(h *Heap, coming Value) {
	i := coming.index()
	if len(t.entries) == 0 && !t.gaps && i == len(t.array)+1 {
		t.resize(h, PowerOfTwo(i))
		return
	}
	if i > 0 || t.size > 0 || t.sparse {
		t.resize(h, t.bestSize(h, i))
	}
	live := 0
	for _, e := range t.entries {
		if !e.value.IsNil() {
			live++
		}
	}
	removed := len(t.entries) - live
	if len(t.entries) > keptRemoved && removed > live {
		t.entries = slices.DeleteFunc(t.entries, func(e entry) bool { return e.value.IsNil() })
		t.relink() // in case the script ends in the next line
		t.reserveEntries(h, max(2*live, minSlots))
	}
	needed := live
	if i == 0 || i > int(t.size) {
		needed++
	}
	t.room = int32(PowerOfTwo(needed) - live)
	if removed > 0 { // or keys that come and go would bring us back at once
		t.room += int32(len(t.entries)/2 + len(t.array)/16)
	}
}

// bestSize returns the largest power of two for an array that would be more than half full.
func (t *Table) bestSize(h *Heap, coming int) (size int) {
	h.work(len(t.array)*valueBytes + len(t.entries)*entryBytes)
	var counts [32]int // of the indexes that first fit into each power of two
	count := func(i int, v Value) {
		if i > 0 && !v.IsNil() {
			counts[bits.Len32(uint32(i-1))]++
		}
	}
	count(coming, True)
	for i, v := range t.array {
		count(i+1, v)
	}
	for _, e := range t.entries {
		count(e.key.index(), e.value)
	}
	for power, total := 0, 0; 1<<power/2 <= len(t.array)+len(t.entries) && 1<<power <= maxIndex; power++ {
		total += counts[power]
		if total > 1<<power/2 {
			size = 1 << power
		}
	}
	return size
}

// resize makes the array the place of the keys from 1 to size.
func (t *Table) resize(h *Heap, size int) {
	old := t.array
	kept := min(len(old), size)
	if size > cap(old) || size < int(t.size) {
		slots := max(size, minSlots)
		h.Take(slots * valueBytes)
		t.scatter(h, kept)
		array := h.values.Slice(slots)
		t.array = array[:copy(array, old[:kept])]
	}
	t.size = int32(size)
	if t.sparse {
		t.gather(h)
	}
	if t.gaps {
		t.gaps = slices.ContainsFunc(t.array, Value.IsNil)
	}
}

// scatter copies the array's elements after the first few into entries.
// It makes room first, so that a script cannot end with half of them there.
func (t *Table) scatter(h *Heap, kept int) {
	needed := len(t.entries)
	for _, v := range t.array[kept:] {
		if !v.IsNil() {
			needed++
		}
	}
	if needed > cap(t.entries) {
		t.reserveEntries(h, needed)
	}
	for i := kept; i < len(t.array); i++ {
		if !t.array[i].IsNil() {
			t.add(h, Int(i+1), t.array[i])
		}
	}
}

// gather moves into the array the entries that belong there.
func (t *Table) gather(h *Heap) {
	before := len(t.entries)
	t.sparse = false
	t.entries = slices.DeleteFunc(t.entries, func(e entry) bool {
		i := e.key.index()
		if i == 0 || i > int(t.size) {
			t.sparse = t.sparse || i > 0
			return false
		}
		t.SetAt(h, i, e.value)
		return true
	})
	if len(t.entries) < before {
		t.relink()
	}
}
