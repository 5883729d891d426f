// Package list is the list type, in its two forms.
//
// A small list is packed into its entry: a count, then a run of elements. One
// that outgrows list-max-listpack-size becomes a deque of blocks, each holding a
// run, and is packed again when it has shrunk to half that size. A [View] reads
// either form and an [Editor] changes it; both are valid for one command.
package list

import (
	"iter"

	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// Side is an end of a list.
type Side uint8

// Left is the end with index 0.
const (
	Left Side = iota
	Right
)

// View reads a list. The zero View is an empty one. The elements that it
// returns lie in the keyspace, and are valid until the list is next changed.
type View struct {
	value []byte // the entry's, if the list is packed
	large *deque
}

// Of returns a view of an entry that holds a list.
func Of(db *store.DB, e kv.Entry) View {
	if large, ok := db.Collection(e).(*deque); ok {
		return View{large: large}
	}
	return View{value: e.Value()}
}

// Read looks a list up. An absent key gives an empty view.
func Read(db *store.DB, key []byte) (View, error) {
	e, found, err := db.Read(key, store.List)
	if !found {
		return View{}, err
	}
	return Of(db, e), nil
}

// Len returns the number of elements.
func (v View) Len() int {
	if v.large != nil {
		return v.large.count
	}
	return packed.Count(v.value)
}

// Encoding returns the name that OBJECT ENCODING gives the list's form.
func (v View) Encoding() string {
	if v.large != nil {
		return "quicklist"
	}
	return "listpack"
}

// At returns the element with an index, which must be in range.
func (v View) At(index int) []byte {
	r, offset, _ := v.seek(index)
	element, _ := r.after(offset)
	return element
}

// End returns the element at one side of a list that is not empty.
func (v View) End(side Side) (element []byte) {
	if side == Left {
		element, _ = v.run(0).after(0)
		return element
	}
	r := v.run(v.lastBlock())
	element, _ = r.before(len(r))
	return element
}

// Range yields the elements from index start up to end, which must be within
// the list. Finding start takes a binary search and a walk through half a block at most.
func (v View) Range(start, end int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { v.forward(start, end, yield) }
}

// Backward yields the same elements as Range, last first.
func (v View) Backward(start, end int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { v.backward(start, end, yield) }
}

// From yields the count elements nearest to a side, the outermost first.
func (v View) From(side Side, count int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		if side == Left {
			v.forward(0, count, yield)
		} else {
			v.backward(v.Len()-count, v.Len(), yield)
		}
	}
}

// Find yields the indexes of the elements equal to target, among the count nearest to a side, the outermost first.
func (v View) Find(target []byte, side Side, count int) iter.Seq[int] {
	return func(yield func(int) bool) { v.find(target, side, count, yield) }
}

func (v View) find(target []byte, side Side, count int, yield func(int) bool) {
	search, index, block, step := run.findAfter, 0, 0, 1
	if side == Right {
		search, index, block, step = run.findBefore, v.Len()-1, v.lastBlock(), -1
	}
	for ; count > 0; block += step {
		r, offset := v.run(block), 0
		if side == Right {
			offset = len(r)
		}
		for {
			reached, passed, found := search(r, offset, target, count)
			index, count = index+step*passed, count-passed
			if !found {
				break
			}
			if !yield(index) {
				return
			}
			offset, index, count = reached+step*storedBytes(target), index+step, count-1
		}
	}
}

func (v View) lastBlock() int {
	if v.large != nil {
		return v.large.blocks.len - 1
	}
	return 0
}

func (v View) forward(start, end int, yield func([]byte) bool) {
	if start >= end {
		return
	}
	r, offset, block := v.seek(start)
	for range end - start {
		if offset == len(r) {
			block++
			r, offset = v.run(block), 0
		}
		var element []byte
		element, offset = r.after(offset)
		if !yield(element) {
			return
		}
	}
}

func (v View) backward(start, end int, yield func([]byte) bool) {
	if start >= end {
		return
	}
	r, offset, block := v.seek(end)
	for range end - start {
		if offset == 0 {
			block--
			r = v.run(block)
			offset = len(r)
		}
		var element []byte
		element, offset = r.before(offset)
		if !yield(element) {
			return
		}
	}
}

// run returns the elements of a block. A packed list counts as one block.
func (v View) run(block int) run {
	if v.large != nil {
		return v.large.run(v.large.blocks.at(block))
	}
	return v.value[packed.HeaderBytes:]
}

// seek finds where the element with an index starts. The index may be Len.
func (v View) seek(index int) (r run, offset, block int) {
	if v.large != nil {
		block, _, offset = v.large.locate(index)
		return v.run(block), offset, block
	}
	r = v.run(0)
	return r, r.offsetOf(index, v.Len()), 0
}
