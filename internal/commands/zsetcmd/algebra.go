package zsetcmd

import (
	"math"
	"slices"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/zset"
)

// orZero stands in for NaN, which infinities give when they cancel or meet a zero weight.
func orZero(score float64) float64 {
	if math.IsNaN(score) {
		return 0
	}
	return score
}

func (a aggregate) fold(total, score float64) float64 {
	switch {
	case a == sum:
		return orZero(total + score)
	case a == least && score < total, a == greatest && score > total:
		return score
	}
	return total
}

// weigh rounds the product, so that no processor fuses it with the sum that follows.
func (s *source) weigh(score float64) float64 { return float64(score * s.weight) }

func (f *family) unite(a aggregate) {
	defer command.Recycle((*[]int)(&f.index))
	for _, s := range f.sources {
		s.each(func(member []byte, score float64) bool {
			score = orZero(s.weigh(score))
			if position := f.index.slot(f.items, member); *position == 0 {
				f.collect(member, score)
				*position = len(f.items)
			} else {
				item := &f.items[*position-1]
				item.Score = a.fold(item.Score, score)
			}
			return true
		})
	}
}

// intersect visits the members that all sources have, while visit returns true.
func intersect(sources []source, a aggregate, visit func(member []byte, score float64) bool) {
	sources[0].each(func(member []byte, score float64) bool {
		total := orZero(sources[0].weigh(score))
		for i := 1; i < len(sources); i++ {
			score, found := sources[i].score(member)
			if !found {
				return true
			}
			total = a.fold(total, sources[i].weigh(score))
		}
		return visit(member, total)
	})
}

// subtract collects the members that only the first source has. It asks the others
// about each member, unless removing all of their members is less work.
func (f *family) subtract() {
	first, others := &f.sources[0], f.sources[1:]
	members := first.len()
	for i := range others {
		members += others[i].len()
	}
	if first.len()*len(others) > 4*members {
		f.subtractByRemoval(first, others)
		return
	}
	first.each(func(member []byte, score float64) bool {
		for i := range others {
			if _, found := others[i].score(member); found {
				return true
			}
		}
		f.collect(member, score)
		return true
	})
}

func (f *family) subtractByRemoval(first *source, others []source) {
	defer command.Recycle((*[]int)(&f.index))
	first.each(func(member []byte, score float64) bool {
		*f.index.slot(f.items, member) = len(f.items) + 1
		f.collect(member, score)
		return true
	})
	for i := range others {
		others[i].each(func(member []byte, _ float64) bool {
			if position := *f.index.probe(f.items, member); position != 0 {
				f.items[position-1].Score = math.NaN()
			}
			return true
		})
	}
	f.items = slices.DeleteFunc(f.items, func(item zset.Item) bool { return math.IsNaN(item.Score) })
}
