// Package zset is the sorted set: distinct members in the order of their scores, then of their bytes.
//
// A small one is packed, in order, into its key's entry. A large one is a table
// from member to score, with a ranktree over the table's entries. [View] and
// [Editor] hide which it is. A score is never NaN.
package zset

import (
	"bytes"
	"iter"
	"math"
	"slices"

	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// Item is a member with its score.
type Item struct {
	Member []byte
	Score  float64
}

// Compare orders items as a sorted set does.
func Compare(a, b Item) int {
	switch {
	case a.Score < b.Score:
		return -1
	case a.Score > b.Score:
		return 1
	}
	return bytes.Compare(a.Member, b.Member)
}

// View reads a sorted set. It and the members that it yields are valid until
// the key changes. The zero value is the empty set.
type View struct {
	small small
	large *large
}

// Of returns the sorted set that an entry of type store.ZSet holds.
func Of(db *store.DB, e kv.Entry) View {
	if l, ok := db.Collection(e).(*large); ok {
		return View{large: l}
	}
	return View{small: e.Value()}
}

// Read looks a sorted set up. A missing key gives the empty set.
func Read(db *store.DB, key []byte) (View, error) {
	e, found, err := db.Read(key, store.ZSet)
	if !found {
		return View{}, err
	}
	return Of(db, e), nil
}

// Len returns the number of members.
func (v View) Len() int {
	if v.large != nil {
		return v.large.order.Len()
	}
	return packed.Count(v.small)
}

// Packed reports whether the set lies in its entry, where every lookup is a linear search.
func (v View) Packed() bool { return v.large == nil }

// Encoding returns the name that OBJECT ENCODING gives the set's form.
func (v View) Encoding() string {
	if v.Packed() {
		return "listpack"
	}
	return "skiplist"
}

// Score returns a member's score.
func (v View) Score(member []byte) (score float64, found bool) {
	if v.large != nil {
		e, found := v.large.scores.Get(member)
		if !found {
			return 0, false
		}
		return scoreOf(e), true
	}
	_, score, found = v.Rank(member)
	return score, found
}

// Scores is Score for many members. It passes the index and the score of each that is present to found, in order.
func (v View) Scores(members [][]byte, found func(i int, score float64)) {
	if v.large != nil && len(members) > 2 {
		v.large.scores.GetEach(members, func(i int, e kv.Entry) { found(i, scoreOf(e)) })
		return
	}
	for i, member := range members {
		if score, present := v.Score(member); present {
			found(i, score)
		}
	}
}

// Rank returns how many members precede a member, and its score.
func (v View) Rank(member []byte) (rank int, score float64, found bool) {
	if v.large != nil {
		e, found := v.large.scores.Get(member)
		if !found {
			return 0, 0, false
		}
		return v.large.order.Rank(scoreOf(e), e.Ref()), scoreOf(e), true
	}
	offset, rank, found := v.small.find(member)
	if found {
		_, score, _ = v.small.at(offset)
	}
	return rank, score, found
}

// CountBelowScore returns how many members score less than limit or, with orEqual, no more.
func (v View) CountBelowScore(limit float64, orEqual bool) int {
	if orEqual {
		if math.IsInf(limit, 1) {
			return v.Len()
		}
		limit = math.Nextafter(limit, math.Inf(1))
	}
	if v.large != nil {
		return v.large.order.CountBelow(limit)
	}
	return v.small.countBelow(limit)
}

// CountBelowMember is CountBelowScore by the members' bytes, for a set whose scores are all equal.
// The search is quicker if the answer is a little above near.
func (v View) CountBelowMember(limit []byte, orEqual bool, near int) int {
	below := func(member []byte) bool {
		order := bytes.Compare(member, limit)
		return order < 0 || orEqual && order == 0
	}
	if l := v.large; l != nil {
		return l.order.CountWhile(near, func(_ float64, ref kv.Ref) bool { return below(l.heap.Entry(ref).Key()) })
	}
	return v.small.countWhile(below)
}

// Walk visits the members from a rank on, upwards or in reverse, while visit
// returns true. Rank 0 is the lowest in either direction.
func (v View) Walk(rank int, reverse bool, visit func(member []byte, score float64) bool) {
	v.WalkFew(rank, v.Len(), reverse, visit)
}

// WalkFew is Walk for a visit that is expected to stop after count members.
func (v View) WalkFew(rank, count int, reverse bool, visit func(member []byte, score float64) bool) {
	switch l := v.large; {
	case rank < 0 || rank >= v.Len():
	case l != nil:
		l.order.Walk(rank, count, reverse, func(score float64, ref kv.Ref) bool { return visit(l.heap.Entry(ref).Key(), score) })
	case reverse:
		v.small.walkDown(rank, visit)
	default:
		v.small.walkUp(rank, visit)
	}
}

// Select visits in order the members that score from low up to, but without, high, while visit returns true.
// It leaves out those whose score is not wanted, and spares the cache misses of reading them.
func (v View) Select(low, high float64, wanted func(score float64) bool, visit func(member []byte, score float64) bool) {
	if v.large != nil {
		v.large.selectScores(low, high, wanted, visit)
		return
	}
	for offset := packed.HeaderBytes; offset < len(v.small); {
		member, score, next := v.small.at(offset)
		if score >= high || score >= low && wanted(score) && !visit(member, score) {
			return
		}
		offset = next
	}
}

// AppendRange appends the items of the ranks from start up to end, which is at most Len.
func (v View) AppendRange(dst []Item, start, end int) []Item {
	if start < end {
		full := len(dst) + end - start
		dst = slices.Grow(dst, end-start)
		v.WalkFew(start, end-start, false, func(member []byte, score float64) bool {
			dst = append(dst, Item{member, score})
			return len(dst) < full
		})
	}
	return dst
}

// All yields every member and its score, in order.
func (v View) All() iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) { v.Walk(0, false, yield) }
}

// At returns the item at a rank below Len.
func (v View) At(rank int) (item Item) {
	v.WalkFew(rank, 1, false, func(member []byte, score float64) bool {
		item = Item{member, score}
		return false
	})
	return item
}

// Scan visits about count members from a cursor on; see [kv.Table.Scan]. A packed set is visited whole.
func (v View) Scan(cursor uint64, count int, visit func(member []byte, score float64)) uint64 {
	if v.large != nil {
		return v.large.scores.Scan(cursor, count, func(e kv.Entry) { visit(e.Key(), scoreOf(e)) })
	}
	for member, score := range v.All() {
		visit(member, score)
	}
	return 0
}
