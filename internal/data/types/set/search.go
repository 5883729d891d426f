package set

import (
	"miniredis/internal/base/num"
	"miniredis/internal/data/packed"
)

// A packed set has one more header byte, which tells the order of its members.
const (
	orderOffset = packed.HeaderBytes
	firstItem   = orderOffset + 1

	byInsertion byte = 0
	byNumber    byte = 1

	// maxIntegerBytes is the length of the longest int64 in decimal.
	maxIntegerBytes = 20
)

// isSorted reports whether a packed set holds integers in numeric order. A new set starts so.
func isSorted(set []byte) bool { return len(set) == 0 || set[orderOffset] == byNumber }

func isInteger(member []byte) bool {
	_, ok := num.ParseInt(member)
	return ok
}

// find returns the offset in a packed set at which a member is, or would go.
func find(set, member []byte) (offset int, found bool) {
	switch {
	case len(set) == 0:
		return firstItem, false
	case !isSorted(set):
		return packed.Find(set, firstItem, member, false)
	case isInteger(member):
		return bisect(set, member)
	}
	return len(set), false
}

// bisect needs no index: an integer's length byte is below every digit and
// the minus sign, so the start of an item can be found from anywhere within it.
func bisect(set, member []byte) (offset int, found bool) {
	low, high := firstItem, len(set)
	for low < high {
		middle := (low + high) / 2
		for set[middle] > maxIntegerBytes {
			middle--
		}
		item, next := packed.At(set, middle)
		switch order := compareIntegers(item, member); {
		case order < 0:
			low = next
		case order > 0:
			high = middle
		default:
			return middle, true
		}
	}
	return low, false
}

// compareIntegers orders two integers by their text, which has no leading zeros.
func compareIntegers(a, b []byte) int {
	negative := a[0] == '-'
	if negative != (b[0] == '-') {
		return int(a[0]) - int(b[0])
	}
	order := len(a) - len(b)
	for i := 0; order == 0 && i < len(a); i++ {
		order = int(a[i]) - int(b[i])
	}
	if negative {
		return -order
	}
	return order
}
