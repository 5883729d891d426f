package cjson

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// The kinds of token, as error messages name them.
const (
	tokenObject    = "T_OBJ_BEGIN"
	tokenObjectEnd = "T_OBJ_END"
	tokenArray     = "T_ARR_BEGIN"
	tokenArrayEnd  = "T_ARR_END"
	tokenString    = "T_STRING"
	tokenNumber    = "T_NUMBER"
	tokenBoolean   = "T_BOOLEAN"
	tokenNull      = "T_NULL"
	tokenColon     = "T_COLON"
	tokenComma     = "T_COMMA"
	tokenEnd       = "T_END"

	invalidToken  = "invalid token"
	invalidNumber = "invalid number"
)

// stepsPerToken is the time, and covers the memory, that a token takes.
const stepsPerToken = 4

var punctuation = [256]string{
	'{': tokenObject, '}': tokenObjectEnd, '[': tokenArray, ']': tokenArrayEnd, ':': tokenColon, ',': tokenComma, 0: tokenEnd,
}

// cNumber is the start of a text that C's strtod would read.
var cNumber = regexp.MustCompile(
	`^[-+]?(?i:inf(?:inity)?|nan|0x(?:[0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(?:p[-+]?\d+)?|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)`)

type token struct {
	kind  string     // or what is wrong
	at    int        // offset in the text
	value lua.LValue // of a scalar
}

// peek returns the byte at an offset, or a NUL beyond the end.
func (d *decoder) peek(at int) byte {
	if at < len(d.text) {
		return d.text[at]
	}
	return 0
}

func (d *decoder) next() token {
	d.Spend(d.state, stepsPerToken)
	c := d.peek(d.at)
	for ; c == ' ' || c == '\t' || c == '\n' || c == '\r'; c = d.peek(d.at) {
		d.at++
	}
	switch rest := d.text[d.at:]; {
	case punctuation[c] != "":
		return d.take(punctuation[c], min(1, len(rest)), nil)
	case c == '"':
		return d.string()
	case c == '-' || c-'0' < 10:
		return d.number(rest)
	case strings.HasPrefix(rest, "true"):
		return d.take(tokenBoolean, len("true"), lua.LTrue)
	case strings.HasPrefix(rest, "false"):
		return d.take(tokenBoolean, len("false"), lua.LFalse)
	case strings.HasPrefix(rest, "null"):
		return d.take(tokenNull, len("null"), d.null)
	case d.decodeInvalid == "on" && (c == '+' || c != '.' && cNumber.MatchString(rest)):
		return d.number(rest)
	}
	return token{kind: invalidToken, at: d.at}
}

func (d *decoder) take(kind string, size int, value lua.LValue) token {
	d.at += size
	return token{kind, d.at - size, value}
}

func (d *decoder) number(rest string) token {
	// The usual number ends at a delimiter, and needs no regular expression.
	size := 0
	for size < len(rest) && strings.IndexByte("0123456789.-+eE", rest[size]) >= 0 {
		size++
	}
	f, ok := vm.ParseNumber(rest[:size])
	if !ok || d.peek(d.at+size)|0x20 == 'x' {
		size = len(cNumber.FindString(rest))
		f, ok = vm.ParseNumber(rest[:size])
	}
	if !ok || d.decodeInvalid == "off" && beyondJSON(strings.TrimPrefix(rest, "-")) {
		return token{kind: invalidNumber, at: d.at}
	}
	return d.take(tokenNumber, size, lua.LNumber(f))
}

// beyondJSON reports whether a number without its sign is a word, is hexadecimal or has a leading zero.
func beyondJSON(number string) bool {
	return number[0] > '9' || len(number) > 1 && number[0] == '0' && (number[1]-'0' < 10 || number[1]|0x20 == 'x')
}

func (d *decoder) string() token {
	var unescaped []byte
	start := d.at + 1
	for at := start; ; {
		switch d.peek(at) {
		case 0:
			return token{kind: "unexpected end of string", at: at}
		case '"':
			d.Spend(d.state, (at-start)/16)
			if unescaped == nil {
				return d.take(tokenString, at+1-d.at, lua.LString(d.text[start:at]))
			}
			return d.take(tokenString, at+1-d.at, d.Finish(d.state, d.Append(d.state, unescaped, d.text[start:at])))
		case '\\':
			r, size, problem := d.escape(at)
			if problem != "" {
				return token{kind: problem, at: at}
			}
			if unescaped == nil {
				unescaped = d.Buffer()
			}
			unescaped = utf8.AppendRune(append(d.Grow(d.state, unescaped, at-start+utf8.UTFMax), d.text[start:at]...), r)
			at += size
			start = at
		default:
			at++
		}
	}
}

func (d *decoder) escape(at int) (r rune, size int, problem string) {
	const unitBytes = len(`\u0000`)
	if i := strings.IndexByte(`"\/btnfr`, d.peek(at+1)); i >= 0 {
		return rune("\"\\/\b\t\n\f\r"[i]), 2, ""
	}
	if d.peek(at+1) != 'u' {
		return 0, 0, "invalid escape code"
	}
	unit := func(at int) rune {
		if at+unitBytes <= len(d.text) && d.text[at:at+2] == `\u` {
			if n, err := strconv.ParseUint(d.text[at+2:at+unitBytes], 16, 16); err == nil {
				return rune(n)
			}
		}
		return -1
	}
	r = unit(at)
	if r >= 0 && !utf16.IsSurrogate(r) {
		return r, unitBytes, ""
	}
	r = utf16.DecodeRune(r, unit(at+unitBytes))
	if r != utf8.RuneError {
		return r, 2 * unitBytes, ""
	}
	return 0, 0, "invalid unicode escape code"
}
