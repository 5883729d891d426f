// Package cjson is the JSON library of Redis's scripts, with lua-cjson's settings and messages.
package cjson

import (
	"fmt"
	"math"
	"slices"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

const (
	// maxDepth is the most that the two depth settings may be set to.
	maxDepth = 10_000
	// stepsPerValue is the time that it takes to read or write a short value.
	stepsPerValue = 8
	// bytesPerStep is how much text is looked at, byte by byte, in the time of an instruction.
	bytesPerStep = 4
)

// A mode is the state of a switch.
type mode int

const (
	off mode = iota
	on
	asNull
)

var modeNames = [...]string{off: "off", on: "on", asNull: "null"}

// arrayMarker, in a metatable, has a table written as an array even when it is empty.
var arrayMarker = value.Constant("__is_cjson_array")

// codec is one copy of the library. Its settings outlast the script that makes them.
type codec struct {
	arrayMeta *value.Table

	encodeDepth, decodeDepth, precision int
	sparseRatio, sparseSafe             int

	sparseConvert, encodeInvalid, decodeInvalid, keepBuffer, markArrays mode
}

// New returns the library's table.
func New(m *vm.Machine) *value.Table {
	arrayMeta := m.Heap.NewTable(0, 1)
	arrayMeta.SetField(&m.Heap, arrayMarker, value.True)
	return open(m, vm.Freeze(arrayMeta))
}

func open(m *vm.Machine, arrayMeta *value.Table) *value.Table {
	c := &codec{
		arrayMeta: arrayMeta, encodeDepth: 1000, decodeDepth: 1000, precision: value.Precision,
		sparseRatio: 2, sparseSafe: 10, decodeInvalid: on, keepBuffer: on,
	}
	library := m.Library(map[string]vm.Native{
		"encode": c.encode, "decode": c.decode,
		"new":                        func(t *vm.Thread) int { return t.Return(open(m, arrayMeta).Value()) },
		"encode_max_depth":           settings(integer(&c.encodeDepth, 1, maxDepth)),
		"decode_max_depth":           settings(integer(&c.decodeDepth, 1, maxDepth)),
		"encode_number_precision":    settings(integer(&c.precision, 1, value.Precision)),
		"encode_keep_buffer":         settings(toggle(&c.keepBuffer, on)),
		"encode_invalid_numbers":     settings(toggle(&c.encodeInvalid, asNull)),
		"decode_invalid_numbers":     settings(toggle(&c.decodeInvalid, on)),
		"decode_array_with_array_mt": settings(toggle(&c.markArrays, on)),
		"encode_sparse_array": settings(toggle(&c.sparseConvert, on),
			integer(&c.sparseRatio, 0, math.MaxInt32), integer(&c.sparseSafe, 0, math.MaxInt32)),
	})
	m.Define(library, "null", value.Null)
	m.Define(library, "_NAME", value.String("cjson"))
	m.Define(library, "_VERSION", value.String("2.1.0"))
	return library
}

// A setting takes argument n, unless that is nil, and returns its value.
type setting func(t *vm.Thread, n int) value.Value

func settings(all ...setting) vm.Native {
	return func(t *vm.Thread) int {
		if t.Top() > len(all) {
			t.BadArg(len(all)+1, "found too many arguments")
		}
		t.SetTop(len(all))
		for i, s := range all {
			t.Push(s(t, i+1))
		}
		return len(all)
	}
}

func integer(field *int, least, most int) setting {
	return func(t *vm.Thread, n int) value.Value {
		chosen := t.OptionalInt(n, *field)
		if chosen < least || chosen > most {
			t.BadArg(1, fmt.Sprintf("expected integer between %d and %d", least, most))
		}
		*field = chosen
		return value.Int(chosen)
	}
}

// toggle takes a boolean, or the name of a mode up to last.
func toggle(field *mode, last mode) setting {
	return func(t *vm.Thread, n int) value.Value {
		switch t.Get(n) {
		case value.Nil:
		case value.True:
			*field = on
		case value.False:
			*field = off
		default:
			name := t.StringArg(n)
			chosen := slices.Index(modeNames[:last+1], name)
			if chosen < 0 {
				t.BadArg(n, fmt.Sprintf("invalid option '%.40s'", name))
			}
			*field = mode(chosen)
		}
		if *field == asNull {
			return value.String(modeNames[asNull])
		}
		return value.Bool(*field == on)
	}
}

func checkOneArg(t *vm.Thread) {
	if t.Top() != 1 {
		t.BadArg(1, "expected 1 argument")
	}
}
