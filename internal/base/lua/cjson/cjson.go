// Package cjson is the JSON library of Redis's scripts, with lua-cjson's settings and messages.
package cjson

import (
	"fmt"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// maxDepth is the most that the two depth settings may be set to.
const maxDepth = 10_000

// codec is one copy of the library, with its settings.
type codec struct {
	*vm.Machine
	null lua.LValue

	encodeDepth, decodeDepth, precision int
	sparseRatio, sparseSafe             int
	// Each of these is "on" or "off". encodeInvalid may also be "null".
	sparseConvert, encodeInvalid, decodeInvalid, keepBuffer string
}

// New returns the library's table.
func New(m *vm.Machine) *lua.LTable { return open(m, m.State().NewUserData()) }

func open(m *vm.Machine, null lua.LValue) *lua.LTable {
	c := &codec{
		Machine: m, null: null, encodeDepth: 1000, decodeDepth: 1000, precision: vm.Precision, sparseRatio: 2, sparseSafe: 10,
		sparseConvert: "off", encodeInvalid: "off", decodeInvalid: "on", keepBuffer: "on",
	}
	t := m.Library(map[string]lua.LGFunction{
		"encode": c.encode, "decode": c.decode,
		"new":                     func(l *lua.LState) int { return vm.Return(l, open(m, null)) },
		"encode_max_depth":        settings(integer(&c.encodeDepth, 1, maxDepth)),
		"decode_max_depth":        settings(integer(&c.decodeDepth, 1, maxDepth)),
		"encode_number_precision": settings(integer(&c.precision, 1, vm.Precision)),
		"encode_keep_buffer":      settings(toggle(&c.keepBuffer, "on")),
		"encode_invalid_numbers":  settings(toggle(&c.encodeInvalid, "null")),
		"decode_invalid_numbers":  settings(toggle(&c.decodeInvalid, "on")),
		"encode_sparse_array": settings(toggle(&c.sparseConvert, "on"),
			integer(&c.sparseRatio, 0, 1<<31-1), integer(&c.sparseSafe, 0, 1<<31-1)),
	})
	t.RawSetString("null", null)
	t.RawSetString("_NAME", lua.LString("cjson"))
	t.RawSetString("_VERSION", lua.LString("2.1.0"))
	return t
}

// A setting takes argument n, unless that is nil, and returns its value.
type setting func(l *lua.LState, n int) lua.LValue

func settings(all ...setting) lua.LGFunction {
	return func(l *lua.LState) int {
		if l.GetTop() > len(all) {
			vm.BadArg(l, len(all)+1, "found too many arguments")
		}
		l.SetTop(len(all))
		for i, s := range all {
			l.Push(s(l, i+1))
		}
		return len(all)
	}
}

func integer(field *int, least, most int) setting {
	return func(l *lua.LState, n int) lua.LValue {
		value := vm.OptionalInt(l, n, *field)
		if value < least || value > most {
			vm.BadArg(l, 1, fmt.Sprintf("expected integer between %d and %d", least, most))
		}
		*field = value
		return vm.Integer(value)
	}
}

// toggle takes a boolean, "on", "off" or one more word.
func toggle(field *string, extra string) setting {
	return func(l *lua.LState, n int) lua.LValue {
		switch l.Get(n) {
		case lua.LNil:
		case lua.LTrue:
			*field = "on"
		case lua.LFalse:
			*field = "off"
		default:
			word := vm.StringArg(l, n)
			if word != "on" && word != "off" && word != extra {
				vm.BadArg(l, n, fmt.Sprintf("invalid option '%.40s'", word))
			}
			*field = word
		}
		if *field == "on" || *field == "off" {
			return lua.LBool(*field == "on")
		}
		return lua.LString(*field)
	}
}

func checkOneArg(l *lua.LState) {
	if l.GetTop() != 1 {
		vm.BadArg(l, 1, "expected 1 argument")
	}
}
