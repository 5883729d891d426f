package stdlib

import (
	"math"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

func (lib *library) strings() *lua.LTable {
	return lib.Library(map[string]lua.LGFunction{
		"len": length, "sub": substring, "byte": lib.bytes, "char": lib.characters, "rep": lib.repeat, "reverse": lib.reverse,
		"lower": lib.changeCase('A'), "upper": lib.changeCase('a'), "format": lib.format, "dump": dump,
		"find": lib.find, "match": lib.match, "gmatch": lib.matchAll, "gfind": lib.matchAll, "gsub": lib.substitute,
	})
}

// fromStart turns a position that is negative from the end into one that counts from 1.
func fromStart(position int, s string) int {
	if position < 0 {
		return max(position+len(s)+1, 0)
	}
	return position
}

// between returns the part of s between two inclusive positions.
func between(s string, first, last int) string {
	first, last = max(fromStart(first, s), 1), min(fromStart(last, s), len(s))
	if first > last {
		return ""
	}
	return s[first-1 : last]
}

func length(l *lua.LState) int { return vm.Return(l, vm.Integer(len(vm.StringArg(l, 1)))) }

func substring(l *lua.LState) int {
	return vm.Return(l, lua.LString(between(vm.StringArg(l, 1), vm.IntArg(l, 2), vm.OptionalInt(l, 3, -1))))
}

func (lib *library) bytes(l *lua.LState) int {
	s, first := vm.StringArg(l, 1), vm.OptionalInt(l, 2, 1)
	s = between(s, first, vm.OptionalInt(l, 3, first))
	if len(s)+l.GetTop() > vm.MaxResults {
		vm.Fail(l, "stack overflow (string slice too long)")
	}
	lib.Spend(l, len(s))
	for i := range len(s) {
		l.Push(vm.Integer(int(s[i])))
	}
	return len(s)
}

func (lib *library) characters(l *lua.LState) int {
	text := lib.Buffer()
	for n := 1; n <= l.GetTop(); n++ {
		code := vm.IntArg(l, n)
		if code < 0 || code > math.MaxUint8 {
			vm.BadArg(l, n, "invalid value")
		}
		text = append(text, byte(code))
	}
	return vm.Return(l, lib.Finish(l, text))
}

func (lib *library) repeat(l *lua.LState) int {
	s, count := vm.StringArg(l, 1), max(vm.IntArg(l, 2), 0)
	lib.Reserve(l, len(s)*min(count, math.MaxInt/max(len(s), 1)))
	return vm.Return(l, lua.LString(strings.Repeat(s, count)))
}

func (lib *library) reverse(l *lua.LState) int {
	text := lib.Append(l, lib.Buffer(), vm.StringArg(l, 1))
	slices.Reverse(text)
	return vm.Return(l, lib.Finish(l, text))
}

// changeCase flips the case of the 26 letters that begin at first.
func (lib *library) changeCase(first byte) lua.LGFunction {
	return func(l *lua.LState) int {
		text := lib.Append(l, lib.Buffer(), vm.StringArg(l, 1))
		for i, c := range text {
			if c-first < 26 {
				text[i] ^= 'a' ^ 'A'
			}
		}
		return vm.Return(l, lib.Finish(l, text))
	}
}

func dump(l *lua.LState) int {
	vm.Fail(l, "unable to dump given function")
	return 0
}
