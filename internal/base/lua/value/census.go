package value

import (
	"strings"
	"unsafe"
)

const (
	// sharedBytes is the length from which a string counts once, however many values hold it.
	sharedBytes = 64
	// visitsPerPause is some milliseconds of a census.
	visitsPerPause = 1 << 15
)

var modeKey = Constant("__mode")

// Mark says which census last saw an object. It must be the first field of every table, function and thread.
type Mark uint32

// Census adds up the memory that can still be reached, and takes what cannot out of weak tables.
type Census struct {
	// Bytes is the sum, and Longest the length of the longest string.
	Bytes, Longest int
	// Pause, if set, is called now and then. It may panic: a census that is given up does no harm.
	Pause func()

	mark    Mark
	visits  int
	pending []Value
	shared  map[unsafe.Pointer]struct{}
	weak    []*Table
}

// NewCensus starts a census. Visit the roots, and then Finish it.
func (h *Heap) NewCensus() *Census {
	h.census++
	return &Census{mark: h.census, shared: map[unsafe.Pointer]struct{}{}}
}

// First marks an object, and reports whether that is news.
func (c *Census) First(mark *Mark) bool {
	seen := *mark == c.mark
	*mark = c.mark
	return !seen
}

// mark returns nil for a value that is no object.
func (v Value) mark() *Mark {
	if kind := v.Kind(); kind < KindTable || kind > KindThread {
		return nil
	}
	return (*Mark)(v.pointer)
}

// Visit counts a value as reachable.
func (c *Census) Visit(v Value) {
	c.visits++
	if c.visits%visitsPerPause == 0 && c.Pause != nil {
		c.Pause()
	}
	if mark := v.mark(); mark != nil && c.First(mark) {
		c.pending = append(c.pending, v)
	}
	length := len(v.Text())
	if length >= sharedBytes {
		if _, seen := c.shared[v.pointer]; seen {
			return
		}
		c.shared[v.pointer] = struct{}{}
	}
	c.Bytes, c.Longest = c.Bytes+length, max(c.Longest, length)
}

// Finish follows all references. trace must count a function or a thread, and visit what it holds.
func (c *Census) Finish(trace func(c *Census, object Value)) {
	for len(c.pending) > 0 {
		v := c.pending[len(c.pending)-1]
		c.pending = c.pending[:len(c.pending)-1]
		if t := v.Table(); t != nil {
			c.traceTable(t)
		} else {
			trace(c, v)
		}
	}
	for _, t := range c.weak {
		c.sweep(t)
	}
}

func (c *Census) traceTable(t *Table) {
	c.Bytes += tableBytes + cap(t.array)*valueBytes + cap(t.entries)*entryBytes
	if t.buckets != nil {
		c.Bytes += len(*t.buckets) * bucketBytes
	}
	mode := ""
	if t.Meta != nil {
		c.Visit(t.Meta.Value())
		mode = t.Meta.Field(modeKey).Text()
	}
	weakKeys, weakValues, skipped := strings.Contains(mode, "k"), strings.Contains(mode, "v"), false
	visit := func(v Value, weak bool) {
		if weak && v.mark() != nil {
			skipped = true
		} else {
			c.Visit(v)
		}
	}
	for _, v := range t.array {
		visit(v, weakValues)
	}
	for _, e := range t.entries {
		visit(e.key, weakKeys || e.value.IsNil())
		visit(e.value, weakValues)
	}
	if skipped {
		c.weak = append(c.weak, t)
	}
}

func (c *Census) sweep(t *Table) {
	lost := func(v Value) bool { return v.mark() != nil && *v.mark() != c.mark }
	for i, v := range t.array {
		if lost(v) {
			t.array[i], t.gaps = Nil, true
		}
	}
	for at, e := range t.entries {
		if lost(e.key) {
			t.entries[at] = entry{}
		} else if lost(e.value) {
			t.entries[at].value = Nil
		}
	}
}
