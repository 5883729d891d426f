package num

import (
	"bytes"
	"math/bits"
	"strconv"
)

// maxFixedDigits on either side of the point keep a long double's 64 bits, and a sum, within a fixed.
const maxFixedDigits = 18

// fixed is the magnitude whole + (high + low/2^64)/2^64, and a sign. It holds the long doubles
// of everyday size exactly, so that they add as integers and need only be rounded.
type fixed struct {
	whole, high, low uint64
	negative         bool
}

// parseFixed rounds a decimal to a long double, unless it has too many digits.
func parseFixed(b []byte) (x fixed, ok bool) {
	x.negative, b = cutSign(b)
	var fraction uint64
	var wholeDigits, decimals int
	x.whole, wholeDigits = leadingDigits(b)
	rest := b[wholeDigits:]
	if len(rest) > 0 && rest[0] == '.' {
		fraction, decimals = leadingDigits(rest[1:])
		rest = rest[1+decimals:]
	}
	if len(rest) > 0 || wholeDigits+decimals == 0 || max(wholeDigits, decimals) > maxFixedDigits {
		return x, false
	}
	if fraction == 0 {
		return x, true
	}
	var remainder uint64
	x.high, remainder = bits.Div64(fraction, 0, wholePowersOfTen[decimals])
	if x.whole == 0 {
		x.low, remainder = bits.Div64(remainder, 0, wholePowersOfTen[decimals])
	}
	x.low |= min(remainder, 1) // far below the last bit that is kept, it only breaks a tie
	return x.rounded(), true
}

// parseFixedLiteral is parseFixed for a decimal that may have an exponent.
func parseFixedLiteral(b []byte) (fixed, bool) {
	if x, ok := parseFixed(b); ok {
		return x, true
	}
	var l literal
	if len(b) > longMaxTextBytes || !l.scan(b) || l.hex || l.infinite ||
		l.digitCount() > 2*maxFixedDigits || max(l.exponent, -l.exponent) > maxFixedDigits {
		return fixed{}, false
	}
	// With zeros on both sides of the digits, the point can go wherever the exponent says.
	const padding = "000000000000000000"
	var padded, plain [4*maxFixedDigits + 1]byte
	digits := append(append(append(append(padded[:0], padding...), l.head...), l.tail...), padding...)
	point := len(padding) + int(l.exponent)
	text := append(append(plain[:0], digits[max(point-maxFixedDigits, 0):point]...), '.')
	x, ok := parseFixed(append(text, bytes.TrimRight(digits[point:], "0")...))
	x.negative = l.negative
	return x, ok
}

var wholePowersOfTen = [maxFixedDigits + 1]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// leadingDigits reads the digits that b starts with. More than 19 overflow n.
func leadingDigits(b []byte) (n uint64, count int) {
	for i, c := range b {
		if c-'0' > 9 {
			return n, i
		}
		n = n*10 + uint64(c-'0')
	}
	return n, len(b)
}

// rounded keeps the 64 bits from the first one on.
func (x fixed) rounded() fixed {
	if x.whole != 0 {
		x.whole, x.high, _ = roundTo64Bits(x.whole, x.high, x.low != 0)
		x.low = 0
	} else if x.high != 0 {
		x.high, x.low, x.whole = roundTo64Bits(x.high, x.low, false)
	}
	return x
}

// roundTo64Bits rounds two words, of which the first is not zero, to nearest. A tie goes to even, unless more bits follow.
func roundTo64Bits(high, low uint64, more bool) (roundedHigh, roundedLow, carry uint64) {
	dropped := uint(bits.Len64(high))
	mask := uint64(1)<<dropped - 1
	increment := mask >> 1 // just short of a half
	if odd := (high<<(64-dropped)|low>>dropped)&1 != 0; odd || more {
		increment++
	}
	low, carry = bits.Add64(low, increment, 0)
	high, carry = bits.Add64(high, 0, carry)
	return high, low &^ mask, carry
}

// plus returns the exact sum.
func (x fixed) plus(y fixed) fixed {
	var carry uint64
	if x.negative == y.negative {
		x.low, carry = bits.Add64(x.low, y.low, 0)
		x.high, carry = bits.Add64(x.high, y.high, carry)
		x.whole += y.whole + carry
		return x
	}
	difference := x
	difference.low, carry = bits.Sub64(x.low, y.low, 0)
	difference.high, carry = bits.Sub64(x.high, y.high, carry)
	difference.whole, carry = bits.Sub64(x.whole, y.whole, carry)
	if carry != 0 {
		return y.plus(x)
	}
	return difference
}

// appendTo prints x as appendLongDouble does.
func (x fixed) appendTo(dst []byte) []byte {
	const scale, half = 1e17, 1 << 63
	decimals, rest := bits.Mul64(x.high, scale)
	middle, last := bits.Mul64(x.low, scale)
	rest, carry := bits.Add64(rest, middle, 0)
	decimals += carry
	if rest > half || rest == half && (last != 0 || decimals&1 != 0) {
		decimals++
	}
	if decimals == scale {
		x.whole, decimals = x.whole+1, 0
	}
	if x.negative && x.whole|decimals != 0 {
		dst = append(dst, '-')
	}
	dst = strconv.AppendUint(dst, x.whole, 10)
	if decimals == 0 {
		return dst
	}
	// A leading one keeps the zeros after it, and then gives way to the point.
	point := len(dst)
	dst = strconv.AppendUint(dst, scale+decimals, 10)
	dst[point] = '.'
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst
}
