// Package num reads and adds numbers by Redis's rules, which differ from strconv's.
package num

import "math"

// maxInt64Digits digits hold any int64, and cannot overflow a uint64.
const maxInt64Digits = 19

// ParseInt reads an integer in the one form that printing it would give: no plus sign, spaces,
// leading zeros or "-0". It does not allocate.
func ParseInt(b []byte) (int64, bool) {
	negative := len(b) > 0 && b[0] == '-'
	if negative {
		b = b[1:]
	}
	if len(b) == 0 || len(b) > maxInt64Digits {
		return 0, false
	}
	if b[0] == '0' {
		return 0, len(b) == 1 && !negative
	}
	var n uint64
	for _, c := range b {
		digit := c - '0'
		if digit > 9 {
			return 0, false
		}
		n = n*10 + uint64(digit)
	}
	switch {
	case negative && n <= -math.MinInt64:
		return -int64(n), true
	case n <= math.MaxInt64:
		return int64(n), true
	}
	return 0, false
}
