package num

import "bytes"

// exponentCap stands in for larger exponents. No run of digits that fits in memory brings such a
// number back into range.
const exponentCap = 1 << 40

// literal is a number in the syntax of C's strtod, taken apart. Its value is 0.{head}{tail} times
// 10^exponent, or in hexadecimal times 2^exponent. The first digit is not 0, and zero has no digits.
type literal struct {
	negative, hex, infinite bool
	head, tail              []byte
	exponent                int64
}

func (l *literal) digitCount() int { return len(l.head) + len(l.tail) }

// scan fills in l and reports whether all of b is one number. NaN does not count as one.
func (l *literal) scan(b []byte) bool {
	l.negative, b = cutSign(b)
	if bytes.EqualFold(b, []byte("inf")) || bytes.EqualFold(b, []byte("infinity")) {
		l.infinite = true
		return true
	}
	marker, exponentPerDigit := byte('e'), int64(1)
	if len(b) > 2 && b[0] == '0' && toLower(b[1]) == 'x' {
		l.hex, marker, exponentPerDigit, b = true, 'p', 4, b[2:]
	}
	l.head, b = cutDigits(b, l.hex)
	if len(b) > 0 && b[0] == '.' {
		l.tail, b = cutDigits(b[1:], l.hex)
	}
	if l.digitCount() == 0 {
		return false
	}
	if len(b) > 0 && (toLower(b[0]) != marker || !l.scanExponent(b[1:])) {
		return false
	}
	fractionDigits := len(l.tail)
	l.head = bytes.TrimLeft(l.head, "0")
	if len(l.head) == 0 {
		l.tail = bytes.TrimLeft(l.tail, "0")
	}
	l.exponent += int64(l.digitCount()-fractionDigits) * exponentPerDigit
	return true
}

func (l *literal) scanExponent(b []byte) bool {
	negative, b := cutSign(b)
	digits, rest := cutDigits(b, false)
	for _, c := range digits {
		l.exponent = min(l.exponent*10+int64(c-'0'), exponentCap)
	}
	if negative {
		l.exponent = -l.exponent
	}
	return len(digits) > 0 && len(rest) == 0
}

func cutSign(b []byte) (negative bool, rest []byte) {
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		return b[0] == '-', b[1:]
	}
	return false, b
}

func cutDigits(b []byte, hex bool) (digits, rest []byte) {
	n := 0
	for n < len(b) && (b[n]-'0' < 10 || hex && toLower(b[n])-'a' < 6) {
		n++
	}
	return b[:n], b[n:]
}

// toLower is only good for comparing the result with a letter.
func toLower(c byte) byte { return c | 0x20 }
