package cjson

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"miniredis/internal/base/lua/value"
)

// The names of tokens in error messages.
var (
	punctuation = map[byte]string{
		'{': "T_OBJ_BEGIN", '}': "T_OBJ_END", '[': "T_ARR_BEGIN", ']': "T_ARR_END", ':': "T_COLON", ',': "T_COMMA", 0: "T_END",
	}
	scalars = map[value.Kind]string{
		value.KindString: "T_STRING", value.KindNumber: "T_NUMBER", value.KindBoolean: "T_BOOLEAN", value.KindUserdata: "T_NULL",
	}
)

var (
	endsPlainText = [256]bool{0: true, '"': true, '\\': true}
	unescapes     = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 't': '\t', 'n': '\n', 'f': '\f', 'r': '\r'}
)

// peek returns the byte at an offset, or a NUL beyond the end.
func peek(text string, at int) byte {
	if uint(at) < uint(len(text)) {
		return text[at]
	}
	return 0
}

// next moves to the next token, and returns its first byte.
func (d *decoder) next() byte {
	for ; d.at < len(d.text); d.at++ {
		if c := d.text[d.at]; c > ' ' || c != ' ' && c != '\t' && c != '\n' && c != '\r' {
			return c
		}
	}
	return 0
}

func (d *decoder) fail(wanted, found string, at int) {
	d.t.Spend(at / bytesPerStep)
	d.t.Fail(fmt.Sprintf("Expected %s but found %s at character %d", wanted, found, at+1))
}

// unexpected fails on the token that next has moved to.
func (d *decoder) unexpected(wanted string) {
	at := d.at
	d.fail(wanted, scalars[d.scalar(d.next(), wanted).Kind()], at)
}

// scalar reads the token that starts with c. wanted is for the message if it is no scalar.
func (d *decoder) scalar(c byte, wanted string) value.Value {
	switch rest := d.text[d.at:]; {
	case c == '"':
		return d.string(wanted)
	case c == '-' || isDigit(c):
		return d.number(wanted)
	case strings.HasPrefix(rest, "true"):
		d.at += len("true")
		return value.True
	case strings.HasPrefix(rest, "false"):
		d.at += len("false")
		return value.False
	case strings.HasPrefix(rest, "null"):
		d.at += len("null")
		return value.Null
	case d.decodeInvalid == on && (c == '+' || wordLength(rest) > 0):
		return d.number(wanted)
	case punctuation[c] != "":
		d.fail(wanted, punctuation[c], d.at)
	}
	d.fail(wanted, "invalid token", d.at)
	return value.Nil
}

// skipPlainText returns the offset of the next byte that does not stand for itself in a string.
func skipPlainText(text string, at int) int {
	for uint(at) < uint(len(text)) && !endsPlainText[text[at]] {
		at++
	}
	return at
}

// string measures a string first, so that it is written once, into its own memory.
func (d *decoder) string(wanted string) value.Value {
	text, start, saved := d.text, d.at+1, 0
	end := skipPlainText(text, start)
	for peek(text, end) != '"' {
		d.t.Spend(1)
		size, unescapedSize := 2, 1
		if peek(text, end) == 0 {
			d.fail(wanted, "unexpected end of string", end)
		} else if unescapes[peek(text, end+1)] == 0 {
			var r rune
			r, size = d.unicodeEscape(end, wanted)
			unescapedSize = utf8.RuneLen(r)
		}
		saved += size - unescapedSize
		end = skipPlainText(text, end+size)
	}
	d.at = end + 1
	if saved == 0 {
		return d.t.Heap.String(text[start:end])
	}
	return value.String(value.View(d.unescape(d.t.Heap.Bytes(end-start-saved), start, end)))
}

// unescape appends a part of the text whose escapes are known to be valid.
func (d *decoder) unescape(dst []byte, at, end int) []byte {
	for text := d.text[:end]; at < len(text); {
		switch c := text[at]; {
		case c != '\\':
			dst, at = append(dst, c), at+1
		case text[at+1] != 'u':
			dst, at = append(dst, unescapes[text[at+1]]), at+2
		default:
			d.t.Spend(1)
			r, size := d.unicodeEscape(at, "")
			dst, at = utf8.AppendRune(dst, r), at+size
		}
	}
	return dst
}

const codeUnitBytes = len(`\u0000`)

// unicodeEscape returns the character that the escape at an offset stands for, and the escape's size.
func (d *decoder) unicodeEscape(at int, wanted string) (r rune, size int) {
	if peek(d.text, at+1) != 'u' {
		d.fail(wanted, "invalid escape code", at)
	}
	r = codeUnit(d.text[at:])
	if r >= 0 && !utf16.IsSurrogate(r) {
		return r, codeUnitBytes
	}
	if r >= 0 {
		r = utf16.DecodeRune(r, codeUnit(d.text[at+codeUnitBytes:]))
	}
	if r < 0 || r == utf8.RuneError {
		d.fail(wanted, "invalid unicode escape code", at)
	}
	return r, 2 * codeUnitBytes
}

// codeUnit returns the number in the \u escape that text starts with, or -1.
func codeUnit(text string) rune {
	if len(text) >= codeUnitBytes && text[:2] == `\u` {
		if n, err := strconv.ParseUint(text[2:codeUnitBytes], 16, 16); err == nil {
			return rune(n)
		}
	}
	return -1
}
