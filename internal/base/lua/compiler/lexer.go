package compiler

import (
	"fmt"
	"strings"

	"miniredis/internal/base/lua/value"
)

// A symbol is the kind of a token, spelled as errors show it: a keyword, punctuation, or one of the four below.
type symbol string

const (
	aName   symbol = "<name>"
	aNumber symbol = "<number>"
	aString symbol = "<string>"
	theEnd  symbol = "<eof>"
)

type token struct {
	symbol symbol
	start  int32  // in the source
	text   string // a name, a numeral, or a string with its escapes resolved
	quote  int    // how many bytes of delimiter text has at either end
}

// near returns the end of a message about the token.
func (t token) near() string {
	switch first := t.symbol[0]; {
	case t.text != "":
		return near(t.text)
	case first == 0:
		return ""
	case first < ' ' || first == 0x7f:
		return near(fmt.Sprintf("char(%d)", first))
	}
	return near(string(t.symbol))
}

func near(text string) string {
	text = value.CString(text)
	return " near '" + text + "'"
}

type lexer struct {
	source    string
	at        int
	line      int32
	tolerated *syntaxError // the first thing that only Lua 5.1 refuses
}

func (l *lexer) fail(message string) { panic(&syntaxError{l.line, message}) }

// tolerate lets a mistake pass. It is reported only if the chunk fails anyway.
func (l *lexer) tolerate(message string, t token) {
	if l.tolerated == nil {
		l.tolerated = &syntaxError{l.line, message + t.near()}
	}
}

// peek returns the byte that many ahead, or 0 beyond the end.
func (l *lexer) peek(ahead int) byte {
	if l.at+ahead >= len(l.source) {
		return 0
	}
	return l.source[l.at+ahead]
}

func (l *lexer) atEnd() bool { return l.at == len(l.source) }

func (l *lexer) skipWhile(matches func(byte) bool) {
	for !l.atEnd() && matches(l.source[l.at]) {
		l.at++
	}
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= lower(c) && lower(c) <= 'f' }
func isWordByte(c byte) bool { return isDigit(c) || 'a' <= lower(c) && lower(c) <= 'z' || c == '_' }
func isNewline(c byte) bool  { return c == '\n' || c == '\r' }
func lower(letter byte) byte { return letter | 0x20 }

// scan returns the next token.
func (l *lexer) scan() token {
	l.skipBlanks()
	t := token{start: int32(l.at)}
	switch c := l.peek(0); {
	case l.atEnd():
		t.symbol = theEnd
	case isDigit(c), c == '.' && isDigit(l.peek(1)):
		t.symbol, t.text = aNumber, l.numeral()
	case isWordByte(c):
		l.skipWhile(isWordByte)
		t.text = l.source[t.start:l.at]
		t.symbol = wordSymbol(t.text)
	case c == '"', c == '\'':
		t.symbol, t.text, t.quote = aString, l.quotedString(), 1
	case c == '[' && (l.peek(1) == '[' || l.peek(1) == '='):
		width, complete := l.longBracket()
		if !complete {
			l.fail("invalid long string delimiter" + near(l.source[l.at:l.at+width]))
		}
		t.symbol, t.text, t.quote = aString, l.longText(width, "string"), width
	default:
		t.symbol = l.punctuation()
	}
	return t
}

func wordSymbol(word string) symbol {
	switch word {
	case "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "if", "in",
		"local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while":
		return symbol(word)
	}
	return aName
}

// punctuation takes any other byte too, for the parser to refuse.
func (l *lexer) punctuation() symbol {
	start := l.at
	switch rest := l.source[start:]; {
	case strings.HasPrefix(rest, "..."):
		l.at += 3
	case strings.HasPrefix(rest, ".."), l.peek(1) == '=' && strings.Contains("=~<>", rest[:1]):
		l.at += 2
	default:
		l.at++
	}
	return symbol(l.source[start:l.at])
}

func (l *lexer) skipBlanks() {
	for {
		switch c := l.peek(0); {
		case isNewline(c):
			l.skipNewline()
		case c == ' ', c == '\t', c == '\v', c == '\f':
			l.at++
		case c == '-' && l.peek(1) == '-':
			l.skipComment()
		default:
			return
		}
	}
}

// skipNewline takes CR, LF, or one of each.
func (l *lexer) skipNewline() {
	if isNewline(l.peek(1)) && l.peek(1) != l.peek(0) {
		l.at++
	}
	l.at++
	l.line++
}

