package set

import (
	"slices"
	"weak"

	"miniredis/internal/config"
	"miniredis/internal/data/packed"
)

const (
	// filterBatch is how many members are listed and then filtered, while they are in the processor's cache.
	filterBatch = 2048
	// maxKeptMembers bounds the memory that a Result keeps between uses.
	maxKeptMembers = 2 * filterBatch
)

// Result is the distinct members that an operation gives. They lie in its
// sources, and so are not copied. Each use ends with Clear.
type Result struct {
	Members [][]byte
	sorted  bool // they are known to be integers in numeric order
	spare   [][]byte
	dropped weak.Pointer[[][]byte] // a long Members, which can be reused until the collector frees it
}

// Clear makes the result empty.
func (r *Result) Clear() {
	r.Members = cut(r.Members, 0)
	if max(cap(r.Members), cap(r.spare)) > maxKeptMembers {
		members := r.Members
		*r = Result{dropped: weak.Make(&members)}
	}
}

// prepare readies an empty result for up to a number of members.
func (r *Result) prepare(most int) {
	if most <= filterBatch {
		return
	}
	if members := r.dropped.Value(); members != nil {
		r.Members = *members
	}
}

// cut shortens members, and leaves no pointer to memory that may be unmapped.
func cut(members [][]byte, length int) [][]byte {
	clear(members[length:])
	return members[:length]
}

// Intersect lists the members that all sources have. It reorders the sources.
func (r *Result) Intersect(sources []View) {
	slices.SortStableFunc(sources, byLen)
	r.sorted = sources[0].sorted()
	r.prepare(sources[0].Len())
	r.appendAll(sources[0], sources[1:], true)
}

// CountCommon counts the members that all sources have, up to a limit. It reorders the sources.
func (r *Result) CountCommon(sources []View, limit int64) (count int64) {
	const leastBatch = 16
	slices.SortStableFunc(sources, byLen)
	if first := sources[0]; first.table == nil && limit < int64(first.Len()/4) {
		return countFew(first.packed, sources[1:], limit)
	}
	for cursor, more := uint64(0), true; more; more = cursor != 0 && count < limit {
		batch := int(min(max(limit-count, leastBatch), filterBatch))
		cursor = r.appendBatch(sources[0], cursor, batch, sources[1:], true)
		count += int64(len(r.Members))
		r.Members = cut(r.Members, 0)
	}
	return min(count, limit)
}

// countFew is CountCommon one member at a time, since a scan of a packed set cannot stop early.
func countFew(set []byte, others []View, limit int64) (count int64) {
	for offset := firstItem; offset < len(set) && count < limit; {
		var member []byte
		member, offset = packed.At(set, offset)
		if !slices.ContainsFunc(others, func(s View) bool { return !s.Has(member) }) {
			count++
		}
	}
	return count
}

// Subtract lists the members that only the first source has.
func (r *Result) Subtract(sources []View) {
	r.sorted = sources[0].sorted()
	r.prepare(sources[0].Len())
	r.appendAll(sources[0], sources[1:], false)
}

// Unite lists the members that any source has. It looks each up in all the sources before its own, so they should be few.
func (r *Result) Unite(sources []View) {
	total := 0
	for _, s := range sources {
		total += s.Len()
	}
	r.prepare(total)
	r.Members, r.sorted = slices.Grow(r.Members, total), true
	for i, s := range sources {
		start := len(r.Members)
		r.appendAll(s, sources[:i], false)
		r.sorted = r.sorted && s.sorted()
		if r.sorted && start > 0 {
			r.merge(start)
		}
	}
}

func byLen(a, b View) int { return a.Len() - b.Len() }

func (v View) sorted() bool { return v.table == nil && isSorted(v.packed) }

// appendAll appends the members of s that are in all the others if present is set, and otherwise in none.
func (r *Result) appendAll(s View, others []View, present bool) {
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		if cap(r.Members)-len(r.Members) < min(s.Len(), filterBatch) && cap(r.Members) > filterBatch {
			r.Members = slices.Grow(r.Members, min(s.Len(), 2*len(r.Members))) // append grows a long slice slowly
		}
		cursor = r.appendBatch(s, cursor, filterBatch, others, present)
	}
}

func (r *Result) appendBatch(s View, cursor uint64, count int, others []View, present bool) (next uint64) {
	members, start := r.Members, len(r.Members)
	next = s.Scan(cursor, count, func(member []byte) { members = append(members, member) })
	for ; len(others) > 0 && len(members) > start; others = others[1:] {
		members = cut(members, start+others[0].filter(members[start:], s.sorted(), present))
	}
	r.Members = members
	return next
}

// merge puts the members in numeric order, given that those before start and the rest each are.
func (r *Result) merge(start int) {
	r.spare = append(r.spare[:0], r.Members[start:]...)
	members, low, high := r.Members, start-1, len(r.spare)-1
	for high >= 0 {
		if low >= 0 && compareIntegers(members[low], r.spare[high]) > 0 {
			members[low+high+1] = members[low]
			low--
		} else {
			members[low+high+1] = r.spare[high]
			high--
		}
	}
	clear(r.spare)
}

// Arrange reports whether a set to which the members were added one by one would
// be packed. If so, it puts them in the order that they would have there.
func (r *Result) Arrange(limits *config.Encoding) (order byte, fits bool) {
	count, integers := len(r.Members), len(r.Members)
	if int64(count) > min(max(limits.SetMaxEntries, limits.SetMaxIntEntries), packed.MaxCount) {
		return 0, false
	}
	size, longestBytes := firstItem, 0
	for i, member := range r.Members {
		size, longestBytes = size+packed.ItemBytes(member), max(longestBytes, len(member))
		if !r.sorted && i < integers && !isInteger(member) {
			integers = i
		}
	}
	order, fits = byNumber, int64(integers) <= limits.SetMaxIntEntries && size <= packed.MaxBytes
	if integers < count {
		order, fits = byInsertion, fits && int64(count) <= limits.SetMaxEntries && int64(longestBytes) <= limits.SetMaxValueBytes
	}
	if fits && !r.sorted {
		slices.SortFunc(r.Members[:integers], compareIntegers)
	}
	return order, fits
}
