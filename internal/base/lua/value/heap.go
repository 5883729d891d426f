package value

import "unsafe"

const (
	valueBytes  = int(unsafe.Sizeof(Value{}))
	entryBytes  = int(unsafe.Sizeof(entry{}))
	tableBytes  = int(unsafe.Sizeof(Table{}))
	bucketBytes = 4

	// creditBytes is how much may be taken between two calls of Check.
	creditBytes = 256 << 10
)

// Heap makes strings and tables, and counts the bytes that they take. Go's collector frees them.
type Heap struct {
	// Check is called every so often, before an allocation that Taken already includes. It may panic.
	Check func(bytes int)

	granted int // Taken, once the credit is used up
	credit  int
	census  Mark

	bytes   Arena[byte]
	values  Arena[Value]
	entries Arena[entry]
	buckets Arena[int32]
	headers Arena[buckets]
	tables  Arena[Table]
}

// Taken returns the sum of all allocations.
func (h *Heap) Taken() int { return h.granted - h.credit }

// Take counts an allocation that is about to be made.
func (h *Heap) Take(bytes int) {
	h.credit -= bytes
	if h.credit < 0 {
		h.renew(bytes)
	}
}

// work brings the next check nearer, as if memory that was only read had been taken.
func (h *Heap) work(bytes int) {
	h.granted -= bytes
	h.credit -= bytes
	if h.credit < 0 {
		h.renew(0)
	}
}

func (h *Heap) renew(bytes int) {
	h.granted, h.credit = h.Taken(), 0 // or a script that Check ends would leave credit for the next
	h.Check(bytes)
	h.granted, h.credit = h.Taken()+creditBytes, creditBytes
}

// Bytes returns an empty buffer with room for a string of n bytes.
func (h *Heap) Bytes(n int) []byte {
	h.Take(n)
	return h.bytes.Slice(n)[:0]
}

// String returns a copy of s.
func (h *Heap) String(s string) Value {
	if len(s) == 1 {
		return String(View(everyByte[s[0]:][:1]))
	}
	return String(View(append(h.Bytes(len(s)), s...)))
}

var everyByte = func() (all [256]byte) {
	for b := range all {
		all[b] = byte(b)
	}
	return all
}()

// NewTable returns a table with room for the keys from 1 to elements, and for other fields.
func (h *Heap) NewTable(elements, fields int) *Table {
	elements = min(elements, maxIndex)
	h.Take(tableBytes + elements*valueBytes)
	t := &h.tables.Slice(1)[0]
	if elements > 0 {
		t.array, t.size = h.values.Slice(elements)[:0], int32(elements)
	}
	if fields > 0 {
		t.room = int32(PowerOfTwo(fields))
		t.reserveEntries(h, fields)
	}
	return t
}

// OpenArenas has what follows take its first memory from arenas, which a short script never exhausts.
func (h *Heap) OpenArenas() {
	h.bytes.Open(256 << 10)
	h.values.Open(16 << 10)
	h.entries.Open(8 << 10)
	h.buckets.Open(16 << 10)
	h.headers.Open(512)
	h.tables.Open(2 << 10)
}

// CloseArenas destroys what was made since OpenArenas.
func (h *Heap) CloseArenas() {
	h.bytes.Close()
	h.values.Close()
	h.entries.Close()
	h.buckets.Close()
	h.headers.Close()
	h.tables.Close()
}

// An Arena hands out one block of memory again and again. While it is closed or full, Go allocates.
type Arena[T any] struct {
	block      []T
	used, size int
}

// Open makes n elements available, the same number each time.
func (a *Arena[T]) Open(n int) {
	if a.block == nil {
		a.block = make([]T, n)
	}
	a.size = n
}

// Slice returns n zeroed elements.
func (a *Arena[T]) Slice(n int) []T {
	if n > a.size-a.used {
		return make([]T, n)
	}
	a.used += n
	return a.block[a.used-n : a.used : a.used]
}

// Close takes everything back.
func (a *Arena[T]) Close() {
	clear(a.block[:a.used])
	a.used, a.size = 0, 0
}
