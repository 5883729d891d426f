package setcmd

import (
	"math"
	"slices"

	"miniredis/internal/data/types/set"
)

// limitBatch is how many members are tried between checks of an intersection's limit.
const limitBatch = 32

// An operation fills an empty result from at least one source, and may reorder the sources.
type operation func(result *set.Builder, sources []set.View)

func union(result *set.Builder, sources []set.View) {
	for _, s := range sources {
		s.Each(func(member []byte) { result.Add(member) })
	}
}

func intersection(result *set.Builder, sources []set.View) {
	eachCommon(sources, math.MaxInt64, func(member []byte) { result.Add(member) })
}

// eachCommon visits the members that all sources have, up to a limit, and counts them.
func eachCommon(sources []set.View, limit int64, visit func(member []byte)) (count int64) {
	slices.SortStableFunc(sources, func(a, b set.View) int { return a.Len() - b.Len() })
	try := func(member []byte) {
		if count < limit && allHave(sources[1:], member) {
			count++
			visit(member)
		}
	}
	for cursor := uint64(0); ; {
		cursor = sources[0].Scan(cursor, limitBatch, try)
		if cursor == 0 || count == limit {
			return count
		}
	}
}

// difference either looks each of the first set's members up in the others, or
// copies it and removes theirs. The cheaper of the two is linear in the sources.
func difference(result *set.Builder, sources []set.View) {
	first, others := sources[0], sources[1:]
	copyWork := first.Len()
	for _, s := range others {
		copyWork += s.Len()
	}
	if lookups := first.Len() * len(others); lookups <= 2*copyWork {
		first.Each(func(member []byte) {
			if !anyHas(others, member) {
				result.Add(member)
			}
		})
		return
	}
	union(result, sources[:1])
	for ; len(others) > 0 && result.Len() > 0; others = others[1:] {
		others[0].Each(func(member []byte) { result.Remove(member) })
	}
}

func allHave(sets []set.View, member []byte) bool {
	return !slices.ContainsFunc(sets, func(s set.View) bool { return !s.Has(member) })
}

func anyHas(sets []set.View, member []byte) bool {
	return slices.ContainsFunc(sets, func(s set.View) bool { return s.Has(member) })
}
