package num

import (
	"bytes"
	"errors"
	"math/big"
	"strconv"
)

var (
	// ErrNotFloat means that an operand is not a number, or is outside a long double's range.
	ErrNotFloat = errors.New("value is not a valid float")
	// ErrNotFinite means that a sum is infinite or NaN.
	ErrNotFinite = errors.New("increment would produce NaN or Infinity")
)

// The x87 80-bit format, and how Redis reads and prints it.
const (
	longMantissaBits = 64
	longMaxExponent  = 16384 // as big.Float's MantExp counts
	longMaxTextBytes = 5119
	longDecimals     = 17
	// Exponents beyond these are out of range for certain, which is cheaper to see than to compute.
	longDecimalExponentLimit = 5000
	longBinaryExponentLimit  = 17000
	// Below 2^invisibleExponent a number prints as zero.
	invisibleExponent = -64
)

// longUnderflow is half the least subnormal: the largest number that rounds to zero.
var longUnderflow = new(big.Float).SetMantExp(big.NewFloat(1), -16446)

// AddLongDouble appends a+b to dst as INCRBYFLOAT computes it in Redis on amd64: in 80-bit floating
// point, printed to 17 decimals without trailing zeros. On error it returns dst as it was.
func AddLongDouble(dst, a, b []byte) ([]byte, error) {
	if x, ok := parseFixedLiteral(a); ok {
		if y, ok := parseFixedLiteral(b); ok {
			return x.plus(y).rounded().appendTo(dst), nil
		}
	}
	return addBigFloats(dst, a, b)
}

// addBigFloats is AddLongDouble for numbers of any size. It allocates.
func addBigFloats(dst, a, b []byte) ([]byte, error) {
	if sum, ok := addIntegers(a, b); ok {
		return strconv.AppendInt(dst, sum, 10), nil
	}
	x, okX := parseLongDouble(a)
	y, okY := parseLongDouble(b)
	if !okX || !okY {
		return dst, ErrNotFloat
	}
	if x.IsInf() || y.IsInf() {
		return dst, ErrNotFinite
	}
	sum := newLongDouble().Add(x, y)
	if sum.MantExp(nil) > longMaxExponent {
		return dst, ErrNotFinite
	}
	return appendLongDouble(dst, sum), nil
}

// addIntegers relies on a long double holding every int64 exactly.
func addIntegers(a, b []byte) (int64, bool) {
	x, okX := ParseInt(a)
	y, okY := ParseInt(b)
	sum := x + y
	return sum, okX && okY && (sum < x) == (y < 0)
}

func newLongDouble() *big.Float { return new(big.Float).SetPrec(longMantissaBits) }

// parseLongDouble leaves subnormals more precise than the hardware does, which 17 decimals cannot show.
func parseLongDouble(b []byte) (*big.Float, bool) {
	var l literal
	switch {
	case len(b) > longMaxTextBytes || !l.scan(b):
		return nil, false
	case l.infinite:
		return newLongDouble().SetInf(l.negative), true
	case l.digitCount() == 0:
		return newLongDouble(), true
	}
	f, ok := l.longMagnitude()
	if !ok || f.MantExp(nil) > longMaxExponent || f.Cmp(longUnderflow) <= 0 {
		return nil, false
	}
	if l.negative {
		f.Neg(f)
	}
	return f, true
}

// longMagnitude rounds the absolute value of l once, from exact integers. big.Float's own parser
// rounds its power of ten first, and so can be off by one bit.
func (l *literal) longMagnitude() (*big.Float, bool) {
	base, limit := 10, int64(longDecimalExponentLimit)
	if l.hex {
		base, limit = 16, longBinaryExponentLimit
	}
	if l.exponent < -limit || l.exponent > limit {
		return nil, false
	}
	digits, ok := new(big.Int).SetString(string(l.head)+string(l.tail), base)
	if !ok {
		return nil, false
	}
	f := newLongDouble()
	if l.hex {
		return f.SetMantExp(f.SetInt(digits), int(l.exponent)-4*l.digitCount()), true
	}
	scale := l.exponent - int64(l.digitCount())
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(max(scale, -scale)), nil)
	if scale >= 0 {
		return f.SetInt(digits.Mul(digits, power)), true
	}
	return f.Quo(new(big.Float).SetInt(digits), new(big.Float).SetInt(power)), true
}

func appendLongDouble(dst []byte, f *big.Float) []byte {
	if f.MantExp(nil) < invisibleExponent {
		return append(dst, '0')
	}
	text := bytes.TrimRight(f.Append(nil, 'f', longDecimals), "0")
	text = bytes.TrimSuffix(text, []byte("."))
	if string(text) == "-0" {
		return append(dst, '0')
	}
	return append(dst, text...)
}
