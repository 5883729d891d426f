package stdlib

import (
	"fmt"
	"sort"

	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// movesPerStep is how many elements shift in the time of an instruction.
const movesPerStep = 16

func (lib *library) tables() *lua.LTable {
	return lib.Library(map[string]lua.LGFunction{
		"concat": lib.concat, "insert": lib.insert, "remove": lib.remove, "sort": lib.sort,
		"getn": getN, "setn": setN, "maxn": lib.maxN, "foreach": lib.forEach, "foreachi": lib.forEachElement,
	})
}

// element is t[i]. RawGetInt alone sees only the array.
func element(t *lua.LTable, i int) lua.LValue {
	if i < 1 || i >= lua.MaxArrayIndex {
		return t.RawGet(lua.LNumber(i))
	}
	return t.RawGetInt(i)
}

func (lib *library) concat(l *lua.LState) int {
	separator, t := vm.OptionalString(l, 2, ""), vm.TableArg(l, 1)
	first, last := vm.OptionalInt(l, 3, 1), vm.OptionalInt(l, 4, t.Len())
	text := lib.Buffer()
	for i := first; i <= last; i++ {
		s, ok := vm.ToString(element(t, i))
		if !ok {
			vm.Fail(l, fmt.Sprintf("invalid value (%s) at index %d in table for 'concat'", element(t, i).Type(), i))
		}
		text = lib.Append(l, text, s)
		if i < last {
			text = lib.Append(l, text, separator)
		}
	}
	return vm.Return(l, lib.Finish(l, text))
}

func (lib *library) insert(l *lua.LState) int {
	t := lib.WritableArg(l, 1)
	end := t.Len() + 1
	switch l.GetTop() {
	case 2:
		t.RawSetInt(end, l.Get(2))
	case 3:
		position := vm.IntArg(l, 2)
		for i := end; i > position; i-- {
			lib.Spend(l, 1)
			t.RawSetInt(i, element(t, i-1))
		}
		lib.RawSet(l, t, vm.Integer(position), l.Get(3))
	default:
		vm.Fail(l, "wrong number of arguments to 'insert'")
	}
	return 0
}

func (lib *library) remove(l *lua.LState) int {
	t := lib.WritableArg(l, 1)
	length := t.Len()
	position := vm.OptionalInt(l, 2, length)
	if position < 1 || position > length {
		return 0
	}
	lib.Spend(l, (length-position)/movesPerStep)
	return vm.Return(l, t.Remove(position))
}

// sorter orders a table's elements by a function, or by < if that is nil.
type sorter struct {
	*library
	state  *lua.LState
	table  *lua.LTable
	less   lua.LValue
	length int
}

func (s *sorter) Len() int { return s.length }

func (s *sorter) Swap(i, j int) {
	a, b := s.table.RawGetInt(i+1), s.table.RawGetInt(j+1)
	s.table.RawSetInt(i+1, b)
	s.table.RawSetInt(j+1, a)
}

func (s *sorter) Less(i, j int) bool {
	l, a, b := s.state, s.table.RawGetInt(i+1), s.table.RawGetInt(j+1)
	if s.less == lua.LNil {
		s.Spend(l, 1)
		return l.LessThan(a, b)
	}
	vm.Return(l, s.less, a, b)
	s.Call(l, 2, 1)
	less := lua.LVAsBool(l.Get(-1))
	l.Pop(1)
	return less
}

func (lib *library) sort(l *lua.LState) int {
	t := lib.WritableArg(l, 1)
	if l.Get(2) != lua.LNil {
		vm.FunctionArg(l, 2)
	}
	sort.Sort(&sorter{lib, l, t, l.Get(2), t.Len()})
	return 0
}

func getN(l *lua.LState) int { return vm.Return(l, vm.Integer(vm.TableArg(l, 1).Len())) }

func setN(l *lua.LState) int {
	vm.TableArg(l, 1)
	vm.Fail(l, "'setn' is obsolete")
	return 0
}

func (lib *library) maxN(l *lua.LState) int {
	var greatest lua.LNumber
	vm.TableArg(l, 1).ForEach(func(key, _ lua.LValue) {
		lib.Spend(l, 1)
		if n, ok := key.(lua.LNumber); ok {
			greatest = max(greatest, n)
		}
	})
	return vm.Return(l, greatest)
}

func (lib *library) forEach(l *lua.LState) int {
	t, fn := vm.TableArg(l, 1), vm.FunctionArg(l, 2)
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = vm.Next(t, key) {
		if lib.visit(l, fn, key, value) {
			return 1
		}
	}
	return 0
}

func (lib *library) forEachElement(l *lua.LState) int {
	t, fn := vm.TableArg(l, 1), vm.FunctionArg(l, 2)
	for i := range t.Len() {
		if lib.visit(l, fn, vm.Integer(i+1), t.RawGetInt(i+1)) {
			return 1
		}
	}
	return 0
}

// visit calls fn, and reports whether it gave a result, which then stays on the stack.
func (lib *library) visit(l *lua.LState, fn, key, value lua.LValue) bool {
	vm.Return(l, fn, key, value)
	lib.Call(l, 2, 1)
	if l.Get(-1) != lua.LNil {
		return true
	}
	l.Pop(1)
	return false
}
