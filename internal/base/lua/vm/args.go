package vm

import (
	"strconv"

	lua "github.com/yuin/gopher-lua"
)

// Return pushes a function's results, and returns their number.
func Return(l *lua.LState, results ...lua.LValue) int {
	for _, result := range results {
		l.Push(result)
	}
	return len(results)
}

// BadArg raises an error about argument n.
func BadArg(l *lua.LState, n int, problem string) {
	kind, name := frameAt(l, 1).calledName()
	if kind == "method" {
		n--
		if n == 0 {
			Fail(l, "calling '"+name+"' on bad self")
		}
	}
	Fail(l, "bad argument #"+strconv.Itoa(n)+" to '"+name+"' ("+problem+")")
}

// BadType raises the error that argument n is not of the type wanted.
func BadType(l *lua.LState, n int, wanted string) {
	got := "no value"
	if n <= l.GetTop() {
		got = l.Get(n).Type().String()
	}
	BadArg(l, n, wanted+" expected, got "+got)
}

// Arg returns argument n, which may be nil but not absent.
func Arg(l *lua.LState, n int) lua.LValue {
	if n > l.GetTop() {
		BadArg(l, n, "value expected")
	}
	return l.Get(n)
}

// StringArg returns argument n as a string.
func StringArg(l *lua.LState, n int) string {
	s, ok := ToString(l.Get(n))
	if !ok {
		BadType(l, n, "string")
	}
	return s
}

// OptionalString returns argument n as a string, or fallback for nil.
func OptionalString(l *lua.LState, n int, fallback string) string {
	if l.Get(n) == lua.LNil {
		return fallback
	}
	return StringArg(l, n)
}

// NumberArg returns argument n as a number.
func NumberArg(l *lua.LState, n int) float64 {
	f, ok := ToNumber(l.Get(n))
	if !ok {
		BadType(l, n, "number")
	}
	return f
}

// IntArg returns argument n without its fraction, and kept small enough that sums of a few cannot overflow.
func IntArg(l *lua.LState, n int) int {
	const most = 1 << 53
	return int(max(-most, min(Truncate(NumberArg(l, n)), most)))
}

// OptionalInt is IntArg, or fallback for nil.
func OptionalInt(l *lua.LState, n, fallback int) int {
	if l.Get(n) == lua.LNil {
		return fallback
	}
	return IntArg(l, n)
}

// TableArg returns argument n, which must be a table.
func TableArg(l *lua.LState, n int) *lua.LTable {
	t, ok := l.Get(n).(*lua.LTable)
	if !ok {
		BadType(l, n, "table")
	}
	return t
}

// FunctionArg returns argument n, which must be a function.
func FunctionArg(l *lua.LState, n int) *lua.LFunction {
	f, ok := l.Get(n).(*lua.LFunction)
	if !ok {
		BadType(l, n, "function")
	}
	return f
}
