package rdb

import (
	"encoding/binary"
	"errors"
	"math"
)

// A ziplist is size:4 lastOffset:4 count:2, its elements, and 0xff.
// An element is the size of the one before it, an encoding, and data.
const (
	ziplistHeaderBytes = 10
	ziplistLongSize    = 0xfe
	ziplistEnd         = 0xff
	// The encodings from ziplistZero to ziplistTwelve are those numbers.
	ziplistZero   = 0xf1
	ziplistTwelve = 0xfd
)

var errZiplist = errors.New("a ziplist is damaged")

// ziplistIntBytes gives the width of an integer by its encoding.
var ziplistIntBytes = [256]uint8{0xfe: 1, 0xc0: 2, 0xf0: 3, 0xd0: 4, 0xe0: 8}

func unpackZiplist(p *pieces, container []byte) error {
	end := len(container) - 1
	if end < ziplistHeaderBytes || int(binary.LittleEndian.Uint32(container)) != len(container) || container[end] != ziplistEnd {
		return errZiplist
	}
	offset, lastBytes := ziplistHeaderBytes, 0
	for offset < end {
		rest := container[offset:end]
		before, header := int(rest[0]), 1
		if before == ziplistLongSize && len(rest) >= 5 {
			before, header = int(binary.LittleEndian.Uint32(rest[1:])), 5
		} else if before >= ziplistLongSize {
			return errZiplist
		}
		size := unpackZiplistElement(p, rest[header:])
		if size == 0 || before != lastBytes {
			return errZiplist
		}
		lastBytes = header + size
		offset += lastBytes
	}
	lastOffset, count := int(binary.LittleEndian.Uint32(container[4:])), int(binary.LittleEndian.Uint16(container[8:]))
	if lastOffset != end-lastBytes || count != math.MaxUint16 && count != len(p.all) {
		return errZiplist
	}
	return nil
}

// unpackZiplistElement adds the encoding and data that b starts with, and returns their size, or 0 if they are damaged.
func unpackZiplistElement(p *pieces, b []byte) (size int) {
	if len(b) == 0 {
		return 0
	}
	var header, length int
	switch first, width := b[0], int(ziplistIntBytes[b[0]]); {
	case first < 0x40:
		header, length = 1, int(first)
	case first < 0x80 && len(b) >= 2:
		header, length = 2, int(binary.BigEndian.Uint16(b)&0x3fff)
	case first == 0x80 && len(b) >= 5:
		header, length = 5, int(binary.BigEndian.Uint32(b[1:]))
	case first >= ziplistZero && first <= ziplistTwelve:
		p.addInt(int64(first - ziplistZero))
		return 1
	case width > 0 && width < len(b):
		p.addInt(signed(b[1 : 1+width]))
		return 1 + width
	default:
		return 0
	}
	if header+length > len(b) {
		return 0
	}
	p.add(b[header : header+length])
	return header + length
}
