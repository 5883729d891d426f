package value

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Spaces are the bytes that C's isspace accepts.
const Spaces = " \t\n\v\f\r"

// Precision is the number of digits with which Lua prints a number.
const Precision = 14

// quietNaN has the bits of C's NaN, which struct.pack shows. Go's differs in the last.
const quietNaN = 0x7ff8 << 48

// MaxNumberBytes fits any number as tostring shows it.
const MaxNumberBytes = 24

// CString returns as much of a string as C sees: up to its first NUL.
func CString(s string) string {
	if end := strings.IndexByte(s, 0); end >= 0 {
		return s[:end]
	}
	return s
}

// Truncate converts as C does on amd64, where all that is out of range becomes the least integer.
func Truncate(f float64) int64 {
	if f >= -(1<<63) && f < 1<<63 {
		return int64(f)
	}
	return math.MinInt64
}

// AppendNumber appends f as C's %g does with a precision.
func AppendNumber(dst []byte, f float64, precision int) []byte {
	if n := Truncate(f); float64(n) == f && n != 0 && precision >= Precision && math.Abs(f) < 1e14 {
		return strconv.AppendInt(dst, n, 10)
	}
	if !math.IsInf(f, 0) && !math.IsNaN(f) {
		return strconv.AppendFloat(dst, f, 'g', precision, 64)
	}
	if math.Signbit(f) {
		dst = append(dst, '-')
	}
	if math.IsNaN(f) {
		return append(dst, "nan"...)
	}
	return append(dst, "inf"...)
}

// AppendText appends a string, or a number as tostring shows it.
func (v Value) AppendText(dst []byte) []byte {
	if v.IsNumber() {
		return AppendNumber(dst, v.Float(), Precision)
	}
	return append(dst, v.Text()...)
}

// ParseNumber reads what C's strtod does, with spaces around it.
func ParseNumber(text string) (float64, bool) {
	if f, ok := parseDigits(text); ok {
		return f, true
	}
	text = CString(text)
	text = strings.Trim(text, Spaces)
	unsigned, sign := strings.TrimPrefix(text, "+"), 1.0
	if strings.HasPrefix(text, "-") {
		unsigned, sign = text[1:], -1
	}
	switch {
	case unsigned == "" || !strings.Contains("0123456789.iInN", unsigned[:1]), strings.Contains(text, "_"): // ParseFloat's error allocates
		return 0, false
	case strings.EqualFold(unsigned, "nan"):
		return math.Copysign(math.Float64frombits(quietNaN), sign), true
	case len(unsigned) > 2 && strings.EqualFold(unsigned[:2], "0x") && !strings.ContainsAny(unsigned, "pP"):
		text += "p0"
	}
	f, err := strconv.ParseFloat(text, 64)
	return f, err == nil || errors.Is(err, strconv.ErrRange)
}

func parseDigits(text string) (float64, bool) {
	const exactDigits = 15
	if text == "" || len(text) > exactDigits {
		return 0, false
	}
	var n int64
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 {
			return 0, false
		}
		n = n*10 + int64(digit)
	}
	return float64(n), true
}

// ToNumber returns a number, or the one that a string spells.
func (v Value) ToNumber() (float64, bool) {
	if v.IsNumber() {
		return v.Float(), true
	}
	if v.IsString() {
		return ParseNumber(v.text())
	}
	return 0, false
}

// Modulo is Lua's %.
func Modulo(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) } // the conversion forbids a fused multiply
