// Package sample picks the random members that SRANDMEMBER, HRANDFIELD, ZRANDMEMBER and SPOP reply with.
package sample

import (
	"math"
	"math/rand/v2"

	"miniredis/kv"
)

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
	case dense(n, length):
		take := selection{n, length}
		for i := 0; i < length && more; i++ {
			more = !take.next() || visit(i)
		}
	default:
		for seen := make(map[int]bool, n); len(seen) < n && more; {
			if i := rand.IntN(length); !seen[i] {
				seen[i] = true
				more = visit(i)
			}
		}
	}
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
		take := selection{n, t.Len()}
		t.Scan(0, math.MaxInt, func(e kv.Entry) {
			if more && take.next() {
				more = visit(e)
			}
		})
	default:
		for seen := make(map[kv.Ref]bool, n); len(seen) < n && more; {
			if e, _ := t.Random(); !seen[e.Ref()] {
				seen[e.Ref()] = true
				more = visit(e)
			}
		}
	}
}

// dense reports whether one pass over everything is cheaper than drawing until n are distinct.
func dense(n, length int) bool { return n*8 >= length }

// selection takes exactly wanted of the left items that pass by, each with the same chance.
type selection struct{ wanted, left int }

func (s *selection) next() bool {
	taken := rand.IntN(s.left) < s.wanted
	s.left--
	if taken {
		s.wanted--
	}
	return taken
}
