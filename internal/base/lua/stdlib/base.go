// Package stdlib is the part of Lua 5.1's standard library that a script may use, and the bit library.
package stdlib

import (
	"strconv"
	"strings"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

var (
	errField       = value.Name("err")
	metatableField = value.Name("__metatable")
	toStringEvent  = value.Name("__tostring")
)

// Open fills a machine's globals.
func Open(m *vm.Machine) {
	gc := &collector{pause: 200, stepMultiplier: 200}
	base := m.Library(map[string]vm.Native{
		"assert": assert, "error": raise, "pcall": pcall, "xpcall": xpcall,
		"getmetatable": getMetatable, "setmetatable": setMetatable,
		"rawequal": rawEqual, "rawget": rawGet, "rawset": rawSet,
		"ipairs": ipairs, "pairs": pairs, "select": selectArgs, "unpack": unpack,
		"tonumber": toNumber, "tostring": toString, "type": typeName,
		"load": load, "loadstring": loadString, "collectgarbage": gc.control, "gcinfo": gcInfo,
	})
	for name, fn, cursor := base.Next(&m.Heap, 0); !name.IsNil(); name, fn, cursor = base.Next(&m.Heap, cursor) {
		m.Define(m.Globals, name.Text(), fn)
	}
	text := vm.Freeze(stringLibrary(m))
	m.SetStringMethods(text)
	m.Define(m.Globals, "next", m.Next)
	m.Define(m.Globals, "_G", m.Globals.Value())
	m.Define(m.Globals, "_VERSION", value.String("Lua 5.1"))
	m.Define(m.Globals, "string", text.Value())
	m.Define(m.Globals, "table", vm.Freeze(tableLibrary(m)).Value())
	m.Define(m.Globals, "math", vm.Freeze(mathLibrary(m)).Value())
	m.Define(m.Globals, "coroutine", vm.Freeze(coroutineLibrary(m)).Value())
	m.Define(m.Globals, "bit", vm.Freeze(bitLibrary(m)).Value())
}

// result is Return for one value, and quicker.
func result(t *vm.Thread, v value.Value) int {
	t.Push(v)
	return 1
}

func assert(t *vm.Thread) int {
	if !t.Arg(1).IsTrue() {
		t.Fail(value.CString(t.OptionalString(2, "assertion failed!")))
	}
	return t.Top()
}

func raise(t *vm.Thread) int {
	raiseAt(t, t.Get(1), t.OptionalInt(2, 1))
	return 0
}

// raiseAt throws a value. Text goes behind the position of a level of the stack.
func raiseAt(t *vm.Thread, v value.Value, level int) {
	if v.IsText() && level > 0 {
		message, _ := t.ToString(v)
		v = t.Finish(t.Append(t.Append(t.Buffer(), t.Where(level)), message))
	}
	t.Raise(v)
}

// pcall gives the text of an error reply rather than its table, and any other table with its err field, as Redis's does.
func pcall(t *vm.Thread) int {
	t.Arg(1)
	raised, ok := t.Protect(t.Top()-1, value.Nil)
	if ok {
		t.Push(value.Nil)
		results := t.Values()
		copy(results[1:], results)
		results[0] = value.True
		return len(results)
	}
	if raised.Table() == nil {
		return t.Return(value.False, raised)
	}
	text := t.Index(raised, errField)
	if text.IsText() {
		return t.Return(value.False, text)
	}
	return t.Return(value.False, raised, text)
}

func xpcall(t *vm.Thread) int {
	fn, handler := t.Get(1), t.Arg(2)
	if handler.IsNil() { // to Protect, nil is no handler; here it is one that fails
		handler = value.False
	}
	t.SetTop(0)
	t.Return(handler, fn)
	raised, ok := t.Protect(0, handler)
	if !ok {
		return t.Return(value.False, raised)
	}
	t.Values()[0] = value.True
	return t.Top()
}

func getMetatable(t *vm.Thread) int {
	meta := t.Metatable(t.Arg(1))
	if meta == nil {
		return result(t, value.Nil)
	}
	if shown := meta.Field(metatableField); !shown.IsNil() {
		return result(t, shown)
	}
	return result(t, meta.Value())
}

func setMetatable(t *vm.Thread) int {
	table, meta := t.TableArg(1), t.Get(2)
	if t.Top() < 2 || !meta.IsNil() && meta.Table() == nil {
		t.BadArg(2, "nil or table expected")
	}
	if !t.MetaField(table.Value(), metatableField).IsNil() {
		t.Fail("cannot change a protected metatable")
	}
	t.WritableArg(1).Meta = meta.Table()
	return result(t, table.Value())
}

func rawEqual(t *vm.Thread) int { return result(t, value.Bool(t.Arg(1).Equal(t.Arg(2)))) }

func rawGet(t *vm.Thread) int { return result(t, t.TableArg(1).Get(t.Arg(2))) }

func rawSet(t *vm.Thread) int {
	t.RawSet(t.WritableArg(1), t.Arg(2), t.Arg(3))
	return result(t, t.Get(1))
}

func ipairs(t *vm.Thread) int { return t.Return(t.NextElement, t.TableArg(1).Value(), value.Int(0)) }

func pairs(t *vm.Thread) int { return t.Return(t.NextPair, t.TableArg(1).Value(), value.Nil) }

func selectArgs(t *vm.Thread) int {
	count := t.Top() - 1
	if strings.HasPrefix(t.Get(1).Text(), "#") {
		return result(t, value.Int(count))
	}
	first := t.IntArg(1)
	if first < 0 {
		first += count + 1
	}
	if first < 1 {
		t.BadArg(1, "index out of range")
	}
	return max(count-first+1, 0)
}

func unpack(t *vm.Thread) int {
	table := t.TableArg(1)
	first, last := t.OptionalInt(2, 1), t.OptionalInt(3, table.Len())
	if first > last {
		return 0
	}
	count := last - first + 1
	if count+t.Top() > vm.MaxResults {
		t.Fail("too many results to unpack")
	}
	t.Spend(count)
	if dense := table.Dense(); first >= 1 && last <= len(dense) {
		return t.Return(dense[first-1 : last]...)
	}
	for i := range count {
		t.Push(table.At(first + i))
	}
	return count
}

func toNumber(t *vm.Thread) int {
	if base := t.OptionalInt(2, 10); base != 10 {
		return result(t, numberInBase(t, t.StringArg(1), base))
	}
	if f, ok := t.ToNumber(t.Arg(1)); ok {
		return result(t, value.Number(f))
	}
	return result(t, value.Nil)
}

// numberInBase reads as C's strtoul does, which wraps a negative number around and saturates a large one.
func numberInBase(t *vm.Thread, text string, base int) value.Value {
	if base < 2 || base > 36 {
		t.BadArg(2, "base out of range")
	}
	t.Spend(len(text))
	digits, negative := strings.CutPrefix(strings.Trim(value.CString(text), value.Spaces), "-")
	if !negative {
		digits = strings.TrimPrefix(digits, "+")
	}
	if base == 16 && len(digits) > 2 && strings.EqualFold(digits[:2], "0x") {
		digits = digits[2:]
	}
	n, err := strconv.ParseUint(digits, base, 64)
	switch {
	case err != nil && n == 0:
		return value.Nil
	case err == nil && negative:
		n = -n
	}
	return value.Number(float64(n))
}

func toString(t *vm.Thread) int {
	v := t.Arg(1)
	if s, ok := t.ToString(v); ok {
		return result(t, value.String(s))
	}
	if handler := t.MetaField(v, toStringEvent); !handler.IsNil() {
		t.Return(handler, v)
		t.Call(1, 1)
		return 1
	}
	switch v.Kind() {
	case value.KindNil:
		return result(t, value.String("nil"))
	case value.KindBoolean:
		return result(t, value.String(strconv.FormatBool(v.IsTrue())))
	case value.KindUserdata: // cjson.null is the only one
		return result(t, value.String("userdata: (nil)"))
	default:
		text := append(t.Grow(t.Buffer(), maxItemBytes), v.Kind().String()...)
		return result(t, t.Finish(strconv.AppendUint(append(text, ": 0x"...), uint64(v.Address()), 16)))
	}
}

var typeNames = func() (names [value.KindUserdata + 1]value.Value) {
	for kind := range names {
		names[kind] = value.Name(value.Kind(kind).String())
	}
	return names
}()

func typeName(t *vm.Thread) int { return result(t, typeNames[t.Arg(1).Kind()]) }

// collector has the settings that a script may change and read back. They steer nothing: Go's collector serves the whole server.
type collector struct{ pause, stepMultiplier int }

func (c *collector) control(t *vm.Thread) int {
	option, setting, previous := t.OptionalString(1, "collect"), t.OptionalInt(2, 0), 0
	switch option {
	case "count":
		return result(t, value.Number(float64(t.UsedBytes())/1024))
	case "step":
		t.Collect()
		return result(t, value.True)
	case "collect":
		t.Collect()
	case "setpause":
		previous, c.pause = c.pause, setting
	case "setstepmul":
		previous, c.stepMultiplier = c.stepMultiplier, setting
	case "stop", "restart":
	default:
		t.BadArg(1, "invalid option '"+option+"'")
	}
	return result(t, value.Int(previous))
}

func gcInfo(t *vm.Thread) int { return result(t, value.Int(t.UsedBytes()/1024)) }
