// Package convert turns replies into Lua values and back, by Redis's rules.
package convert

import (
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// stepsPerElement is the time, and covers the memory, that an element takes.
const stepsPerElement = 4

// Tagged returns the table {tag = value}, which stands for a reply that Lua has no type for.
func Tagged(l *lua.LState, tag string, value lua.LValue) *lua.LTable {
	t := l.CreateTable(0, 1)
	t.RawSetString(tag, value)
	return t
}

// CountedError returns the table for an error that the statistics have already counted.
func CountedError(l *lua.LState, text string) *lua.LTable {
	t := Tagged(l, "err", lua.LString(text))
	t.RawSetString(countedTag, lua.LTrue)
	return t
}

// reader walks a reply that one of our handlers wrote, so it need not check it.
type reader struct {
	machine *vm.Machine
	state   *lua.LState
	rest    string
}

// ToLua converts an encoded reply.
func ToLua(m *vm.Machine, l *lua.LState, reply []byte) lua.LValue {
	switch {
	case reply[0] == ':':
		return vm.Integer(integer(reply[1 : len(reply)-2]))
	case reply[0] == '$' && reply[1] == '-':
		return lua.LFalse
	}
	m.Reserve(l, len(reply))
	r := reader{m, l, string(reply)} // one copy, which all the strings share
	return r.value()
}

func integer[T string | []byte](digits T) (n int) {
	if digits[0] == '-' {
		return -integer(digits[1:])
	}
	for i := range len(digits) {
		n = n*10 + int(digits[i]-'0')
	}
	return n
}

func (r *reader) take(size int) (text string) {
	text, r.rest = r.rest[:size], r.rest[size+len("\r\n"):]
	return text
}

func (r *reader) value() lua.LValue {
	r.machine.Spend(r.state, stepsPerElement)
	line := r.take(strings.IndexByte(r.rest, '\r'))
	marker, text := line[0], line[1:]
	switch marker {
	case ':':
		return vm.Integer(integer(text))
	case '+':
		return Tagged(r.state, "ok", lua.LString(text))
	case '-':
		return CountedError(r.state, text)
	case '_':
		return lua.LNil
	case '#':
		return lua.LBool(text == "t")
	case ',':
		f, _ := vm.ParseNumber(text)
		return Tagged(r.state, "double", lua.LNumber(f))
	case '(':
		return Tagged(r.state, "big_number", lua.LString(text))
	}
	return r.sized(marker, integer(text))
}

func (r *reader) sized(marker byte, size int) lua.LValue {
	switch {
	case size < 0:
		return lua.LFalse
	case marker == '$':
		return lua.LString(r.take(size))
	case marker == '=':
		format, text, _ := strings.Cut(r.take(size), ":")
		verbatim := Tagged(r.state, "string", lua.LString(text))
		verbatim.RawSetString("format", lua.LString(format))
		return Tagged(r.state, "verbatim_string", verbatim)
	case marker == '%':
		return Tagged(r.state, "map", r.dictionary(size, r.value))
	case marker == '~':
		return Tagged(r.state, "set", r.dictionary(size, func() lua.LValue { return lua.LTrue }))
	}
	r.machine.Reserve(r.state, size*vm.SlotBytes)
	array := r.state.CreateTable(size, 0)
	for i := range size {
		array.RawSetInt(i+1, r.value())
	}
	return array
}

func (r *reader) dictionary(size int, value func() lua.LValue) *lua.LTable {
	t := r.state.CreateTable(0, 1)
	for range size {
		r.machine.RawSet(r.state, t, r.value(), value())
	}
	return t
}
