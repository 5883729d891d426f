package sample

import (
	"math/bits"
	"math/rand/v2"
)

// The sizes up to which marks and drawn need no allocation.
const (
	stackMarks = 1024
	stackDrawn = 256
)

// marks has a bit for each index.
type marks []uint64

func (m marks) has(i int) bool { return m[i>>6]>>(i&63)&1 != 0 }

// mark picks n distinct indexes below length, by Floyd's algorithm. It uses zeroed if that is large enough.
func mark(zeroed []uint64, n, length int) marks {
	words := (length + 63) / 64
	if words > len(zeroed) {
		zeroed = make([]uint64, words)
	}
	m := marks(zeroed[:words])
	for last := length - n; last < length; last++ {
		i := last
		if n < length {
			i = rand.IntN(last + 1)
		}
		if m.has(i) {
			i = last
		}
		m[i>>6] |= 1 << (i & 63)
	}
	return m
}

// ascending visits n distinct random indexes below length in order, or until visit returns false.
func ascending(n, length int, visit func(int) bool) {
	var onStack [stackMarks / 64]uint64
	for i, word := range mark(onStack[:], n, length) {
		for ; word != 0; word &= word - 1 {
			if !visit(i*64 + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

// drawn is a hash set of numbers other than zero, at most half full.
type drawn []uint64

// newDrawn returns a set with room for n numbers. It uses zeroed if that is large enough.
func newDrawn(zeroed []uint64, n int) drawn {
	if 2*n <= len(zeroed) {
		return zeroed
	}
	return make(drawn, 2<<bits.Len(uint(n)))
}

// add reports whether a number is new.
func (d drawn) add(number uint64) bool {
	const goldenRatio = 0x9e3779b97f4a7c15
	i, _ := bits.Mul64(number*goldenRatio, uint64(len(d)))
	for d[i] != 0 && d[i] != number {
		i = (i + 1) & uint64(len(d)-1)
	}
	isNew := d[i] == 0
	d[i] = number
	return isNew
}
