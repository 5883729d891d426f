package cmsgpack

import (
	"miniredis/internal/base/lua/value"
)

// Redis grows an unpacked table member by member, and where the table has holes, # depends on the size
// that its array has reached. Here a table is made at once, but with an array of that same size.

func (u *unpacker) array(count uint64, depth int) value.Value {
	heap, size := &u.t.Heap, value.PowerOfTwo(u.reserve(count))
	table := heap.NewTable(size, 0)
	for i := range int(count) {
		table.SetAt(heap, i+1, u.value(depth))
	}
	if len(table.Dense()) == int(count) {
		return table.Value()
	}
	grown, beyond := u.grownSize(table, int(count))
	if grown == size {
		return table.Value()
	}
	return u.fill(heap.NewTable(grown, beyond), table).Value()
}

func (u *unpacker) fill(table, from *value.Table) *value.Table {
	heap := &u.t.Heap
	for key, v, at := from.Next(heap, 0); !key.IsNil(); key, v, at = from.Next(heap, at) {
		u.t.Spend(stepsPerValue)
		table.Set(heap, key, v)
	}
	return table
}

// grownSize returns the size that an array reaches when it is given count elements in turn, and how many
// lie beyond it. Those, and even a nil, take up room for fields. Whenever that runs out, the size becomes
// the largest power of two that is more than half used.
func (u *unpacker) grownSize(elements *value.Table, count int) (size, beyond int) {
	present, room := 0, 0
	lastSize, lastPresent := 0, 0 // the largest power of two passed that was more than half used
	for i := 1; i <= count; i++ {
		u.t.Spend(1)
		if i > size && room == 0 {
			size, beyond = lastSize, present-lastPresent
			room = value.PowerOfTwo(beyond+1) - beyond
			if present+1 > value.PowerOfTwo(i)/2 {
				size, beyond, room = value.PowerOfTwo(i), 0, 0
			}
		}
		if i > size {
			room--
		}
		if !elements.At(i).IsNil() {
			present++
			if i > size {
				beyond++
			}
		}
		if i == value.PowerOfTwo(i) && present > i/2 {
			lastSize, lastPresent = i, present
		}
	}
	return size, beyond
}

// pairs gives up the room that it has made when a key is a number, which only growth moves into the array.
func (u *unpacker) pairs(count uint64, depth int) value.Value {
	heap, presized := &u.t.Heap, u.reserve(count)
	if !u.done() && u.data[u.at] < fixMap { // a small number comes first
		presized = 0
	}
	table := heap.NewTable(0, presized)
	for i := range int(count) {
		key := u.value(depth)
		if key.IsNumber() && presized > 0 {
			table, presized = u.fill(heap.NewTable(0, i), table), 0
		}
		u.t.RawSet(table, key, u.value(depth))
	}
	return table.Value()
}

// reserve returns the count in a header, or 0 if the input is too short for it.
func (u *unpacker) reserve(count uint64) int {
	if count > u.credit {
		return 0
	}
	u.credit -= count
	return int(count)
}
