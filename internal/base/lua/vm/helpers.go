package vm

import (
	"crypto/rand"
	"math"

	lua "github.com/yuin/gopher-lua"
)

// maxKeptScratchBytes bounds the memory that one long string leaves behind.
const maxKeptScratchBytes = 64 << 10

// Rewritten code calls these strings, and the compiled constants are then swapped for functions.
// So no name leads to a helper, and no script spells one by chance.
var (
	concatHelper      = rand.Text()
	storeHelper       = rand.Text()
	storeGlobalHelper = rand.Text()
	keyHelper         = rand.Text()
	extendHelper      = rand.Text()
	boundHelper       = rand.Text()
)

func (m *Machine) declareHelpers() {
	m.helpers = map[lua.LString]*lua.LFunction{}
	for name, f := range map[string]lua.LGFunction{
		concatHelper: m.concat, storeHelper: m.store, storeGlobalHelper: m.storeGlobal,
		keyHelper: m.key, extendHelper: extend, boundHelper: bound,
	} {
		m.helpers[lua.LString(name)] = m.Function(f)
	}
}

// store is target[key] = value.
func (m *Machine) store(l *lua.LState) int {
	m.assign(l, l.Get(1), l.Get(2), l.Get(3))
	return 0
}

// storeGlobal is name = value.
func (m *Machine) storeGlobal(l *lua.LState) int {
	m.assign(l, frameAt(l, 1).fn.Env, l.Get(1), l.Get(2))
	return 0
}

// key passes on a key in a table constructor.
func (m *Machine) key(l *lua.LState) int {
	m.Reserve(l, largeIndex(l.Get(1))*SlotBytes)
	return 1
}

// extend takes a table, an index, and the values that go there and after it. It returns the table.
func extend(l *lua.LState) int {
	t, first := TableArg(l, 1), IntArg(l, 2)
	for n := 3; n <= l.GetTop(); n++ {
		t.RawSetInt(first+n-3, l.Get(n))
	}
	return Return(l, t)
}

// bound converts a value in the head of a numeric for. Its second argument says which one.
func bound(l *lua.LState) int {
	v := l.Get(1)
	if v.Type() == lua.LTNumber {
		return Return(l, v)
	}
	f, ok := ToNumber(v)
	if !ok {
		Fail(l, "'for' "+l.Get(2).String()+" must be a number")
	}
	return Return(l, lua.LNumber(f))
}

// concat is a chain of the .. operator, which works from the right.
func (m *Machine) concat(l *lua.LState) int {
	for top := l.GetTop(); top > 1; top = l.GetTop() {
		first := top + 1
		for first > 1 && lua.LVCanConvToString(l.Get(first-1)) {
			first--
		}
		if first < top {
			l.Replace(first, m.join(l, first, top))
			l.SetTop(first)
			continue
		}
		handler := l.GetMetaField(l.Get(top-1), "__concat")
		if handler == lua.LNil {
			handler = l.GetMetaField(l.Get(top), "__concat")
		}
		if handler == lua.LNil {
			if !lua.LVCanConvToString(l.Get(top - 1)) {
				top--
			}
			failOnArg(l, "concatenate", top, l.Get(top))
		}
		l.Insert(handler, top-1)
		m.Call(l, 2, 1)
	}
	return 1
}

func (m *Machine) join(l *lua.LState, first, last int) lua.LValue {
	const numberBytes = 24
	size := 0
	for i := first; i <= last; i++ {
		s, _ := l.Get(i).(lua.LString)
		size += max(len(s), numberBytes)
	}
	text := m.Grow(l, m.Buffer(), size)
	for i := first; i <= last; i++ {
		switch v := l.Get(i).(type) {
		case lua.LString:
			text = append(text, v...)
		case lua.LNumber:
			text = AppendNumber(text, float64(v), Precision)
		}
	}
	return m.Finish(l, text)
}

// Buffer lends an empty buffer in which to build a string.
func (m *Machine) Buffer() []byte {
	buffer := m.scratch
	m.scratch = nil
	return buffer
}

// Finish returns the string in a buffer, and takes the buffer back.
func (m *Machine) Finish(l *lua.LState, buffer []byte) lua.LValue {
	if cap(buffer) <= maxKeptScratchBytes {
		m.scratch = buffer[:0]
	}
	m.Reserve(l, len(buffer))
	return lua.LString(buffer)
}

// SetStringMethods gives strings their methods, and C's conversion in arithmetic: gopher-lua's own reads "010" as 8.
func (m *Machine) SetStringMethods(methods *lua.LTable) {
	meta := m.Library(map[string]lua.LGFunction{
		"__add": coerced("__add", func(a, b float64) float64 { return a + b }),
		"__sub": coerced("__sub", func(a, b float64) float64 { return a - b }),
		"__mul": coerced("__mul", func(a, b float64) float64 { return a * b }),
		"__div": coerced("__div", func(a, b float64) float64 { return a / b }),
		"__mod": coerced("__mod", func(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) }),
		"__pow": coerced("__pow", math.Pow),
		"__unm": negate,
	})
	meta.RawSetString("__index", methods)
	m.root.SetMetatable(lua.LString(""), m.Freeze(meta))
}

func coerced(event string, operate func(a, b float64) float64) lua.LGFunction {
	return func(l *lua.LState) int {
		left, right := l.Get(1), l.Get(2)
		a, leftOK := ToNumber(left)
		b, rightOK := ToNumber(right)
		if leftOK && rightOK {
			return Return(l, lua.LNumber(operate(a, b)))
		}
		handler := l.GetMetaField(right, event)
		if right.Type() == lua.LTString || handler == lua.LNil {
			Fail(l, frameAt(l, 1).arithmeticError(left, right))
		}
		l.Insert(handler, 1)
		l.Call(2, 1)
		return 1
	}
}

func negate(l *lua.LState) int {
	f, ok := ToNumber(l.Get(1))
	if !ok {
		Fail(l, frameAt(l, 1).arithmeticError(l.Get(1), l.Get(1)))
	}
	return Return(l, lua.LNumber(-f))
}
