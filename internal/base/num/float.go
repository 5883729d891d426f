package num

import (
	"math"
	"strconv"
	"unsafe"
)

const (
	// exactDigits decimal digits always fit a float64's mantissa.
	exactDigits = 15
	// maxShortBytes are more than a program prints for a double without an exponent.
	maxShortBytes = 40
	// roundingDigits decide how any decimal rounds to a float64. Of those that follow, it only
	// matters whether one is not zero.
	roundingDigits = 768
	// maxDecimalExponent and maxBinaryExponent bound the exponent of a literal that fits a float64.
	maxDecimalExponent = 309
	maxBinaryExponent  = 1027
)

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// ParseFloat reads a double as Redis reads an argument: the forms of C's strtod, including
// infinities and hexadecimal, but not NaN, spaces, or a number that overflows or underflows to zero.
// It never allocates for a number that it accepts.
func ParseFloat(b []byte) (float64, bool) {
	negative, unsigned := cutSign(b)
	f, ok := parseShortDecimal(unsigned)
	if !ok {
		var l literal
		if !l.scan(b) {
			return 0, false
		}
		if f, ok = l.magnitude(); !ok {
			return 0, false
		}
	}
	if negative {
		f = -f
	}
	return f, true
}

// parseShortDecimal handles digits and a point, if they are too few to be out of range.
func parseShortDecimal(b []byte) (float64, bool) {
	if len(b) > maxShortBytes {
		return 0, false
	}
	var n int64
	point := -1
	for i, c := range b {
		switch {
		case c-'0' < 10:
			n = n*10 + int64(c-'0')
		case c == '.' && point < 0:
			point = i
		default:
			return 0, false
		}
	}
	switch {
	case len(b) > exactDigits+1:
		f, err := strconv.ParseFloat(unsafe.String(&b[0], len(b)), 64)
		return f, err == nil
	case point < 0:
		return float64(n), len(b) > 0
	}
	// Both operands are exact, so the quotient is rounded correctly.
	return float64(n) / powersOfTen[len(b)-1-point], len(b) > 1
}

// magnitude rounds the absolute value of l to a float64, and reports whether it is in range.
func (l *literal) magnitude() (float64, bool) {
	prefix, marker, maxExponent := "0.", byte('e'), int64(maxDecimalExponent)
	if l.hex {
		prefix, marker, maxExponent = "0x.", 'p', maxBinaryExponent
	}
	switch {
	case l.infinite:
		return math.Inf(1), true
	case l.digitCount() == 0:
		return 0, true
	case l.exponent > maxExponent:
		return 0, false
	}
	var buf [roundingDigits + 32]byte
	text := l.appendRoundingDigits(append(buf[:0], prefix...))
	text = strconv.AppendInt(append(text, marker), l.exponent, 10)
	// A plain conversion would allocate beyond 32 bytes. strconv does not keep the string.
	f, err := strconv.ParseFloat(unsafe.String(&text[0], len(text)), 64)
	return f, err == nil && f != 0
}

func (l *literal) appendRoundingDigits(dst []byte) []byte {
	limit := len(dst) + roundingDigits
	for _, part := range [...][]byte{l.head, l.tail} {
		for _, c := range part {
			if len(dst) < limit {
				dst = append(dst, c)
			} else if c != '0' {
				return append(dst, c)
			}
		}
	}
	return dst
}
