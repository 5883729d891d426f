package proto

import (
	"bytes"
	"errors"
	"math"
	"strconv"
)

// maxDoubleBytes is more than AppendDouble ever appends.
const maxDoubleBytes = 32

// AppendDouble appends f as Redis 7.2 writes it: "inf", "-inf", "nan" or "-0";
// an integer up to 2^62 in full; otherwise the fewest digits that read back as
// f, with an exponent where they would need many zeros.
func AppendDouble(dst []byte, f float64) []byte {
	if math.IsNaN(f) {
		return append(dst, "nan"...)
	}
	if math.Signbit(f) {
		dst, f = append(dst, '-'), -f
	}
	if math.IsInf(f, 1) {
		return append(dst, "inf"...)
	}
	if f <= 1<<62 && f == float64(int64(f)) {
		return strconv.AppendInt(dst, int64(f), 10)
	}
	// No two decimals of 15 digits read as the same double, so one that reads as f is its shortest.
	if f < 1e9 {
		if millionths := int64(f*1e6 + 0.5); float64(millionths)/1e6 == f {
			return appendMillionths(dst, uint64(millionths))
		}
	}
	if 0.001 <= f && f < 1e4 { // never with an exponent
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
	return appendShortest(dst, f)
}

// appendMillionths appends n/10^6, which is no integer, without trailing zeros.
func appendMillionths(dst []byte, n uint64) []byte {
	dst = append(strconv.AppendUint(dst, n/1e6, 10), '.')
	for rest := uint32(n % 1e6); rest != 0; rest = rest % 1e5 * 10 {
		dst = append(dst, byte('0'+rest/1e5))
	}
	return dst
}

// appendShortest appends any positive, finite f.
func appendShortest(dst []byte, f float64) []byte {
	var scratch [maxDoubleBytes]byte
	text := strconv.AppendFloat(scratch[:0], f, 'e', -1, 64)
	mark := bytes.IndexByte(text, 'e')
	exponent, _ := parseInt(text[mark+1:])
	digits := text[:mark]
	if len(digits) > 1 {
		digits[1] = digits[0] // overwrite the point
		digits = digits[1:]
	}
	return appendDigits(dst, digits, int(exponent))
}

// appendDigits lays out the number d.ddd × 10^exponent.
func appendDigits(dst, digits []byte, exponent int) []byte {
	const zeros = "0000000"
	whole := exponent + 1 // digits before the point
	decimals := len(digits) - whole
	switch {
	case decimals <= 0 && -decimals <= len(zeros):
		return append(append(dst, digits...), zeros[:-decimals]...)
	case decimals > 0 && (decimals < 7 || -4 < exponent && exponent < 4):
		if whole <= 0 {
			return append(append(append(dst, "0."...), zeros[:-whole]...), digits...)
		}
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, digits[0])
	if len(digits) > 1 {
		dst = append(append(dst, '.'), digits[1:]...)
	}
	dst = append(dst, 'e')
	if exponent >= 0 {
		dst = append(dst, '+')
	}
	return strconv.AppendInt(dst, int64(exponent), 10)
}

// parseDouble reads a decimal with an optional exponent, an infinity or a NaN.
func parseDouble(text []byte) (f float64, ok bool) {
	if len(text) == 0 {
		return 0, false
	}
	sign, unsigned := 1.0, text
	switch text[0] {
	case '-':
		sign, unsigned = -1, text[1:]
	case '+':
		unsigned = text[1:]
	}
	if f, ok = parseShortDecimal(unsigned); ok {
		return sign * f, true
	}
	for _, c := range unsigned {
		if c > '9' && c != 'e' && c != 'E' { // strconv would take hex and underscores
			return parseNonFinite(sign, unsigned)
		}
	}
	f, err := strconv.ParseFloat(viewString(text), 64)
	return f, err == nil || errors.Is(err, strconv.ErrRange)
}

// exactPowersOfTen divide a mantissa of as many digits with one rounding.
var exactPowersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14}

// parseShortDecimal reads digits and at most one point, if there are so few
// that a float64 holds them exactly.
func parseShortDecimal(text []byte) (f float64, ok bool) {
	if len(text) == 0 || len(text) > len(exactPowersOfTen) {
		return 0, false
	}
	var mantissa int64
	decimals := 0
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			mantissa = mantissa*10 + int64(c-'0')
		case c == '.' && decimals == 0 && i < len(text)-1:
			decimals = len(text) - 1 - i
		default:
			return 0, false
		}
	}
	return float64(mantissa) / exactPowersOfTen[decimals], true
}

// parseNonFinite also takes "-nan" and "NAN", which come from the C library of
// a Redis older than 7.2.
func parseNonFinite(sign float64, word []byte) (f float64, ok bool) {
	if bytes.EqualFold(word, []byte("inf")) {
		return math.Inf(int(sign)), true
	}
	return math.NaN(), bytes.EqualFold(word, []byte("nan"))
}
