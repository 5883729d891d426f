package cjson

import (
	"fmt"
	"math"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// maxScalarBytes fits a number and the punctuation around it.
const maxScalarBytes = 32

var escapes = func() (table [256]string) {
	for c := range ' ' {
		table[c] = fmt.Sprintf(`\u%04x`, c)
	}
	table['\b'], table['\t'], table['\n'], table['\f'], table['\r'] = `\b`, `\t`, `\n`, `\f`, `\r`
	table['"'], table['\\'], table['/'], table[0x7f] = `\"`, `\\`, `\/`, `\u007f`
	return table
}()

type encoder struct {
	*codec
	state *lua.LState
	text  []byte
}

func (c *codec) encode(l *lua.LState) int {
	checkOneArg(l)
	e := encoder{c, l, c.Buffer()}
	e.value(l.Get(1), 0)
	return vm.Return(l, c.Finish(l, e.text))
}

func (e *encoder) write(s string) { e.text = e.Append(e.state, e.text, s) }

func (e *encoder) refuse(v lua.LValue, reason string) {
	vm.Fail(e.state, "Cannot serialise "+v.Type().String()+": "+reason)
}

func (e *encoder) value(value lua.LValue, depth int) {
	switch v := value.(type) {
	case lua.LString:
		e.string(string(v))
	case lua.LNumber:
		e.number(v)
	case lua.LBool:
		e.write(v.String())
	case *lua.LNilType, *lua.LUserData:
		e.write("null")
	case *lua.LTable:
		depth++
		if depth > e.encodeDepth {
			vm.Fail(e.state, fmt.Sprintf("Cannot serialise, excessive nesting (%d)", depth))
		}
		if length := e.arrayLength(v); length > 0 {
			e.array(v, length, depth)
		} else {
			e.object(v, depth)
		}
	default:
		e.refuse(v, "type not supported")
	}
}

func (e *encoder) string(s string) {
	e.write(`"`)
	start := 0
	for i := range len(s) {
		if escape := escapes[s[i]]; escape != "" {
			e.write(s[start:i])
			e.write(escape)
			start = i + 1
		}
	}
	e.write(s[start:])
	e.write(`"`)
}

func (e *encoder) number(n lua.LNumber) {
	f := float64(n)
	if math.IsInf(f, 0) || math.IsNaN(f) {
		switch {
		case e.encodeInvalid == "off":
			e.refuse(n, "must not be NaN or Inf")
		case e.encodeInvalid == "null":
			e.write("null")
			return
		case math.IsNaN(f):
			f = math.Abs(f)
		}
	}
	e.text = vm.AppendNumber(e.Grow(e.state, e.text, maxScalarBytes), f, e.precision)
}

// arrayLength returns the greatest key of a table that is written as an array, or else 0.
func (e *encoder) arrayLength(t *lua.LTable) int {
	greatest, count := 0, 0
	for key, _ := t.Next(lua.LNil); key != lua.LNil; key, _ = t.Next(key) {
		n, _ := key.(lua.LNumber)
		if n < 1 || float64(n) != math.Floor(float64(n)) {
			return 0
		}
		greatest, count = max(greatest, int(min(n, math.MaxInt32))), count+1
	}
	if e.sparseRatio > 0 && greatest > count*e.sparseRatio && greatest > e.sparseSafe {
		if e.sparseConvert == "off" {
			e.refuse(t, "excessively sparse array")
		}
		return 0
	}
	return greatest
}

func (e *encoder) array(t *lua.LTable, length, depth int) {
	e.write("[")
	for i := 1; i <= length; i++ {
		if i > 1 {
			e.write(",")
		}
		e.value(t.RawGet(vm.Integer(i)), depth)
	}
	e.write("]")
}

func (e *encoder) object(t *lua.LTable, depth int) {
	e.write("{")
	separator := ""
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
		e.write(separator)
		switch k := key.(type) {
		case lua.LString:
			e.string(string(k))
		case lua.LNumber:
			e.write(`"`)
			e.number(k)
			e.write(`"`)
		default:
			e.refuse(key, "table key must be a number or string")
		}
		e.write(":")
		e.value(value, depth)
		separator = ","
	}
	e.write("}")
}
