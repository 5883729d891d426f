package cjson

import (
	"math"
	"strings"

	"miniredis/internal/base/lua/value"
)

// exactDigits is how many decimal digits a float always holds.
const exactDigits = 15

func isDigit(c byte) bool { return c-'0' < 10 }

func isHexDigit(c byte) bool { return isDigit(c) || (c|0x20)-'a' < 6 }

// number reads as much as C's strtod would.
func (d *decoder) number(wanted string) value.Value {
	start, sign := d.at, 1.0
	switch d.text[start] {
	case '-':
		start, sign = start+1, -1
	case '+':
		start++
	}
	unsigned := d.text[start:]
	f, size := shortDecimal(unsigned)
	if size == 0 {
		size = numberLength(unsigned)
		f, _ = value.ParseNumber(unsigned[:size])
	}
	if size == 0 || d.decodeInvalid == off && beyondJSON(unsigned) {
		d.fail(wanted, "invalid number", d.at)
	}
	d.at = start + size
	return value.Number(math.Copysign(f, sign))
}

// shortDecimal reads the usual number, which has few digits and no exponent. For any other the size is 0.
// Both terms of its division are exact, so the result is rounded once, and rightly.
func shortDecimal(text string) (f float64, size int) {
	digits, point := 0, -1
	for ; size < len(text) && size <= exactDigits; size++ {
		if c := text[size]; isDigit(c) {
			digits = digits*10 + int(c-'0')
		} else if c == '.' && point < 0 && size > 0 {
			point = size
		} else {
			break
		}
	}
	switch after := peek(text, size) | 0x20; {
	case size > exactDigits || after == 'e' || after == 'x':
		return 0, 0
	case point < 0:
		return float64(digits), size
	}
	return float64(digits) / math.Pow10(size-point-1), size
}

// numberLength returns the length of the unsigned number that text starts with, or 0.
func numberLength(text string) int {
	if peek(text, 0) == '0' && peek(text, 1)|0x20 == 'x' {
		if size := floatLength(text[2:], isHexDigit, 'p'); size > 0 {
			return 2 + size
		}
	}
	return max(floatLength(text, isDigit, 'e'), wordLength(text))
}

func floatLength(text string, isOfBase func(byte) bool, exponent byte) int {
	end := skip(text, 0, isOfBase)
	if peek(text, end) == '.' && (end > 0 || isOfBase(peek(text, 1))) {
		end = skip(text, end+1, isOfBase)
	}
	if end == 0 || peek(text, end)|0x20 != exponent {
		return end
	}
	power := end + 1
	if c := peek(text, power); c == '+' || c == '-' {
		power++
	}
	if !isDigit(peek(text, power)) {
		return end
	}
	return skip(text, power, isDigit)
}

func skip(text string, at int, matches func(byte) bool) int {
	for matches(peek(text, at)) {
		at++
	}
	return at
}

// wordLength is numberLength for the numbers that are words.
func wordLength(text string) int {
	for _, word := range [...]string{"infinity", "inf", "nan"} {
		if len(text) >= len(word) && strings.EqualFold(text[:len(word)], word) {
			return len(word)
		}
	}
	return 0
}

// beyondJSON reports whether a number without its sign is a word, is hexadecimal or has a leading zero.
func beyondJSON(number string) bool {
	return number[0] > '9' || number[0] == '0' && (isDigit(peek(number, 1)) || peek(number, 1)|0x20 == 'x')
}
