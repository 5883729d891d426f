package proto

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
)

// This file is the scanner that requests, the Parser and the Reader share.

const (
	crlf = '\r' | '\n'<<8 // as a little-endian load sees it

	maxIntDigits = 19

	// minBulkBytes is the size of the shortest bulk string, "$0\r\n\r\n".
	minBulkBytes = 6
)

// hasCRLF reports whether CRLF is at buf[at:], which must hold two bytes.
func hasCRLF(buf []byte, at int) bool {
	return binary.LittleEndian.Uint16(buf[at:at+2]) == crlf
}

// load8 returns the eight bytes at buf[at:] as one word.
func load8(buf []byte, at int) uint64 {
	return binary.LittleEndian.Uint64(buf[at : at+8])
}

// Subtracting the smallest header of a width leaves only the low halves of the
// digit bytes. Adding the bias then carries out of any that was not a digit.
const (
	oneDigitBase = crlf | '$'<<16 | '0'<<24 | crlf<<32
	oneDigitBias = 6 << 24
	oneDigitMask = 0x0000_ffff_f0ff_ffff

	twoDigitBase = crlf | '$'<<16 | '1'<<24 | '0'<<32 | crlf<<40
	twoDigitBias = 7<<24 | 6<<32
	twoDigitMask = 0x00ff_fff0_f0ff_ffff

	threeDigitBase = crlf | '$'<<16 | '1'<<24 | '0'<<32 | '0'<<40 | crlf<<48
	threeDigitBias = twoDigitBias | 6<<40
	threeDigitMask = 0xffff_f0f0_f0ff_ffff

	fourDigitBase = crlf | '$'<<16 | '1'<<24 | '0'<<32 | '0'<<40 | '0'<<48 | '\r'<<56
	fourDigitBias = threeDigitBias | 6<<48
	fourDigitMask = 0xfff0_f0f0_f0ff_ffff
)

// oneDigitHeader recognises "\r\n$N\r\n" in a word: one comparison checks both
// the end of an element and the header of the bulk string after it.
func oneDigitHeader(word uint64) (size int, ok bool) {
	rest := word - oneDigitBase
	return int(word >> 24 & 0xf), (rest|(rest+oneDigitBias))&oneDigitMask == 0
}

// twoDigitHeader is oneDigitHeader for "\r\n$NN\r\n".
func twoDigitHeader(word uint64) (size int, ok bool) {
	rest := word - twoDigitBase
	return int(word>>24&0xf*10 + word>>32&0xf), (rest|(rest+twoDigitBias))&twoDigitMask == 0
}

// threeDigitHeader is oneDigitHeader for "\r\n$NNN\r\n".
func threeDigitHeader(word uint64) (size int, ok bool) {
	rest := word - threeDigitBase
	size = int(word>>24&0xf*100 + word>>32&0xf*10 + word>>40&0xf)
	return size, (rest|(rest+threeDigitBias))&threeDigitMask == 0
}

// fourDigitHeader is oneDigitHeader for "\r\n$NNNN\r". The caller checks the LF.
func fourDigitHeader(word uint64) (size int, ok bool) {
	rest := word - fourDigitBase
	size = int(word>>24&0xf*1000 + word>>32&0xf*100 + word>>40&0xf*10 + word>>48&0xf)
	return size, (rest|(rest+fourDigitBias))&fourDigitMask == 0
}

// scanLength reads a non-negative decimal without leading zeros, and its CRLF,
// at buf[at:]. If there is anything else, or not enough, next is 0 and n means
// nothing; otherwise next is the offset after the CRLF. It is small enough to be
// inlined.
func scanLength(buf []byte, at int) (n, next int) {
	for i := at; i+2 < len(buf) && buf[i]-'0' <= 9; {
		n = n*10 + int(buf[i]-'0')
		i++
		if buf[i] == '\r' && buf[i+1] == '\n' {
			return n, i + 2
		}
		if uint(n-1) >= 1e17 { // a leading zero, or one more digit could overflow
			return
		}
	}
	return
}

// scanText reads the text of a line at buf[at:] and returns the offset of its
// CRLF, or 0 if there is none yet or a lone CR or LF comes first.
func scanText(buf []byte, at int) (end int) {
	const ones = 0x0101_0101_0101_0101
	for end = at; end+2 <= len(buf); end++ {
		if end+9 <= len(buf) {
			// The lowest bit set marks the first byte that is CR or less.
			word := load8(buf, end)
			low := (word - ones*('\r'+1)) &^ word & (ones << 7)
			if low == 0 {
				end += 7
				continue
			}
			end += bits.TrailingZeros64(low) / 8
		}
		if hasCRLF(buf, end) {
			return end
		}
		if buf[end] == '\r' || buf[end] == '\n' {
			break
		}
	}
	return 0
}

// parseInt reads a signed 64-bit decimal with an optional sign.
func parseInt(text []byte) (n int64, ok bool) {
	negative := len(text) > 0 && text[0] == '-'
	if negative || len(text) > 0 && text[0] == '+' {
		text = text[1:]
	}
	if len(text) == 0 || len(text) > maxIntDigits {
		return 0, false
	}
	var magnitude uint64
	for _, c := range text {
		if c-'0' > 9 {
			return 0, false
		}
		magnitude = magnitude*10 + uint64(c-'0')
	}
	if negative {
		return -int64(magnitude), magnitude <= -math.MinInt64
	}
	return int64(magnitude), magnitude <= math.MaxInt64
}

// parseLength is parseInt for the one spelling that a length may have: no plus
// sign, no leading zero and no "-0".
func parseLength(text []byte) (n int64, ok bool) {
	n, ok = parseInt(text)
	if !ok || len(text) == 1 {
		return n, ok
	}
	return n, text[0] != '+' && text[0] != '0' && (text[0] != '-' || text[1] != '0')
}

// isBigNumber reports whether text is a decimal integer with an optional sign.
func isBigNumber(text []byte) bool {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		text = text[1:]
	}
	return len(text) > 0 && len(bytes.TrimLeft(text, "0123456789")) == 0
}

// lineScanner finds the end of a line that may arrive in many pieces, and
// looks at each byte once.
type lineScanner struct {
	searched int // bytes of the current line known to hold no terminator
}

// find returns the offset of the first terminator in buf, which starts at the
// start of the line, or -1. It gives up with tooLong past maxBytes.
func (s *lineScanner) find(buf []byte, terminator byte, maxBytes int) (end int, tooLong bool) {
	window := buf
	if len(buf) > maxBytes {
		window = buf[:maxBytes+1]
	}
	from := min(s.searched, len(window))
	if i := bytes.IndexByte(window[from:], terminator); i >= 0 {
		s.searched = 0
		return from + i, false
	}
	s.searched = len(window)
	return -1, len(buf) > maxBytes
}

type lineStatus uint8

const (
	lineComplete lineStatus = iota
	linePartial
	lineTooLong
	lineBadEnd // a CR without its LF
)

// line returns the CRLF-terminated line at the start of buf, without the CRLF.
func (s *lineScanner) line(buf []byte, maxBytes int) ([]byte, lineStatus) {
	end, tooLong := s.find(buf, '\r', maxBytes)
	switch {
	case tooLong:
		return nil, lineTooLong
	case end < 0:
		return nil, linePartial
	case end+1 == len(buf):
		s.searched = end
		return nil, linePartial
	case buf[end+1] != '\n':
		return nil, lineBadEnd
	}
	return buf[:end:end], lineComplete
}
