package zsetcmd

import (
	"math"
	"slices"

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
	case a == sum, a == tally:
		return orZero(total + score)
	case a == least && score < total, a == greatest && score > total:
		return score
	}
	return total
}

// weigh rounds the product, so that no processor fuses it with the sum that follows.
func (s *source) weigh(a aggregate, score float64) float64 {
	if a == tally {
		return s.weight
	}
	return float64(score * s.weight)
}

// unite takes the sources from the smallest to the largest.
func (f *family) unite(a aggregate) []zset.Item {
	largest := f.sources[len(f.sources)-1].len()
	for i := range f.sources {
		s := &f.sources[i]
		f.index.reserve(len(f.index.items) + s.len() + min(len(f.sources)-1-i, 1)*largest)
		s.each(func(member []byte, score float64) bool {
			score = orZero(s.weigh(a, score))
			if old := f.index.add(0, member, score); old != nil {
				old.Score = a.fold(old.Score, score)
			}
			return true
		})
	}
	return f.index.items
}

// intersect visits the members that all sources have: all of them, or up to a limit that is not zero.
func intersect(sources []source, a aggregate, limit int64, visit func(member []byte, score float64)) {
	if limit == 0 {
		limit = math.MaxInt64
	}
	var b batch
	sources[0].inBatches(&b, int(min(limit, batchMembers)), func() bool {
		for i, score := range b.scores[:b.len] {
			b.scores[i] = orZero(sources[0].weigh(a, score))
		}
		for i := 1; i < len(sources) && b.len > 0; i++ {
			s, members := &sources[i], b.members[:b.len]
			b.len = 0
			s.scores(members, func(at int, score float64) { b.add(members[at], a.fold(b.scores[at], s.weigh(a, score))) })
		}
		for i := 0; i < b.len && limit > 0; i, limit = i+1, limit-1 {
			visit(b.members[i], b.scores[i])
		}
		return limit > 0
	})
}

// subtract returns the members that only the first source has. It asks the others
// about each member, unless removing all of their members is less work.
func (f *family) subtract() []zset.Item {
	first, others := &f.sources[0], f.sources[1:]
	members := first.len()
	for i := range others {
		members += others[i].len()
	}
	if first.len()*len(others) > 4*members {
		return f.subtractByRemoval(first, others)
	}
	f.index.indexPacked(others, first.len())
	f.items = slices.Grow(f.items, first.len())
	var b batch
	first.inBatches(&b, batchMembers, func() bool {
		for i := 0; i < len(others) && b.len > 0; i++ {
			members := b.members[:b.len]
			others[i].scores(members, func(at int, _ float64) { b.scores[at] = math.NaN() })
			b.len = 0
			for at, member := range members {
				if !math.IsNaN(b.scores[at]) {
					b.add(member, b.scores[at])
				}
			}
		}
		for i := range b.len {
			f.collect(b.members[i], b.scores[i])
		}
		return true
	})
	return f.items
}

func (f *family) subtractByRemoval(first *source, others []source) []zset.Item {
	f.index.reserve(first.len())
	first.each(func(member []byte, score float64) bool {
		f.index.add(0, member, score)
		return true
	})
	for i := range others {
		others[i].each(func(member []byte, _ float64) bool {
			if item, _, _ := f.index.probe(member, 0, len(f.index.items)); item != nil {
				item.Score = math.NaN()
			}
			return true
		})
	}
	return slices.DeleteFunc(f.index.items, func(item zset.Item) bool { return math.IsNaN(item.Score) })
}
