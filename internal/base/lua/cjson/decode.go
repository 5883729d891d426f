package cjson

import (
	"fmt"
	"math/bits"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// A table is made once, at its final size. Its first members wait on the thread's stack,
// and if there are more, they are counted ahead.
const (
	// maxWaiting bounds the values that wait for one table, and maxAllWaiting those for all.
	maxWaiting    = 256
	maxAllWaiting = 4096
	// maxCountedDepth bounds how often a byte is looked at ahead. A large table that lies deeper grows by doubling.
	maxCountedDepth = 6
)

type decoder struct {
	*codec
	t    *vm.Thread
	text string
	at   int
}

func (c *codec) decode(t *vm.Thread) int {
	checkOneArg(t)
	d := decoder{codec: c, t: t, text: t.StringArg(1)}
	if len(d.text) >= 2 && (d.text[0] == 0 || d.text[1] == 0) {
		t.Fail("JSON parser does not support UTF-16 or UTF-32")
	}
	t.Push(d.value(0))
	if d.next() != 0 {
		d.unexpected("the end")
	}
	t.Spend(d.at / bytesPerStep)
	return 1
}

func (d *decoder) value(depth int) value.Value {
	d.t.Spend(stepsPerValue)
	c := d.next()
	if c != '[' && c != '{' {
		return d.scalar(c, "value")
	}
	d.at++
	depth++
	if depth > d.decodeDepth {
		d.t.Fail(fmt.Sprintf("Found too many nested data structures (%d) at character %d", depth, d.at))
	}
	if c == '[' {
		return d.array(depth).Value()
	}
	return d.object(depth).Value()
}

func (d *decoder) array(depth int) *value.Table {
	t, base := d.t, d.t.Top()
	more := d.begins(']')
	for ; more && d.mayWait(base); more = d.continues(']', "comma or array end") {
		t.Push(d.value(depth))
	}
	waiting := t.Values()[base:]
	size := len(waiting)
	if more {
		size += d.countAhead(depth)
	}
	if size > 0 { // as if it had grown, which # can tell once the script makes holes
		size = 1 << bits.Len(uint(size-1))
	}
	array := t.Heap.NewTable(size, 0)
	array.SetList(&t.Heap, 1, waiting)
	t.SetTop(base)
	for i := len(waiting) + 1; more; i++ {
		array.SetAt(&t.Heap, i, d.value(depth))
		more = d.continues(']', "comma or array end")
	}
	if d.markArrays == on {
		array.Meta = d.arrayMeta
	}
	return array
}

func (d *decoder) object(depth int) *value.Table {
	t, base := d.t, d.t.Top()
	more := d.begins('}')
	for ; more && d.mayWait(base); more = d.continues('}', "comma or object end") {
		t.Push(d.key())
		t.Push(d.value(depth))
	}
	waiting := t.Values()[base:]
	size := len(waiting) / 2
	if more {
		size += d.countAhead(depth)
	}
	object := t.Heap.NewTable(0, size)
	for i := 0; i < len(waiting); i += 2 {
		object.SetField(&t.Heap, waiting[i], waiting[i+1])
	}
	t.SetTop(base)
	for ; more; more = d.continues('}', "comma or object end") {
		object.SetField(&t.Heap, d.key(), d.value(depth))
	}
	return object
}

// key reads a key and its colon.
func (d *decoder) key() value.Value {
	const wanted = "object key string"
	if d.next() != '"' {
		d.unexpected(wanted)
	}
	key := value.Constant(d.string(wanted).Text())
	if d.next() != ':' {
		d.unexpected("colon")
	}
	d.at++
	return key
}

// begins reports whether a table has a first member, or else reads its end.
func (d *decoder) begins(end byte) bool {
	if d.next() != end {
		return true
	}
	d.at++
	return false
}

// continues reads a comma or a table's end, and reports whether it was the comma.
func (d *decoder) continues(end byte, wanted string) bool {
	c := d.next()
	if c != ',' && c != end {
		d.unexpected(wanted)
	}
	d.at++
	return c == ','
}

func (d *decoder) mayWait(base int) bool { return d.t.Top() < min(base+maxWaiting, maxAllWaiting) }

// countAhead returns how many members of the current table are still to be read, or 0 if it cannot tell.
func (d *decoder) countAhead(depth int) int {
	if depth > maxCountedDepth {
		return 0
	}
	count, level, text := 1, 0, d.text
	for at := d.at; at < len(text); at++ {
		switch text[at] {
		case '"':
			for at++; at < len(text) && text[at] != '"'; at++ {
				if text[at] == '\\' {
					at++
				}
			}
		case ',':
			d.t.Spend(1)
			if level == 0 {
				count++
			}
		case '[', '{':
			level++
		case ']', '}':
			if level == 0 {
				return count
			}
			level--
		}
	}
	return 0
}
