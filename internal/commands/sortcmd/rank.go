package sortcmd

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

const minRadixSorted = 96

// rank returns the indexes of the items that come from start up to end in the order.
// It sorts plain numbers, each an index below the leading bits of its item's
// abbreviation, and compares items only where those bits are equal.
func (f *family) rank(o *options, start, end int) []uint64 {
	indexMask, sharedBytes := uint64(1)<<bits.Len(uint(len(f.items)))-1, 0
	if o.alpha {
		sharedBytes = sharedPrefix(f.items)
	}
	for i := range f.items {
		short := f.items[i].abbreviate(o.alpha, sharedBytes)
		if o.descending {
			short = ^short
		}
		f.ranks = append(f.ranks, short&^indexMask|uint64(i))
	}
	ranks := f.sortRanks(indexMask)
	for first, next := 0, 0; first < end; first = next {
		for short := ranks[first] &^ indexMask; next < len(ranks) && ranks[next]&^indexMask == short; next++ {
			ranks[next] &= indexMask
		}
		if next-first > 1 && next > start {
			slices.SortFunc(ranks[first:next], func(a, b uint64) int { return f.compare(a, b, o.descending) })
		}
	}
	return ranks[start:end]
}

// sortRanks returns f.ranks sorted, given that they ascend in the bits of indexMask. A radix sort has no branches to mispredict.
func (f *family) sortRanks(indexMask uint64) []uint64 {
	ranks := f.ranks
	if len(ranks) < minRadixSorted {
		slices.Sort(ranks)
		return ranks
	}
	f.spareRanks = slices.Grow(f.spareRanks, len(ranks))[:len(ranks)]
	spare, varying := f.spareRanks, uint64(0)
	for _, rank := range ranks {
		varying |= (rank ^ ranks[0]) &^ indexMask
	}
	for varying != 0 {
		shift := bits.TrailingZeros64(varying) & 63
		varying &^= 0xff << shift
		var starts [256]int
		for _, rank := range ranks {
			starts[byte(rank>>shift)]++
		}
		start := 0
		for digit, count := range &starts {
			starts[digit], start = start, start+count
		}
		for _, rank := range ranks {
			spare[starts[byte(rank>>shift)]] = rank
			starts[byte(rank>>shift)]++
		}
		ranks, spare = spare, ranks
	}
	return ranks
}

// compare orders the items with two indexes. The earlier wins a tie.
func (f *family) compare(a, b uint64, descending bool) int {
	order := cmp.Compare(f.items[a].score, f.items[b].score)
	if order == 0 {
		order = bytes.Compare(f.items[a].text, f.items[b].text)
	}
	if descending {
		order = -order
	}
	return cmp.Or(order, cmp.Compare(a, b))
}

// abbreviate returns a number that is never above that of a greater item.
func (it *item) abbreviate(alpha bool, sharedBytes int) uint64 {
	const signBit = 1 << 63
	switch {
	case alpha:
		var head [8]byte
		copy(head[:], it.text[sharedBytes:])
		return binary.BigEndian.Uint64(head[:])
	case it.score < 0:
		return ^math.Float64bits(it.score)
	}
	return math.Float64bits(it.score) | signBit
}

// sharedPrefix returns how many bytes all the texts start with.
func sharedPrefix(items []item) int {
	if len(items) == 0 {
		return 0
	}
	shared := items[0].text
	for i := range items {
		if text := items[i].text; !bytes.HasPrefix(text, shared) {
			length := 0
			for length < len(text) && text[length] == shared[length] {
				length++
			}
			shared = shared[:length]
		}
	}
	return len(shared)
}
