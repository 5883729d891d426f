// Package radix sorts by 64-bit numbers in linear time, which spares a call and a mispredicted branch for each comparison.
package radix

import (
	"math"
	"math/bits"
)

const (
	// fewKeys are sorted by insertion.
	fewKeys = 24
	// maxDigitBits bounds the buckets of a pass. Each pass takes at least five bits, which bounds the recursion.
	maxDigitBits = 10
)

// Key is what an element is sorted by, and where the element is.
type Key struct {
	Value uint64
	Index int
}

// Float returns a value that sorts as f does, which must not be NaN. The two zeros are equal.
func Float(f float64) uint64 {
	if f == 0 {
		return 1 << 63
	}
	word := math.Float64bits(f)
	return word ^ (uint64(int64(word)>>63) | 1<<63)
}

// Sort orders keys by value, and keeps the order of equal ones. It overwrites spare, which must be no shorter.
func Sort(keys, spare []Key) {
	if len(keys) > fewKeys {
		distribute(keys, spare[:len(keys)])
	}
	for i := 1; i < len(keys); i++ {
		key, at := keys[i], i
		for ; at > 0 && keys[at-1].Value > key.Value; at-- {
			keys[at] = keys[at-1]
		}
		keys[at] = key
	}
}

// distribute leaves each key among fewKeys neighbours of its place.
func distribute(keys, spare []Key) {
	low, high := keys[0].Value, keys[0].Value
	for _, key := range keys {
		low, high = min(low, key.Value), max(high, key.Value)
	}
	if low == high {
		return
	}
	shift := max(bits.Len64(high-low)-min(bits.Len(uint(len(keys))), maxDigitBits), 0) & 63
	var room [1 << maxDigitBits]int
	ends := room[:(high-low)>>shift+1]
	for _, key := range keys {
		ends[(key.Value-low)>>shift]++
	}
	start := 0
	for i, count := range ends {
		ends[i], start = start, start+count
	}
	copy(spare, keys)
	for _, key := range spare {
		end := &ends[(key.Value-low)>>shift]
		keys[*end] = key
		*end++
	}
	start = 0
	for _, end := range ends {
		if end-start > fewKeys {
			distribute(keys[start:end], spare[start:end])
		}
		start = end
	}
}

// Ties visits each run of two or more equal values among sorted keys. It may change the run.
func Ties(keys []Key, visit func(run []Key)) {
	for start, end := 0, 1; start < len(keys); start, end = end, end+1 {
		for end < len(keys) && keys[end].Value == keys[start].Value {
			end++
		}
		if end-start > 1 {
			visit(keys[start:end])
		}
	}
}
