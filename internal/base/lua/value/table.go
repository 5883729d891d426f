package value

import "slices"

// maxIndex bounds the keys that an array can hold, and that a traversal visits in rising order.
const maxIndex = 1 << 26

// Table is a Lua table. Its methods know no metamethods, and leave it to the caller to respect ReadOnly.
// Those that take a heap may allocate, and so may end the script.
type Table struct {
	Mark
	ReadOnly bool
	gaps     bool // array may hold nil
	sparse   bool // some key in entries is an index
	unsorted bool // the indexes in entries are not the first, or not in order

	size int32 // the keys from 1 to size belong in array
	room int32 // how many keys entries may gain before size is chosen anew

	array   []Value // has room for size values, and nothing but nil beyond its length
	entries []entry // in order of insertion
	buckets *buckets
	Meta    *Table
}

// index returns the whole number from 1 to maxIndex that v is, or else 0.
func (v Value) index() int {
	if n := int(v.Float()); v.IsNumber() && uint(n-1) < maxIndex && float64(n) == v.Float() {
		return n
	}
	return 0
}

// IsPlain reports whether a store needs neither a check nor a metamethod.
func (t *Table) IsPlain() bool { return t.Meta == nil && !t.ReadOnly }

// Slot returns the place of a key in the array, or nil. Any value but nil may be stored there.
func (t *Table) Slot(key Value) *Value {
	if n := int(key.Float()); key.IsNumber() && uint(n-1) < uint(len(t.array)) && float64(n) == key.Float() {
		return &t.array[n-1]
	}
	return nil
}

// Dense returns the elements from 1 up that lie side by side, which may be fewer than Len or none.
// The caller may replace them with values that are not nil, until the table next changes.
func (t *Table) Dense() []Value {
	if t.gaps {
		return nil
	}
	return t.array
}

// Slots returns how many places a traversal looks at, empty ones included.
func (t *Table) Slots() int { return len(t.array) + len(t.entries) }

// At returns t[i].
func (t *Table) At(i int) Value {
	if uint(i-1) < uint(len(t.array)) {
		return t.array[i-1]
	}
	return t.atSparse(i)
}

func (t *Table) atSparse(i int) Value {
	if len(t.entries) == 0 {
		return Nil
	}
	return t.Field(Int(i))
}

// Get returns t[key].
func (t *Table) Get(key Value) Value {
	if slot := t.Slot(key); slot != nil {
		return *slot
	}
	if len(t.entries) == 0 {
		return Nil
	}
	return t.Field(key.asKey())
}

// Field is Get for a key that Constant made.
func (t *Table) Field(key Value) Value {
	// Most keys are the very constant that was stored. Looking for just that needs no call, and so no stack frame.
	entries := t.entries
	if t.buckets != nil {
		if at := t.buckets.home(key); at >= 0 && entries[at].key == key {
			return entries[at].value
		}
		return t.search(key)
	}
	for at := range entries {
		if e := &entries[at]; e.key.bits == key.bits {
			if e.key.pointer == key.pointer {
				return e.value
			}
			return t.search(key)
		}
	}
	return Nil
}

func (t *Table) search(key Value) Value {
	if at := t.find(key); at >= 0 {
		return t.entries[at].value
	}
	return Nil
}

// Set is t[key] = v, for a key that is neither nil nor NaN.
func (t *Table) Set(h *Heap, key, v Value) {
	if i := key.index(); i > 0 {
		t.SetAt(h, i, v)
	} else {
		t.SetField(h, key.asKey(), v)
	}
}

// TryAppend is Set if the key is the array's next, there is room for it, and v is true.
func (t *Table) TryAppend(key, v Value) bool {
	n := len(t.array)
	if key != Int(n+1) || n == int(t.size) || !v.IsTrue() {
		return false
	}
	t.array = t.array[:n+1]
	t.array[n] = v
	return true
}

// SetAt is t[i] = v.
func (t *Table) SetAt(h *Heap, i int, v Value) {
	used := len(t.array)
	switch {
	case uint(i-1) >= uint(t.size):
		t.SetField(h, Int(i), v)
	case !v.IsNil():
		if i > used {
			t.gaps = t.gaps || i > used+1
			t.array = t.array[:i]
		}
		t.array[i-1] = v
	case i == used:
		t.array[i-1] = Nil
		t.array = t.array[:i-1]
	case i < used:
		t.array[i-1], t.gaps = Nil, true
	}
}

// SetField is Set for a key that Constant made.
func (t *Table) SetField(h *Heap, key, v Value) {
	if at := t.find(key); at >= 0 {
		t.entries[at].value = v
		return
	}
	if v.IsNil() {
		return
	}
	if t.room == 0 {
		t.rebalance(h, key)
		if i := key.index(); i > 0 && i <= int(t.size) {
			t.SetAt(h, i, v)
			return
		}
	}
	t.room--
	t.add(h, key, v)
}

// SetList stores values from index first on, as a constructor does: all in the array.
func (t *Table) SetList(h *Heap, first int, values []Value) {
	if last := first + len(values) - 1; last > int(t.size) {
		t.resize(h, last)
	}
	for i, v := range values {
		t.SetAt(h, first+i, v)
	}
}

// Len is #t. Where gaps leave a choice of borders, it searches for the one that Lua 5.1 finds.
func (t *Table) Len() int {
	if !t.gaps && (len(t.array) < int(t.size) || !t.sparse) {
		return len(t.array)
	}
	return t.border()
}

func (t *Table) border() int {
	present, absent := 0, int(t.size)
	if absent == 0 || !t.At(absent).IsNil() {
		present, absent = absent, absent+1
		for !t.At(absent).IsNil() {
			present, absent = absent, absent*2
			if absent >= 1<<31 { // the keys are powers of two, chosen to mislead
				return t.firstGap() - 1
			}
		}
	}
	for absent-present > 1 {
		if middle := (present + absent) / 2; t.At(middle).IsNil() {
			absent = middle
		} else {
			present = middle
		}
	}
	return present
}

func (t *Table) firstGap() int {
	i := 1
	for !t.At(i).IsNil() {
		i++
	}
	return i
}

// After returns the cursor from which Next goes on after a key, or false if the table knows no such key.
func (t *Table) After(h *Heap, key Value) (cursor int, ok bool) {
	if i := key.index(); key.IsNil() || i > 0 && i <= int(t.size) {
		return i, true
	}
	if t.unsorted {
		t.sortIndexes(h)
	}
	at := t.find(key.asKey())
	return int(t.size) + at + 1, at >= 0
}

// AfterLost is for a key that After does not know. An index that was removed still has its place in the order.
func (t *Table) AfterLost(key Value) (cursor int, ok bool) {
	at, _ := slices.BinarySearchFunc(t.entries, key.index(), func(e entry, i int) int { return e.rank() - i })
	return int(t.size) + at, key.index() > 0
}

// Next returns the first pair at or after a cursor, which starts at 0, and the cursor after it.
// At the end the key is nil. Indexes come first, rising, and then other keys in order of insertion.
func (t *Table) Next(h *Heap, cursor int) (key, v Value, next int) {
	for ; cursor < len(t.array); cursor++ {
		if v := t.array[cursor]; !v.IsNil() {
			return Int(cursor + 1), v, cursor + 1
		}
		h.work(valueBytes)
	}
	if t.unsorted {
		t.sortIndexes(h)
	}
	for at := max(cursor-int(t.size), 0); at < len(t.entries); at++ {
		if e := &t.entries[at]; !e.value.IsNil() {
			return e.key, e.value, int(t.size) + at + 1
		}
		h.work(entryBytes)
	}
	return Nil, Nil, cursor
}
