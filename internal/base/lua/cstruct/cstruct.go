// Package cstruct is the struct library of Redis's scripts, which converts between values and C's binary layouts.
package cstruct

import (
	"math"
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// unpackArgs stay on the stack below the results, so that the format and the data remain counted.
const unpackArgs = 2

// New returns the library's table.
func New(m *vm.Machine) *value.Table {
	return m.Library(map[string]vm.Native{"pack": pack, "unpack": unpack, "size": size})
}

func pack(t *vm.Thread) int {
	f, data, n := newFormat(t), t.Buffer(), 2
	t.Push(value.Nil) // so that the first missing value is called nil, as in Redis
	for f.next() {
		data = append(t.Grow(data, 2*maxIntegerBytes), make([]byte, f.padding(len(data)))...)
		switch f.code {
		case 'x':
			data = append(data, 0)
			continue
		case 's':
			data = append(t.Append(data, t.StringArg(n)), 0)
		case 'c':
			s := t.StringArg(n)
			if len(s) < f.size {
				t.BadArg(n+1, "string too short")
			} else if f.size > 0 {
				s = s[:f.size]
			}
			data = t.Append(data, s)
		default:
			bits := toBits(f.code, t.NumberArg(n))
			for i := range f.size {
				data = append(data, byte(bits>>f.shift(i)))
			}
		}
		n++
	}
	return t.Return(t.Finish(data))
}

func toBits(code byte, number float64) uint64 {
	switch {
	case code == 'f':
		return uint64(math.Float32bits(float32(number)))
	case code == 'd':
		return math.Float64bits(number)
	case number >= 1<<63:
		return uint64(value.Truncate(number-(1<<63))) ^ 1<<63
	}
	return uint64(value.Truncate(number))
}

func unpack(t *vm.Thread) int {
	f, data, at := newFormat(t), t.StringArg(2), t.OptionalInt(3, 1)-1
	if at == -1 {
		t.BadArg(3, "offset must be 1 or greater")
	}
	t.SetTop(unpackArgs)
	for f.next() {
		if t.Top()-unpackArgs >= vm.MaxResults {
			t.Fail("stack overflow (too many results)")
		}
		at += f.padding(at)
		outside := at < 0 || at > len(data)
		if f.code == 'c' && f.size == 0 && !outside {
			f.size = popSize(t)
		}
		if outside || f.size < 0 || f.size > len(data)-at {
			t.BadArg(2, "data string too short")
		}
		switch f.code {
		case 'x':
		case 'c':
			t.Push(t.Heap.String(data[at : at+f.size]))
		case 's':
			s, _, ended := strings.Cut(data[at:], "\x00")
			t.Spend(len(s) / vm.BytesPerStep)
			if !ended {
				t.Fail("unfinished string in data")
			}
			t.Push(t.Heap.String(s))
			at += len(s) + 1
		default:
			t.Push(value.Number(f.decode(data[at:])))
		}
		at += f.size
	}
	t.Push(value.Int(at + 1))
	return t.Top() - unpackArgs
}

// popSize takes the last value unpacked as the length of a c0 field.
func popSize(t *vm.Thread) int {
	var last value.Value
	if t.Top() > unpackArgs {
		last = t.Pop()
	}
	size, ok := t.ToNumber(last)
	if !ok {
		t.Fail("format 'c0' needs a previous size")
	}
	return int(value.Truncate(size))
}

func (f *format) decode(data string) float64 {
	var bits uint64
	for i := range f.size {
		bits |= uint64(data[i]) << f.shift(i)
	}
	switch {
	case f.code == 'f':
		return float64(math.Float32frombits(uint32(bits)))
	case f.code == 'd':
		return math.Float64frombits(bits)
	case f.code < 'a':
		return float64(bits)
	}
	unused := max(64-8*f.size, 0)
	return float64(int64(bits<<unused) >> unused)
}

func size(t *vm.Thread) int {
	f, size := newFormat(t), 0
	f.lenient = true
	for f.next() {
		if f.code == 's' {
			t.BadArg(1, "option 's' has no fixed size")
		} else if f.code == 'c' && f.size == 0 {
			t.BadArg(1, "option 'c0' has no fixed size")
		}
		size += f.padding(size) + f.size
	}
	return t.Return(value.Int(size))
}
