// Package cstruct is the struct library of Redis's scripts, which converts between values and C's binary layouts.
package cstruct

import (
	"math"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

type library struct{ *vm.Machine }

// New returns the library's table.
func New(m *vm.Machine) *lua.LTable {
	lib := library{m}
	return m.Library(map[string]lua.LGFunction{"pack": lib.pack, "unpack": lib.unpack, "size": lib.size})
}

func (lib library) pack(l *lua.LState) int {
	f, data, n := newFormat(l), lib.Buffer(), 2
	l.Push(lua.LNil) // so that the first missing value is called nil, as in Redis
	for f.next() {
		data = append(lib.Grow(l, data, 2*maxIntegerBytes), make([]byte, f.padding(len(data)))...)
		switch f.code {
		case 'x':
			data = append(data, 0)
			continue
		case 's':
			data = append(lib.Append(l, data, vm.StringArg(l, n)), 0)
		case 'c':
			s := vm.StringArg(l, n)
			if len(s) < f.size {
				vm.BadArg(l, n+1, "string too short")
			} else if f.size > 0 {
				s = s[:f.size]
			}
			data = lib.Append(l, data, s)
		default:
			bits := toBits(f.code, vm.NumberArg(l, n))
			for i := range f.size {
				data = append(data, byte(bits>>f.shift(i)))
			}
		}
		n++
	}
	return vm.Return(l, lib.Finish(l, data))
}

func toBits(code byte, number float64) uint64 {
	switch {
	case code == 'f':
		return uint64(math.Float32bits(float32(number)))
	case code == 'd':
		return math.Float64bits(number)
	case number >= 1<<63:
		return uint64(vm.Truncate(number-(1<<63))) ^ 1<<63
	}
	return uint64(vm.Truncate(number))
}

func (lib library) unpack(l *lua.LState) int {
	f, data, at := newFormat(l), vm.StringArg(l, 2), vm.OptionalInt(l, 3, 1)-1
	if at < 0 {
		vm.BadArg(l, 3, "offset must be 1 or greater")
	}
	l.SetTop(0)
	for f.next() {
		lib.Spend(l, 1)
		if l.GetTop() >= vm.MaxResults {
			vm.Fail(l, "stack overflow (too many results)")
		}
		at += f.padding(at)
		if f.code == 'c' && f.size == 0 {
			f.size = popSize(l)
		}
		if at > len(data) || f.size < 0 || f.size > len(data)-at {
			vm.BadArg(l, 2, "data string too short")
		}
		switch f.code {
		case 'x':
		case 'c':
			l.Push(lua.LString(data[at : at+f.size]))
		case 's':
			s, _, ended := strings.Cut(data[at:], "\x00")
			if !ended {
				vm.Fail(l, "unfinished string in data")
			}
			l.Push(lua.LString(s))
			at += len(s) + 1
		default:
			l.Push(f.decode(data[at:]))
		}
		at += f.size
	}
	l.Push(vm.Integer(at + 1))
	return l.GetTop()
}

// popSize takes the last value unpacked as the length of a c0 field.
func popSize(l *lua.LState) int {
	size, ok := vm.ToNumber(l.Get(-1))
	if !ok {
		vm.Fail(l, "format 'c0' needs a previous size")
	}
	l.Pop(1)
	return int(vm.Truncate(size))
}

func (f *format) decode(data string) lua.LNumber {
	var bits uint64
	for i := range f.size {
		bits |= uint64(data[i]) << f.shift(i)
	}
	switch {
	case f.code == 'f':
		return lua.LNumber(math.Float32frombits(uint32(bits)))
	case f.code == 'd':
		return lua.LNumber(math.Float64frombits(bits))
	case f.code < 'a':
		return lua.LNumber(bits)
	}
	unused := max(64-8*f.size, 0)
	return lua.LNumber(int64(bits<<unused) >> unused)
}

func (lib library) size(l *lua.LState) int {
	f, size := newFormat(l), 0
	for f.next() {
		lib.Spend(l, 1)
		if f.code == 's' {
			vm.BadArg(l, 1, "option 's' has no fixed size")
		} else if f.code == 'c' && f.size == 0 {
			vm.BadArg(l, 1, "option 'c0' has no fixed size")
		}
		size += f.padding(size) + f.size
	}
	return vm.Return(l, vm.Integer(size))
}