func (l *lexer) skipComment() {
	l.at += len("--")
	if width, complete := l.longBracket(); complete {
		l.longText(width, "comment")
		return
	}
	l.skipWhile(func(c byte) bool { return !isNewline(c) })
}

// longBracket measures the [==[ ahead, or as much as there is of it.
func (l *lexer) longBracket() (width int, complete bool) {
	if l.peek(0) != '[' {
		return 0, false
	}
	width = 1
	for l.peek(width) == '=' {
		width++
	}
	if l.peek(width) != '[' {
		return width, false
	}
	return width + 1, true
}

// longText reads a long string or comment, with its brackets.
func (l *lexer) longText(bracketWidth int, what string) string {
	opening := l.source[l.at : l.at+bracketWidth]
	closing := strings.ReplaceAll(opening, "[", "]")
	l.at += bracketWidth
	if isNewline(l.peek(0)) {
		l.skipNewline()
	}
	text := []byte(opening)
	for !strings.HasPrefix(l.source[l.at:], closing) {
		switch c := l.peek(0); {
		case l.atEnd():
			l.fail("unfinished long " + what + near(string(theEnd)))
		case isNewline(c):
			l.skipNewline()
			text = append(text, '\n')
		default:
			l.at++
			text = append(text, c)
		}
	}
	l.at += bracketWidth
	return value.View(append(text, closing...))
}

// quotedString reads a string, with its quotes.
func (l *lexer) quotedString() string {
	quote := l.peek(0)
	l.at++
	text := []byte{quote}
	for l.peek(0) != quote {
		switch c := l.peek(0); {
		case l.atEnd():
			l.fail("unfinished string" + near(string(theEnd)))
		case isNewline(c):
			l.fail("unfinished string" + near(string(text)))
		case c == '\\':
			l.at++
			text = l.appendEscaped(text)
		default:
			l.at++
			text = append(text, c)
		}
	}
	l.at++
	return value.View(append(text, quote))
}

// appendEscaped reads what follows a backslash.
func (l *lexer) appendEscaped(text []byte) []byte {
	c := l.peek(0)
	switch {
	case l.atEnd():
		return text
	case isNewline(c):
		l.skipNewline()
		return append(text, '\n')
	case isDigit(c):
		n := 0
		for digits := 0; digits < 3 && isDigit(l.peek(0)); digits++ {
			n = n*10 + int(l.peek(0)-'0')
			l.at++
		}
		if n > 0xff {
			l.tolerate("escape sequence too large", token{symbol: aString, text: value.View(text)})
		}
		return append(text, byte(n))
	}
	l.at++
	if i := strings.IndexByte("abfnrtv", c); i >= 0 {
		c = "\a\b\f\n\r\t\v"[i]
	}
	return append(text, c)
}

// numeral reads as much as spells a number. Lua 5.1 reads on, and so refuses "1then".
func (l *lexer) numeral() string {
	start := l.at
	if l.peek(0) == '0' && lower(l.peek(1)) == 'x' && isHexDigit(l.peek(2)) {
		l.at += len("0x")
		l.skipWhile(isHexDigit)
		if lower(l.peek(0)) == 'p' && isDigit(l.peek(1)) {
			l.at++
			l.skipWhile(isDigit)
		}
	} else {
		l.skipDecimal()
	}
	if l.tolerated == nil {
		if greedy := greedyNumeral(l.source[start:]); len(greedy) > l.at-start {
			l.tolerate("malformed number", token{symbol: aNumber, text: greedy})
		}
	}
	return l.source[start:l.at]
}

func (l *lexer) skipDecimal() {
	l.skipWhile(isDigit)
	if l.peek(0) == '.' {
		l.at++
		l.skipWhile(isDigit)
	}
	if width := l.exponentMark(); width > 0 && isDigit(l.peek(width)) {
		l.at += width
		l.skipWhile(isDigit)
	}
}

// exponentMark measures the e, e+ or e- ahead.
func (l *lexer) exponentMark() int {
	switch {
	case lower(l.peek(0)) != 'e':
		return 0
	case l.peek(1) == '+', l.peek(1) == '-':
		return 2
	}
	return 1
}

// greedyNumeral returns the start of source that Lua 5.1 takes for a numeral.
func greedyNumeral(source string) string {
	l := lexer{source: source}
	l.skipWhile(func(c byte) bool { return isDigit(c) || c == '.' })
	l.at += l.exponentMark()
	l.skipWhile(isWordByte)
	return source[:l.at]
}
