package sortcmd

import (
	"bytes"
	"math"
	"slices"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/list"
	"miniredis/internal/data/types/set"
	"miniredis/internal/data/types/zset"
)

const errNotNumber command.Error = "ERR One or more scores can't be converted into double"

// item is an element with what it is ordered by: the score first, then the text.
type item struct {
	element []byte
	score   float64
	text    []byte
}

func (f *family) add(element []byte) {
	f.items = append(f.items, item{element: element})
}

// selectItems loads the elements at a key, and returns the indexes in f.items of those that the options select, in their order.
func (f *family) selectItems(db *store.DB, key []byte, o *options) ([]uint64, error) {
	e, found := db.ReadAny(key)
	if !found {
		return nil, nil
	}
	switch e.Type() {
	case store.List:
		f.addList(list.Of(db, e), o)
	case store.ZSet:
		f.addSortedSet(zset.Of(db, e), o)
	case store.Set:
		f.addSet(set.Of(db, e), o)
	default:
		return nil, store.ErrWrongType
	}
	f.ranks = slices.Grow(f.ranks, len(f.items))
	if o.unsorted {
		for i := range f.items {
			f.ranks = append(f.ranks, uint64(i))
		}
		return f.ranks, nil
	}
	if err := f.weigh(db, o); err != nil {
		return nil, err
	}
	start, end := o.window(len(f.items))
	return f.rank(o, start, end), nil
}

// needed returns the part of a collection to load, and whether it counts from
// the far end. Where nothing is sorted, that is the result itself.
func (o *options) needed(length int) (start, end int, reverse bool) {
	if !o.unsorted {
		return 0, length, false
	}
	start, end = o.window(length)
	return start, end, o.descending
}

func (f *family) addList(l list.View, o *options) {
	start, end, reverse := o.needed(l.Len())
	f.items = slices.Grow(f.items, end-start)
	if reverse {
		for element := range l.Backward(l.Len()-end, l.Len()-start) {
			f.add(element)
		}
		return
	}
	for element := range l.Range(start, end) {
		f.add(element)
	}
}

func (f *family) addSortedSet(z zset.View, o *options) {
	start, end, reverse := o.needed(z.Len())
	if start == end {
		return
	}
	f.items = slices.Grow(f.items, end-start)
	rank := start
	if reverse {
		rank = z.Len() - 1 - start
	}
	z.Walk(rank, reverse, func(member []byte, _ float64) bool {
		f.add(member)
		return len(f.items) < end-start
	})
}

// addSet sorts where a repeatable result would otherwise depend on the order of a table.
func (f *family) addSet(s set.View, o *options) {
	f.items = slices.Grow(f.items, s.Len())
	s.Each(f.add)
	switch {
	case o.unsorted && o.repeatable:
		o.unsorted, o.alpha, o.by = false, true, pattern{kind: itself}
	case o.unsorted:
		start, end := o.window(len(f.items))
		f.items = slices.Delete(slices.Delete(f.items, end, len(f.items)), 0, start)
	case o.stores && o.alpha && o.by.kind != itself:
		slices.SortFunc(f.items, func(a, b item) int { return bytes.Compare(a.element, b.element) })
	}
}

func (f *family) weigh(db *store.DB, o *options) error {
	for i := range f.items {
		it := &f.items[i]
		weight, found := f.lookUp(db, &o.by, it.element)
		if o.alpha {
			it.text = weight
			if !found {
				it.score = -1 // before even the empty text
			}
			continue
		}
		var ok bool
		it.score, ok = parseScore(weight)
		if !ok {
			return errNotNumber
		}
		it.text = it.element
	}
	return nil
}

// parseScore reads a weight as Redis does with strtod: nothing is 0, white space may lead, and subnormal numbers are out of range.
func parseScore(weight []byte) (float64, bool) {
	const smallestNormal = 0x1p-1022
	score, ok := num.ParseFloat(weight)
	if !ok {
		weight = command.BeforeNUL(weight)
		if len(weight) == 0 {
			return 0, true
		}
		score, ok = num.ParseFloat(bytes.TrimLeft(weight, " \t\n\v\f\r"))
	}
	return score, ok && (score == 0 || math.Abs(score) >= smallestNormal)
}
