package cjson

import (
	"fmt"
	"math"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

const (
	maxNumberBytes = 32
	// maxInheritance bounds the chain of metatables that is searched for arrayMarker.
	maxInheritance = 100
)

var indexEvent = value.Constant("__index")

var escapes, isEscaped = func() (escapes [256]string, isEscaped [256]bool) {
	for c := range ' ' {
		escapes[c] = fmt.Sprintf(`\u%04x`, c)
	}
	escapes['\b'], escapes['\t'], escapes['\n'], escapes['\f'], escapes['\r'] = `\b`, `\t`, `\n`, `\f`, `\r`
	escapes['"'], escapes['\\'], escapes['/'], escapes[0x7f] = `\"`, `\\`, `\/`, `\u007f`
	for c, escape := range escapes {
		isEscaped[c] = escape != ""
	}
	return escapes, isEscaped
}()

// An encoder's methods append to the native's buffer, and return it.
type encoder struct {
	*codec
	t *vm.Thread
}

func (c *codec) encode(t *vm.Thread) int {
	checkOneArg(t)
	e := encoder{c, t}
	t.Push(t.Finish(e.value(t.Buffer(), t.Get(1), 0)))
	return 1
}

func (e *encoder) refuse(kind value.Kind, reason string) {
	e.t.Fail("Cannot serialise " + kind.String() + ": " + reason)
}

func (e *encoder) put(text []byte, c byte) []byte { return append(e.t.Grow(text, 1), c) }

func (e *encoder) value(text []byte, v value.Value, depth int) []byte {
	e.t.Spend(stepsPerValue)
	switch v.Kind() {
	case value.KindString:
		return e.string(text, v.Text())
	case value.KindNumber:
		return e.number(text, v.Float())
	case value.KindTable:
		return e.table(text, v.Table(), depth+1)
	case value.KindBoolean:
		if v.IsTrue() {
			return e.t.Append(text, "true")
		}
		return e.t.Append(text, "false")
	case value.KindFunction, value.KindThread:
		e.refuse(v.Kind(), "type not supported")
	case value.KindNil, value.KindUserdata:
	}
	return e.t.Append(text, "null")
}

func (e *encoder) string(text []byte, s string) []byte {
	e.t.Spend(len(s) / bytesPerStep)
	text = append(e.t.Grow(text, len(s)+len(`""`)), '"')
	for {
		plain := 0
		for plain < len(s) && !isEscaped[s[plain]] {
			plain++
		}
		text = append(text, s[:plain]...)
		if plain == len(s) {
			return append(text, '"')
		}
		e.t.Spend(1)
		escape := escapes[s[plain]]
		s = s[plain+1:]
		text = append(e.t.Grow(text, len(escape)+len(s)+len(`"`)), escape...)
	}
}

func (e *encoder) number(text []byte, f float64) []byte {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		switch {
		case e.encodeInvalid == off:
			e.refuse(value.KindNumber, "must not be NaN or Inf")
		case e.encodeInvalid == asNull:
			return e.t.Append(text, "null")
		case math.IsNaN(f):
			f = math.Abs(f)
		}
	}
	return value.AppendNumber(e.t.Grow(text, maxNumberBytes), f, e.precision)
}

func (e *encoder) table(text []byte, table *value.Table, depth int) []byte {
	if depth > e.encodeDepth {
		e.t.Fail(fmt.Sprintf("Cannot serialise, excessive nesting (%d)", depth))
	}
	if e.marksArray(table.Meta) {
		return e.array(text, table, table.Len(), depth)
	}
	if length := e.arrayLength(table); length > 0 {
		return e.array(text, table, length, depth)
	}
	return e.object(text, table, depth)
}

// marksArray looks for arrayMarker in a metatable and the tables that it inherits from. It calls no
// __index function, or each call could stack another maxDepth levels on Go's stack.
func (e *encoder) marksArray(meta *value.Table) bool {
	for i := 0; meta != nil && i < maxInheritance; i++ {
		if marker := meta.Field(arrayMarker); !marker.IsNil() || meta.Meta == nil {
			return marker.IsTrue()
		}
		e.t.Spend(stepsPerValue)
		meta = meta.Meta.Field(indexEvent).Table()
	}
	return false
}

// arrayLength returns the greatest key of a table that is written as an array, or else 0.
func (e *encoder) arrayLength(table *value.Table) int {
	greatest := len(table.Dense())
	count := greatest
	for key, _, at := table.Next(&e.t.Heap, count); !key.IsNil(); key, _, at = table.Next(&e.t.Heap, at) {
		e.t.Spend(1)
		n := key.Float()
		if !key.IsNumber() || n < 1 || n != math.Floor(n) {
			return 0
		}
		greatest, count = max(greatest, int(min(n, math.MaxInt32))), count+1
	}
	if e.sparseRatio > 0 && greatest > count*e.sparseRatio && greatest > e.sparseSafe {
		if e.sparseConvert == off {
			e.refuse(value.KindTable, "excessively sparse array")
		}
		return 0
	}
	return greatest
}

func (e *encoder) array(text []byte, table *value.Table, length, depth int) []byte {
	text = e.put(text, '[')
	for i := range length {
		if i > 0 {
			text = e.put(text, ',')
		}
		text = e.value(text, table.At(i+1), depth)
	}
	return e.put(text, ']')
}

func (e *encoder) object(text []byte, table *value.Table, depth int) []byte {
	text = e.put(text, '{')
	start := len(text)
	for key, v, at := table.Next(&e.t.Heap, 0); !key.IsNil(); key, v, at = table.Next(&e.t.Heap, at) {
		if len(text) > start {
			text = e.put(text, ',')
		}
		switch {
		case key.IsString():
			text = e.string(text, key.Text())
		case key.IsNumber():
			text = e.put(e.number(e.put(text, '"'), key.Float()), '"')
		default:
			e.refuse(key.Kind(), "table key must be a number or string")
		}
		text = e.value(e.put(text, ':'), v, depth)
	}
	return e.put(text, '}')
}
