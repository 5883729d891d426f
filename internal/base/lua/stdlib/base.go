// Package stdlib is the part of Lua 5.1's standard library that a script may use, and the bit library.
// It takes the place of gopher-lua's, which treats strings as UTF-8, formats as Go does and cannot be interrupted.
package stdlib

import (
	"fmt"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// maxChunkNameBytes is how much of a loaded string its name shows.
const maxChunkNameBytes = 43

type library struct {
	*vm.Machine
	nextPair, nextElement *lua.LFunction
	random                rand48
}

// Open fills a machine's globals.
func Open(m *vm.Machine) {
	lib := &library{Machine: m, random: unseeded}
	lib.nextPair, lib.nextElement = m.Function(next), m.Function(nextElement)
	coroutines := lib.coroutines()
	text := m.Freeze(lib.strings())
	m.SetStringMethods(text)
	m.Library(map[string]lua.LGFunction{
		"assert": assert, "error": raise, "pcall": lib.pcall, "xpcall": lib.xpcall,
		"getmetatable": lib.getMetatable, "setmetatable": lib.setMetatable,
		"rawequal": rawEqual, "rawget": rawGet, "rawset": lib.rawSet,
		"ipairs": lib.ipairs, "pairs": lib.pairs, "next": next, "select": selectArgs, "unpack": lib.unpack,
		"tonumber": toNumber, "tostring": lib.toString, "type": typeName,
		"load": lib.load, "loadstring": lib.loadString, "collectgarbage": collectGarbage, "gcinfo": gcInfo,
	}).ForEach(m.Globals.RawSet)
	m.Globals.RawSetString("_G", m.Globals)
	m.Globals.RawSetString("_VERSION", lua.LString(lua.LuaVersion))
	m.Globals.RawSetString("string", text)
	m.Globals.RawSetString("table", m.Freeze(lib.tables()))
	m.Globals.RawSetString("math", m.Freeze(lib.math()))
	m.Globals.RawSetString("coroutine", m.Freeze(coroutines))
	m.Globals.RawSetString("bit", m.Freeze(lib.bits()))
}

func assert(l *lua.LState) int {
	if lua.LVIsFalse(vm.Arg(l, 1)) {
		vm.Fail(l, vm.OptionalString(l, 2, "assertion failed!"))
	}
	return l.GetTop()
}

func raise(l *lua.LState) int {
	value, level := l.Get(1), vm.OptionalInt(l, 2, 1)
	if message, ok := vm.ToString(value); ok && level > 0 {
		value = lua.LString(vm.Where(l, level) + message)
	}
	vm.Raise(l, value)
	return 0
}

// pcall gives the text of an error reply rather than its table, as Redis's does.
func (lib *library) pcall(l *lua.LState) int {
	vm.Arg(l, 1)
	l.Insert(lua.LTrue, 1)
	failure := lib.Protect(l, l.GetTop()-1)
	if failure == nil {
		return l.GetTop()
	}
	if t, ok := failure.Value.(*lua.LTable); ok && lua.LVCanConvToString(t.RawGetString("err")) {
		return vm.Return(l, lua.LFalse, t.RawGetString("err"))
	}
	return vm.Return(l, lua.LFalse, failure.Value)
}

func (lib *library) xpcall(l *lua.LState) int {
	fn, handler := l.Get(1), vm.Arg(l, 2)
	l.SetTop(0)
	vm.Return(l, lua.LTrue, fn)
	failure := lib.Protect(l, 1)
	if failure == nil {
		return l.GetTop()
	}
	l.SetTop(0)
	vm.Return(l, lua.LFalse, handler, failure.Value)
	if lib.Protect(l, 2) != nil {
		l.Push(lua.LString("error in error handling"))
	}
	l.SetTop(2)
	return 2
}

func (lib *library) getMetatable(l *lua.LState) int {
	return vm.Return(l, lib.Metatable(l, vm.Arg(l, 1)))
}

func (lib *library) setMetatable(l *lua.LState) int {
	t, meta := lib.WritableArg(l, 1), l.Get(2)
	if l.GetTop() < 2 || meta != lua.LNil && meta.Type() != lua.LTTable {
		vm.BadArg(l, 2, "nil or table expected")
	}
	if l.GetMetaField(t, "__metatable") != lua.LNil {
		vm.Fail(l, "cannot change a protected metatable")
	}
	t.Metatable = meta
	return vm.Return(l, t)
}

func rawEqual(l *lua.LState) int { return vm.Return(l, lua.LBool(vm.Arg(l, 1) == vm.Arg(l, 2))) }

func rawGet(l *lua.LState) int { return vm.Return(l, vm.TableArg(l, 1).RawGet(vm.Arg(l, 2))) }

func (lib *library) rawSet(l *lua.LState) int {
	lib.RawSet(l, lib.WritableArg(l, 1), vm.Arg(l, 2), vm.Arg(l, 3))
	return vm.Return(l, l.Get(1))
}

func (lib *library) ipairs(l *lua.LState) int {
	return vm.Return(l, lib.nextElement, vm.TableArg(l, 1), vm.Integer(0))
}

func nextElement(l *lua.LState) int {
	i := vm.IntArg(l, 2) + 1
	if v := vm.TableArg(l, 1).RawGetInt(i); v != lua.LNil {
		return vm.Return(l, vm.Integer(i), v)
	}
	return 0
}

func (lib *library) pairs(l *lua.LState) int {
	return vm.Return(l, lib.nextPair, vm.TableArg(l, 1), lua.LNil)
}

func next(l *lua.LState) int {
	if key, value := vm.Next(vm.TableArg(l, 1), l.Get(2)); key != lua.LNil {
		return vm.Return(l, key, value)
	}
	return vm.Return(l, lua.LNil)
}

func selectArgs(l *lua.LState) int {
	count := l.GetTop() - 1
	if s, ok := l.Get(1).(lua.LString); ok && strings.HasPrefix(string(s), "#") {
		return vm.Return(l, vm.Integer(count))
	}
	first := vm.IntArg(l, 1)
	if first < 0 {
		first += count + 1
	}
	if first < 1 {
		vm.BadArg(l, 1, "index out of range")
	}
	return max(count-first+1, 0)
}

func (lib *library) unpack(l *lua.LState) int {
	t, first := vm.TableArg(l, 1), vm.OptionalInt(l, 2, 1)
	count := max(vm.OptionalInt(l, 3, t.Len())-first+1, 0)
	if count+l.GetTop() > vm.MaxResults {
		vm.Fail(l, "too many results to unpack")
	}
	lib.Spend(l, count)
	for i := range count {
		l.Push(element(t, first+i))
	}
	return count
}

func toNumber(l *lua.LState) int {
	if base := vm.OptionalInt(l, 2, 10); base != 10 {
		return toNumberInBase(l, vm.StringArg(l, 1), base)
	}
	v := vm.Arg(l, 1)
	if v.Type() == lua.LTNumber {
		return vm.Return(l, v)
	}
	if f, ok := vm.ToNumber(v); ok {
		return vm.Return(l, lua.LNumber(f))
	}
	return vm.Return(l, lua.LNil)
}

// toNumberInBase reads as C's strtoul does, which wraps a negative number around and saturates a large one.
func toNumberInBase(l *lua.LState, text string, base int) int {
	if base < 2 || base > 36 {
		vm.BadArg(l, 2, "base out of range")
	}
	digits, negative := strings.CutPrefix(strings.Trim(text, vm.Spaces), "-")
	if !negative {
		digits = strings.TrimPrefix(digits, "+")
	}
	if base == 16 && len(digits) > 2 && strings.EqualFold(digits[:2], "0x") {
		digits = digits[2:]
	}
	n, err := strconv.ParseUint(digits, base, 64)
	switch {
	case err != nil && n == 0:
		return vm.Return(l, lua.LNil)
	case err == nil && negative:
		n = -n
	}
	return vm.Return(l, lua.LNumber(n))
}

func (lib *library) toString(l *lua.LState) int {
	v := vm.Arg(l, 1)
	if v.Type() == lua.LTString {
		return vm.Return(l, v)
	}
	if s, ok := vm.ToString(v); ok {
		return vm.Return(l, lua.LString(s))
	}
	if handler := l.GetMetaField(v, "__tostring"); handler != lua.LNil {
		vm.Return(l, handler, v)
		lib.Call(l, 1, 1)
		return 1
	}
	if v.Type() == lua.LTUserData { // cjson.null is the only one
		return vm.Return(l, lua.LString("userdata: (nil)"))
	}
	return vm.Return(l, lua.LString(v.String()))
}

var typeNames = func() (names [lua.LTChannel + 1]lua.LValue) {
	for t := range names {
		names[t] = lua.LString(lua.LValueType(t).String())
	}
	return names
}()

func typeName(l *lua.LState) int { return vm.Return(l, typeNames[vm.Arg(l, 1).Type()]) }

func (lib *library) load(l *lua.LState) int {
	reader, name := vm.FunctionArg(l, 1), vm.OptionalString(l, 2, "=(load)")
	var source []byte
	for {
		l.SetTop(0)
		l.Push(reader)
		if failure := lib.Protect(l, 1); failure != nil {
			return vm.Return(l, lua.LNil, failure.Value)
		}
		piece, ok := vm.ToString(l.Get(1))
		if !ok && l.Get(1) != lua.LNil {
			return vm.Return(l, lua.LNil, lua.LString("reader function must return a string"))
		}
		if piece == "" {
			return lib.compile(l, string(source), name)
		}
		source = lib.Append(l, source, piece)
	}
}

func (lib *library) loadString(l *lua.LState) int {
	source := vm.StringArg(l, 1)
	return lib.compile(l, source, vm.OptionalString(l, 2, source))
}

func (lib *library) compile(l *lua.LState, source, name string) int {
	lib.Reserve(l, min(len(source), vm.MaxSourceBytes)*vm.CompileBytesPerByte)
	fn, err := lib.Compile(source, chunkName(name), lib.Globals)
	if err != nil {
		return vm.Return(l, lua.LNil, lua.LString(err.Error()))
	}
	return vm.Return(l, fn)
}

func chunkName(name string) string {
	shown := name[:min(len(name), maxChunkNameBytes)]
	if strings.HasPrefix(name, "=") || strings.HasPrefix(name, "@") {
		return shown[1:]
	}
	if end := strings.IndexAny(shown, "\r\n"); end >= 0 {
		shown = shown[:end]
	}
	if len(shown) < len(name) {
		shown += "..."
	}
	return `[string "` + shown + `"]`
}

// collectGarbage only reports. Go's collector serves the whole server, so no script steers it.
func collectGarbage(l *lua.LState) int {
	switch option := vm.OptionalString(l, 1, "collect"); option {
	case "count":
		return vm.Return(l, lua.LNumber(vm.HeapBytes())/1024)
	case "step":
		return vm.Return(l, lua.LTrue)
	case "collect", "stop", "restart", "setpause", "setstepmul":
	default:
		vm.BadArg(l, 1, fmt.Sprintf("invalid option '%.40s'", option))
	}
	return vm.Return(l, vm.Integer(0))
}

func gcInfo(l *lua.LState) int { return vm.Return(l, lua.LNumber(vm.HeapBytes()/1024)) }
