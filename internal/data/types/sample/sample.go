// Package sample picks the random members that SRANDMEMBER, HRANDFIELD, ZRANDMEMBER and SPOP reply with.
package sample

import (
	"math"
	"math/rand/v2"

	"miniredis/internal/data/packed"
	"miniredis/kv"
)

// stackOffsets is how many members of a packed value can be picked from, with repeats, without allocating.
const stackOffsets = 512

// Count is a request for N members, which may repeat if the count was negative.
type Count struct {
	N               int
	WithReplacement bool
}

// Of returns how many members a collection of that length yields.
func (c Count) Of(length int) int {
	if c.WithReplacement && length > 0 {
		return c.N
	}
	return min(c.N, length)
}

// Indexes visits Of(length) random indexes below length, or until visit returns false.
func (c Count) Indexes(length int, visit func(int) bool) {
	n, more := c.Of(length), true
	switch {
	case c.WithReplacement:
		for ; n > 0 && more; n-- {
			more = visit(rand.IntN(length))
		}
	case length <= stackMarks || dense(n, length):
		ascending(n, length, visit)
	default:
		var onStack [stackDrawn]uint64
		for seen := newDrawn(onStack[:], n); n > 0 && more; {
			i := rand.IntN(length)
			if seen.add(uint64(i) + 1) {
				n, more = n-1, visit(i)
			}
		}
	}
}

// Offsets is Indexes for a packed value whose members start at an offset, and take width items each.
// Picks that cannot repeat come in order, and visit may overwrite what lies before the one that it gets.
func (c Count) Offsets(value []byte, offset, width int, visit func(offset int) bool) {
	length := packed.Count(value)
	if !c.WithReplacement || c.N == 1 {
		reached := 0
		ascending(c.Of(length), length, func(i int) bool {
			offset, reached = packed.Skip(value, offset, (i-reached)*width), i
			return visit(offset)
		})
		return
	}
	offsets := make([]int32, 0, stackOffsets)
	for offset < len(value) {
		offsets = append(offsets, int32(offset))
		for range width {
			_, offset = packed.At(value, offset)
		}
	}
	c.Indexes(length, func(i int) bool { return visit(int(offsets[i])) })
}

// Entries is Indexes for the entries of a table, which must not change meanwhile.
func (c Count) Entries(t *kv.Table, visit func(kv.Entry) bool) {
	n, more := c.Of(t.Len()), true
	switch {
	case c.WithReplacement:
		for ; n > 0 && more; n-- {
			e, _ := t.Random()
			more = visit(e)
		}
	case dense(n, t.Len()):
		var onStack [stackMarks / 64]uint64
		picked, i := mark(onStack[:], n, t.Len()), 0
		t.Scan(0, math.MaxInt, func(e kv.Entry) {
			if more && picked.has(i) {
				more = visit(e)
			}
			i++
		})
	default:
		var onStack [stackDrawn]uint64
		for seen := newDrawn(onStack[:], n); n > 0 && more; {
			e, _ := t.Random()
			if seen.add(uint64(e.Ref())) {
				n, more = n-1, visit(e)
			}
		}
	}
}

// dense reports whether one pass over everything is cheaper than drawing until n are distinct.
func dense(n, length int) bool { return n*8 >= length }
