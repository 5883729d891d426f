package stdlib

import (
	"math"
	"math/bits"
	"slices"
	"sort"
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// splitsPerBit, times the bits of a table's length, is how deep quicksort goes before it gives up on its pivots.
const splitsPerBit = 6

func sortTable(t *vm.Thread) int {
	s := sorter{t: t, table: t.TableArg(1), comparator: t.Get(2)}
	if !s.comparator.IsNil() {
		t.FunctionArg(2)
	}
	n := s.table.Len()
	if n < 2 {
		return 0
	}
	dense := t.WritableArg(1).Dense()
	if !s.comparator.IsNil() || n > len(dense) || !sortPlain(t, dense[:n]) {
		s.quicksort(1, n, splitsPerBit*bits.Len(uint(n)))
	}
	return 0
}

// sortPlain sorts all strings or all numbers, where no script can tell the order of equal ones. It reports whether it did.
func sortPlain(t *vm.Thread, values []value.Value) bool {
	switch {
	case !slices.ContainsFunc(values, func(v value.Value) bool { return !v.IsString() }):
		slices.SortFunc(values, func(a, b value.Value) int {
			t.Spend(1)
			return strings.Compare(a.Text(), b.Text())
		})
	case !slices.ContainsFunc(values, func(v value.Value) bool { return !isPlainNumber(v) }):
		slices.SortFunc(values, func(a, b value.Value) int {
			t.Spend(1)
			if a.Float() < b.Float() {
				return -1
			}
			return 0 // SortFunc asks only whether a is less
		})
	default:
		return false
	}
	return true
}

// isPlainNumber is false for NaN and for -0.
func isPlainNumber(v value.Value) bool {
	return v.IsNumber() && !math.IsNaN(v.Float()) && math.Float64bits(v.Float()) != 1<<63
}

// sorter orders a table by a comparator, or by < if that is nil. It asks the table
// for every element, and checks every bound, so the comparator may do what it likes.
type sorter struct {
	t          *vm.Thread
	table      *value.Table
	comparator value.Value
}

func (s *sorter) less(a, b value.Value) bool {
	t := s.t
	t.Spend(1)
	if s.comparator.IsNil() {
		return t.Less(a, b)
	}
	t.Push(s.comparator)
	t.Push(a)
	t.Push(b)
	t.Call(2, 1)
	return t.Pop().IsTrue()
}

func (s *sorter) swap(i, j int) {
	a, b := s.table.At(i), s.table.At(j)
	s.table.SetAt(&s.t.Heap, i, b)
	s.table.SetAt(&s.t.Heap, j, a)
}

// order swaps two elements if the second is less, and reports whether it did.
func (s *sorter) order(i, j int) bool {
	reversed := s.less(s.table.At(j), s.table.At(i))
	if reversed {
		s.swap(i, j)
	}
	return reversed
}

// quicksort leaves equal elements in the order that Redis does, which fixes its pivots and its swaps.
func (s *sorter) quicksort(first, last, splits int) {
	for ; first < last; splits-- {
		if splits == 0 {
			sort.Sort(&sortRange{*s, first, last})
			return
		}
		s.order(first, last)
		middle := (first + last) / 2
		if middle > first && !s.order(first, middle) {
			s.order(middle, last)
		}
		if last-first < 3 {
			return
		}
		pivot := s.partition(first, middle, last)
		if pivot-first < last-pivot {
			s.quicksort(first, pivot-1, splits-1)
			first = pivot + 1
		} else {
			s.quicksort(pivot+1, last, splits-1)
			last = pivot - 1
		}
	}
}

// partition divides the elements around the middle one, and returns where that ends up.
func (s *sorter) partition(first, middle, last int) int {
	pivot, parked := s.table.At(middle), last-1
	s.swap(middle, parked)
	for up, down := first+1, parked-1; ; up, down = up+1, down-1 {
		for up < parked && s.less(s.table.At(up), pivot) {
			up++
		}
		for down >= up && s.less(pivot, s.table.At(down)) {
			down--
		}
		if down < up {
			s.swap(parked, up)
			return up
		}
		s.swap(up, down)
	}
}

// sortRange hands Go's sort a range that quicksort fails to split, as when the comparator is <= and many elements are equal.
type sortRange struct {
	sorter
	first, last int
}

func (r *sortRange) Len() int      { return r.last - r.first + 1 }
func (r *sortRange) Swap(i, j int) { r.swap(r.first+i, r.first+j) }

func (r *sortRange) Less(i, j int) bool {
	return r.less(r.table.At(r.first+i), r.table.At(r.first+j))
}
