package num

import (
	"cmp"
	"math"
	"math/big"
)

// LongDouble is a number in the 80-bit floating point of [AddLongDouble]. The zero value is 0.
// Only those that are not of everyday size allocate.
type LongDouble struct {
	small fixed
	large *big.Float // nil for a small one; never modified
}

var (
	greatestLongDouble = newLongDouble().SetMantExp(newLongDouble().SetUint64(math.MaxUint64), longMaxExponent-longMantissaBits)
	leastLongDouble    = newLongDouble().Neg(greatestLongDouble)
)

// LongDoubleRange returns the least and the greatest finite number.
func LongDoubleRange() (least, greatest LongDouble) {
	return LongDouble{large: leastLongDouble}, LongDouble{large: greatestLongDouble}
}

// LongDoubleOf returns n exactly.
func LongDoubleOf(n int64) LongDouble {
	if n < 0 {
		return LongDouble{small: fixed{whole: -uint64(n), negative: true}}
	}
	return LongDouble{small: fixed{whole: uint64(n)}}
}

// ParseLongDouble reads a number, which may be infinite.
func ParseLongDouble(b []byte) (LongDouble, bool) {
	if x, ok := parseFixedLiteral(b); ok {
		return LongDouble{small: x}, true
	}
	f, ok := parseLongDouble(b)
	return LongDouble{large: f}, ok
}

// IsInf reports whether x is infinite.
func (x LongDouble) IsInf() bool { return x.large != nil && x.large.IsInf() }

// Int returns x without its fraction, and whether that fits.
func (x LongDouble) Int() (int64, bool) {
	switch {
	case x.large != nil:
		n, accuracy := x.large.Int64()
		return n, accuracy == big.Exact || n != math.MinInt64 && n != math.MaxInt64
	case x.small.negative:
		return int64(-x.small.whole), x.small.whole <= 1<<63
	}
	return int64(x.small.whole), x.small.whole < 1<<63
}

// Add returns the rounded sum, which is infinite if it is out of range. One of the two must be finite.
func (x LongDouble) Add(y LongDouble) LongDouble {
	if x.large == nil && y.large == nil && x.small.whole|y.small.whole < 1<<62 {
		return LongDouble{small: x.small.plus(y.small).rounded()}
	}
	sum := newLongDouble().Add(x.float(), y.float())
	if sum.MantExp(nil) > longMaxExponent {
		sum.SetInf(sum.Signbit())
	}
	return LongDouble{large: sum}
}

// Sub is Add for the difference.
func (x LongDouble) Sub(y LongDouble) LongDouble {
	y.small.negative = !y.small.negative
	if y.large != nil {
		y.large = newLongDouble().Neg(y.large)
	}
	return x.Add(y)
}

// Cmp returns a negative number if x is less than y, a positive one if it is greater, and otherwise 0.
func (x LongDouble) Cmp(y LongDouble) int {
	switch {
	case x.large == nil && y.large == nil:
		return x.small.compare(y.small)
	case x.large == nil && y.large.MantExp(nil) > longMantissaBits:
		return -y.large.Sign()
	case y.large == nil && x.large.MantExp(nil) > longMantissaBits:
		return x.large.Sign()
	}
	return x.float().Cmp(y.float())
}

// Append prints a finite number as AddLongDouble does.
func (x LongDouble) Append(dst []byte) []byte {
	if x.large != nil {
		return appendLongDouble(dst, x.large)
	}
	return x.small.appendTo(dst)
}

func (x LongDouble) float() *big.Float {
	if x.large != nil {
		return x.large
	}
	// The words hold 64 significant bits between them, so every sum is exact.
	f := newLongDouble()
	for i, word := range [...]uint64{x.small.whole, x.small.high, x.small.low} {
		part := newLongDouble().SetUint64(word)
		f.Add(f, part.SetMantExp(part, -64*i))
	}
	if x.small.negative {
		f.Neg(f)
	}
	return f
}

func (x fixed) compare(y fixed) int {
	order := cmp.Or(cmp.Compare(x.whole, y.whole), cmp.Compare(x.high, y.high), cmp.Compare(x.low, y.low))
	if x.negative != y.negative && x.whole|x.high|x.low|y.whole|y.high|y.low != 0 {
		order = 1
	}
	if x.negative {
		return -order
	}
	return order
}
