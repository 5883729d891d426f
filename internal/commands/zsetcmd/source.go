package zsetcmd

import (
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/set"
	"miniredis/internal/data/types/zset"
)

const (
	// setScanBatch is how far the walk over a plain set may run on after it is told to stop.
	setScanBatch = 64
	batchMembers = 64
	// fewSearches of a packed source cost less than an index of it, and so do any among fewMembers.
	fewSearches = 8
	fewMembers  = 12
)

// source is an input of a union, intersection or difference: a sorted set, or a
// plain one whose members all score 1. At least one of the two is empty.
type source struct {
	sorted zset.View
	plain  set.View
	weight float64
	// index, if set, holds a copy of the source from the position start on.
	index *memberIndex
	start int
}

func readSource(db *store.DB, key []byte) (source, error) {
	s := source{weight: 1}
	switch e, found := db.ReadAny(key); {
	case !found:
	case e.Type() == store.ZSet:
		s.sorted = zset.Of(db, e)
	case e.Type() == store.Set:
		s.plain = set.Of(db, e)
	default:
		return s, store.ErrWrongType
	}
	return s, nil
}

func (s *source) len() int { return s.sorted.Len() + s.plain.Len() }

// scores passes the index and the score of each member that the source has to found, in order.
func (s *source) scores(members [][]byte, found func(i int, score float64)) {
	switch {
	case s.index != nil:
		end := s.start + s.len()
		for i, member := range members {
			if item, _, _ := s.index.probe(member, s.start, end); item != nil {
				found(i, item.Score)
			}
		}
	case s.plain.Len() > 0:
		for i, member := range members {
			if s.plain.Has(member) {
				found(i, 1)
			}
		}
	default:
		s.sorted.Scores(members, found)
	}
}

// batch is members that are looked up together, so that the cache misses overlap.
type batch struct {
	members [batchMembers][]byte
	scores  [batchMembers]float64
	len     int
}

func (b *batch) add(member []byte, score float64) {
	b.members[b.len], b.scores[b.len] = member, score
	b.len++
}

// inBatches fills b with up to size members at a time, and calls full while that returns true.
func (s *source) inBatches(b *batch, size int, full func() bool) {
	s.each(func(member []byte, score float64) bool {
		b.add(member, score)
		if b.len < size {
			return true
		}
		more := full()
		b.len = 0
		return more
	})
	if b.len > 0 {
		full()
	}
}

// each visits members while visit returns true.
func (s *source) each(visit func(member []byte, score float64) bool) {
	if s.plain.Len() == 0 {
		s.sorted.Walk(0, upwards, visit)
		return
	}
	for cursor, more := uint64(0), true; more; more = more && cursor != 0 {
		cursor = s.plain.Scan(cursor, setScanBatch, func(member []byte) { more = more && visit(member, 1) })
	}
}

func (s *source) slowToSearch() bool {
	return s.len() > fewMembers && s.sorted.Packed() && (s.plain.Len() == 0 || s.plain.Encoding() != "hashtable")
}

// indexPacked readies sources for that many searches each.
func (x *memberIndex) indexPacked(sources []source, searches int) {
	members := 0
	for i := range sources {
		if sources[i].slowToSearch() {
			members += sources[i].len()
		}
	}
	if members == 0 || searches <= fewSearches {
		return
	}
	x.reserve(members)
	for i := range sources {
		if s := &sources[i]; s.slowToSearch() {
			s.index, s.start = x, len(x.items)
			s.each(func(member []byte, score float64) bool {
				x.add(s.start, member, score)
				return true
			})
		}
	}
}
