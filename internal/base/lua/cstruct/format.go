package cstruct

import (
	"fmt"
	"math"

	"miniredis/internal/base/lua/vm"
)

const (
	maxIntegerBytes = 32
	nativeAlignment = 8
	stepsPerOption  = 4
)

// fixedSizes are C's on 64-bit Linux.
var fixedSizes = [256]int{'b': 1, 'B': 1, 'x': 1, 'h': 2, 'H': 2, 'l': 8, 'L': 8, 'T': 8, 'f': 4, 'd': 8}

// format reads a format string, one field at a time.
type format struct {
	t         *vm.Thread
	rest      string
	bigEndian bool
	alignment int
	// lenient skips unknown letters and digits, as Redis's struct.size does.
	lenient bool

	// The current field.
	code byte
	size int // 0 if the data decides
}

func newFormat(t *vm.Thread) format {
	return format{t: t, rest: t.StringArg(1), alignment: 1}
}

// next moves to the next field, and reports whether there is one.
func (f *format) next() bool {
	for f.rest != "" && f.rest[0] != 0 {
		f.t.Spend(stepsPerOption)
		f.code, f.rest = f.rest[0], f.rest[1:]
		f.size = fixedSizes[f.code]
		switch f.code {
		case ' ':
		case '<', '>':
			f.bigEndian = f.code == '>'
		case '!':
			f.alignment = f.number(nativeAlignment)
			if f.alignment == 0 || f.alignment&(f.alignment-1) != 0 {
				f.t.Fail(fmt.Sprintf("alignment %d is not a power of 2", f.alignment))
			}
		case 'i', 'I':
			f.size = f.number(4)
			if f.size > maxIntegerBytes {
				f.t.Fail(fmt.Sprintf("integral size %d is larger than limit of %d", f.size, maxIntegerBytes))
			}
			return true
		case 'c':
			f.size = f.number(1)
			return true
		default:
			if f.size > 0 || f.code == 's' {
				return true
			}
			if alphanumeric := f.code-'0' < 10 || (f.code|0x20)-'a' < 26; !f.lenient || !alphanumeric {
				f.t.BadArg(1, "invalid format option '"+string([]byte{f.code})+"'")
			}
		}
	}
	return false
}

func (f *format) number(fallback int) int {
	n, digits := 0, 0
	for ; digits < len(f.rest) && f.rest[digits]-'0' < 10; digits++ {
		n = n*10 + int(f.rest[digits]-'0')
		if n > math.MaxInt32 {
			f.t.Fail("integral size overflow")
		}
	}
	f.t.Spend(digits)
	f.rest = f.rest[digits:]
	if digits == 0 {
		return fallback
	}
	return n
}

// padding returns how many bytes precede the current field at an offset.
func (f *format) padding(offset int) int {
	if f.size == 0 || f.code == 'c' {
		return 0
	}
	unit := min(f.size, f.alignment)
	return (unit - offset&(unit-1)) & (unit - 1)
}

// shift returns how far up byte i of the current field lies in its number.
func (f *format) shift(i int) int {
	if f.bigEndian {
		i = f.size - 1 - i
	}
	return 8 * i
}
