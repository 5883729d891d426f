package vm

import (
	"math"
	"reflect"

	lua "github.com/yuin/gopher-lua"
)

const (
	errReadOnly = "Attempt to modify a readonly table"

	// SlotBytes is what an element of a table's array takes, with the room for growth.
	SlotBytes = 32
	// smallIndex is the largest whose slots are not worth reserving.
	smallIndex = 64
	// maxHandlerChain bounds a chain of __newindex tables.
	maxHandlerChain = 100
)

func (m *Machine) declareReadOnly() {
	m.frozen = m.root.CreateTable(0, 0)
	m.frozen.Metatable = m.frozen
	m.strict = m.Library(map[string]lua.LGFunction{"__index": missingGlobal})
	m.strict.Metatable = m.frozen
	m.Globals.Metatable = m.strict
}

func missingGlobal(l *lua.LState) int {
	name, ok := ToString(l.Get(2))
	if !ok {
		Fail(l, "Second argument to luaProtectedTableError must be a string or number")
	}
	Fail(l, "Script attempted to access nonexistent global variable '"+name+"'")
	return 0
}

// Freeze makes a table read-only to scripts, and returns it.
func (m *Machine) Freeze(t *lua.LTable) *lua.LTable {
	t.Metatable = m.frozen
	return t
}

// FreezeStrictly is Freeze for a table in which, as in the globals, a missing name is an error.
func (m *Machine) FreezeStrictly(t *lua.LTable) *lua.LTable {
	t.Metatable = m.strict
	return t
}

// Metatable is what a script sees as a value's metatable.
func (m *Machine) Metatable(l *lua.LState, v lua.LValue) lua.LValue {
	if meta := l.GetMetatable(v); meta != lua.LValue(m.frozen) {
		return meta
	}
	return lua.LNil
}

func (m *Machine) readOnly(t *lua.LTable) bool {
	meta, _ := t.Metatable.(*lua.LTable)
	return meta == m.frozen || meta == m.strict
}

// WritableArg is TableArg for a table that the function changes.
func (m *Machine) WritableArg(l *lua.LState, n int) *lua.LTable {
	t := TableArg(l, n)
	if m.readOnly(t) {
		Raise(l, lua.LString(errReadOnly))
	}
	return t
}

// RawSet stores into a writable table without metamethods.
func (m *Machine) RawSet(l *lua.LState, t *lua.LTable, key, value lua.LValue) {
	if problem := badKey(key); problem != "" {
		Raise(l, lua.LString(problem))
	}
	m.rawSet(l, t, key, value)
}

func badKey(key lua.LValue) string {
	switch key := key.(type) {
	case *lua.LNilType:
		return "table index is nil"
	case lua.LNumber:
		if math.IsNaN(float64(key)) {
			return "table index is NaN"
		}
	}
	return ""
}

// rawSet reserves the slots up to an integer key, all of which gopher-lua
// fills. It also drops an emptied last slot, since # searches from the end.
func (m *Machine) rawSet(l *lua.LState, t *lua.LTable, key, value lua.LValue) {
	index := largeIndex(key)
	if index == 0 || value != lua.LNil && t.RawGetInt(index-1) != lua.LNil {
		t.RawSet(key, value)
		return
	}
	switch gap := index - slots(t); {
	case value != lua.LNil || gap < 0:
		m.Reserve(l, max(gap, 0)*SlotBytes)
		t.RawSet(key, value)
	case gap == 0:
		t.Remove(index)
	}
}

// Next is LTable.Next for a traversal during which the array may shrink, after which gopher-lua would skip a field.
func Next(t *lua.LTable, key lua.LValue) (nextKey, value lua.LValue) {
	if index := arrayIndex(key); index > 0 && t.RawGetInt(index) == lua.LNil && index > slots(t) {
		key = lua.LNil
		if slots(t) > 0 {
			key = Integer(slots(t))
		}
	}
	return t.Next(key)
}

// slots returns the size of a table's array, nils included.
func slots(t *lua.LTable) int { return reflect.ValueOf(t).Elem().Field(arrayField).Len() }

var arrayField = func() int {
	field, _ := reflect.TypeFor[lua.LTable]().FieldByName("array")
	return field.Index[0]
}()

// arrayIndex returns a key that belongs in a table's array, or else 0.
func arrayIndex(key lua.LValue) int {
	if n, ok := key.(lua.LNumber); ok && n >= 1 && n < lua.LNumber(lua.MaxArrayIndex) && n == lua.LNumber(int(n)) {
		return int(n)
	}
	return 0
}

// largeIndex is arrayIndex for a key that would go far into the array.
func largeIndex(key lua.LValue) int {
	if index := arrayIndex(key); index > smallIndex {
		return index
	}
	return 0
}

// assign is the statement target[key] = value.
func (m *Machine) assign(l *lua.LState, target, key, value lua.LValue) {
	for range maxHandlerChain {
		t, isTable := target.(*lua.LTable)
		if isTable && m.readOnly(t) {
			Fail(l, errReadOnly)
		}
		handler := lua.LNil
		if !isTable || t.Metatable != lua.LNil && t.RawGet(key) == lua.LNil {
			handler = l.GetMetaField(target, "__newindex")
		}
		switch {
		case handler.Type() == lua.LTFunction:
			Return(l, handler, target, key, value)
			m.Call(l, 3, 0)
			return
		case handler != lua.LNil:
			target = handler
			continue
		case !isTable:
			failOnArg(l, "index", 1, target)
		}
		if problem := badKey(key); problem != "" {
			Fail(l, problem)
		}
		m.rawSet(l, t, key, value)
		return
	}
	Fail(l, "loop in settable")
}
