// Package listpack reads and writes Redis's listpack: a run of strings and integers in one block of bytes.
//
// A listpack is size:4 count:2, its elements, and 0xff. An element is an
// encoding, data, and the size of those two, written so that it can be read backwards.
package listpack

import (
	"encoding/binary"
	"errors"
	"math"

	"miniredis/internal/base/num"
)

const (
	headerBytes = 6
	// unknownCount stands in the header for itself and anything larger.
	unknownCount = math.MaxUint16
)

// An element's first byte. Below string6 it is a number itself.
const (
	string6  = 0x80
	int13    = 0xc0
	string12 = 0xe0
	string32 = 0xf0
	int16Tag = 0xf1
	int24Tag = 0xf2
	int32Tag = 0xf3
	int64Tag = 0xf4
	end      = 0xff
)

// intBytes gives the widths of the integers from int16Tag on.
var intBytes = [...]int{2, 3, 4, 8}

// ErrDamaged is the error of a Reader.
var ErrDamaged = errors.New("a listpack is damaged")

// Element is an integer, or bytes within its listpack.
type Element struct {
	Bytes []byte
	Int   int64
	IsInt bool
}

// Reader goes through a listpack that may be damaged. After a fault it gives zero elements.
type Reader struct {
	rest           []byte
	declared, read int
	damaged        bool
}

// NewReader returns a reader at the first element.
func NewReader(listpack []byte) Reader {
	last := len(listpack) - 1
	if last < headerBytes || int(binary.LittleEndian.Uint32(listpack)) != len(listpack) || listpack[last] != end {
		return Reader{damaged: true}
	}
	return Reader{rest: listpack[headerBytes:last], declared: int(binary.LittleEndian.Uint16(listpack[4:]))}
}

// More reports whether elements are left, and no fault has been found.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Left returns how many bytes of elements have not been read.
func (r *Reader) Left() int { return len(r.rest) }

// Err returns ErrDamaged after a fault. Once all is read, that includes a wrong count in the header.
func (r *Reader) Err() error {
	if r.damaged || !r.More() && r.declared != unknownCount && r.declared != r.read {
		return ErrDamaged
	}
	return nil
}

// Next returns the next element. Reading past the last is a fault.
func (r *Reader) Next() Element {
	e, size := decode(r.rest)
	if 0 < size && size < min(len(r.rest), 1<<7) && r.rest[size] == byte(size) { // the usual, short element
		r.rest = r.rest[size+1:]
		r.read++
		return e
	}
	var buffer [5]byte
	back := appendBackSize(buffer[:0], size, false)
	if back[0] == 0 && size > 0 && size < len(r.rest) && r.rest[size] != 0 {
		// Redis 8.8 and Valkey 9.1 leave out the leading zero that Redis 7.0 writes at three sizes.
		back = back[1:]
		back[0] &^= 0x80
	}
	if size == 0 || len(r.rest)-size < len(back) || string(r.rest[size:size+len(back)]) != string(back) {
		*r = Reader{damaged: true}
		return Element{}
	}
	r.rest = r.rest[size+len(back):]
	r.read++
	return e
}

// NextShort is Next for a sound string of less than 64 bytes. It reads nothing else.
func (r *Reader) NextShort() (text []byte, ok bool) {
	rest := r.rest
	if len(rest) == 0 || rest[0]&int13 != string6 {
		return nil, false
	}
	size := 1 + int(rest[0]-string6)
	if size >= len(rest) || rest[size] != byte(size) {
		return nil, false
	}
	r.rest = rest[size+1:]
	r.read++
	return rest[1:size:size], true
}

// NextInt is Next for an element that must be an integer, in either form.
func (r *Reader) NextInt() int64 {
	if rest := r.rest; len(rest) >= 2 && rest[0] < string6 && rest[1] == 1 {
		r.rest = rest[2:]
		r.read++
		return int64(rest[0])
	}
	e := r.Next()
	if !e.IsInt {
		e.Int, e.IsInt = num.ParseInt(e.Bytes)
		if !e.IsInt {
			*r = Reader{damaged: true}
		}
	}
	return e.Int
}

// decode returns the element that b starts with and the size of its encoding and data, or 0 if they are damaged.
func decode(b []byte) (e Element, size int) {
	if len(b) == 0 {
		return Element{}, 0
	}
	var header, length int
	switch first := b[0]; {
	case first < string6:
		return Element{Int: int64(first), IsInt: true}, 1
	case first < int13:
		header, length = 1, int(first-string6)
	case first < string12 && len(b) >= 2:
		return Element{Int: int64(int16(binary.BigEndian.Uint16(b)<<3) >> 3), IsInt: true}, 2
	case first < string32 && len(b) >= 2:
		header, length = 2, int(binary.BigEndian.Uint16(b)&0xfff)
	case first == string32 && len(b) >= 5:
		header, length = 5, int(binary.LittleEndian.Uint32(b[1:]))
	case first >= int16Tag && first <= int64Tag && len(b) > intBytes[first-int16Tag]:
		var word [8]byte
		width := intBytes[first-int16Tag]
		copy(word[8-width:], b[1:])
		return Element{Int: int64(binary.LittleEndian.Uint64(word[:])) >> (64 - 8*width), IsInt: true}, 1 + width
	default:
		return Element{}, 0
	}
	size = header + length
	if size > len(b) {
		return Element{}, 0
	}
	return Element{Bytes: b[header:size:size]}, size
}
