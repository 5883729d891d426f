package proto

import (
	"encoding/hex"
	"strings"
)

var (
	errInlineTooLong    = overLimit(ErrLineTooLong, "too big inline request")
	errUnbalancedQuotes = malformed("unbalanced quotes in request")
)

// parseInline reads a request typed as one line of words.
func (p *RequestParser) parseInline(dst *ArgBuffer, buf []byte, maxBytes int) (args [][]byte, n int, err error) {
	end, tooLong := p.lines.find(buf, '\n', maxBytes)
	if tooLong {
		p.Reset()
		return nil, 0, errInlineTooLong
	}
	if end < 0 {
		return nil, 0, nil
	}
	for line := buf[:end]; len(line) > 0; {
		if isSpace(line[0]) {
			line = line[1:]
			continue
		}
		var word []byte
		if word, line, err = dst.cutWord(line); err != nil {
			return nil, 0, err
		}
		args = dst.extend(args, word)
	}
	return args, end + 1, nil
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// cutWord splits the first word off line. Only a word with quotes is copied.
func (b *ArgBuffer) cutWord(line []byte) (word, rest []byte, err error) {
	for i, c := range line {
		if c > '\'' {
			continue
		}
		switch c {
		case ' ', '\t', '\r':
			return line[:i:i], line[i:], nil
		case '"', '\'':
			start := len(b.text)
			b.text, rest, err = appendUnquoted(append(b.text, line[:i]...), line[i+1:], c)
			if len(b.text) == start {
				return line[:0:0], rest, err // empty, yet not nil
			}
			return b.text[start:len(b.text):len(b.text)], rest, err
		}
	}
	return line[:len(line):len(line)], nil, nil
}

// appendUnquoted appends text up to the closing quote, which must end the word.
func appendUnquoted(dst, text []byte, quote byte) (out, rest []byte, err error) {
	for len(text) > 0 {
		c, width := text[0], 1
		if c == quote {
			if len(text) > 1 && !isSpace(text[1]) {
				break
			}
			return dst, text[1:], nil
		}
		if c == '\\' && len(text) > 1 {
			if quote == '"' {
				c, width = unescape(text)
			} else if text[1] == quote {
				c, width = quote, 2
			}
		}
		dst, text = append(dst, c), text[width:]
	}
	return dst, nil, errUnbalancedQuotes
}

// In double quotes, a backslash before one of escapes stands for the same place in escaped.
const escaped, escapes = "\\\"\n\r\t\a\b", `\"nrtab`

// unescape decodes the backslash sequence at the start of text.
func unescape(text []byte) (c byte, width int) {
	if text[1] == 'x' && len(text) >= 4 {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], text[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	if i := strings.IndexByte(escapes, text[1]); i >= 0 {
		return escaped[i], 2
	}
	return text[1], 2
}
