package vm

import (
	"strconv"

	"miniredis/internal/base/lua/value"
)

// Top returns how many values the running native has: at first, its arguments.
func (t *Thread) Top() int { return t.top - t.base }

// SetTop drops values, or adds nils, until there are n.
func (t *Thread) SetTop(n int) {
	for t.Top() < n {
		t.Push(value.Nil)
	}
	t.top = t.base + n
}

// Values returns the native's values in place, until the next push or call.
func (t *Thread) Values() []value.Value { return t.stack[t.base:t.top] }

// Get returns value n, counted from 1, or nil if there are fewer.
func (t *Thread) Get(n int) value.Value {
	if slot := t.base + n - 1; slot < t.top {
		return t.stack[slot]
	}
	return value.Nil
}

// Push adds a value.
func (t *Thread) Push(v value.Value) {
	if t.top >= t.used {
		t.growStack(t.top + 1)
	}
	t.stack[t.top] = v
	t.top++
}

// Pop removes the last value.
func (t *Thread) Pop() value.Value {
	t.top--
	return t.stack[t.top]
}

// Return pushes results, and returns their number.
func (t *Thread) Return(results ...value.Value) int {
	t.reach(t.top + len(results))
	for i, v := range results {
		t.stack[t.top+i] = v
	}
	t.top += len(results)
	return len(results)
}

// BadArg raises an error about argument n.
func (t *Thread) BadArg(n int, problem string) {
	kind, name := t.calledName()
	if kind == "method" {
		n--
		if n == 0 {
			t.Fail("calling '" + name + "' on bad self")
		}
	}
	t.Fail("bad argument #" + strconv.Itoa(n) + " to '" + name + "' (" + problem + ")")
}

// BadType raises the error that argument n is not of the type wanted.
func (t *Thread) BadType(n int, wanted string) {
	got := "no value"
	if n <= t.Top() {
		got = t.Get(n).Kind().String()
	}
	t.BadArg(n, wanted+" expected, got "+got)
}

// Arg returns argument n, which may be nil but not absent.
func (t *Thread) Arg(n int) value.Value {
	if n > t.Top() {
		t.BadArg(n, "value expected")
	}
	return t.Get(n)
}

// ToString returns a string, or a number as text.
func (m *Machine) ToString(v value.Value) (string, bool) {
	if v.IsNumber() {
		var digits [value.MaxNumberBytes]byte
		return m.Heap.String(value.View(v.AppendText(digits[:0]))).Text(), true
	}
	return v.Text(), v.IsString()
}

// ToNumber returns a number, or the one that a string spells, whose reading counts as steps.
func (m *Machine) ToNumber(v value.Value) (float64, bool) {
	m.Spend(len(v.Text()))
	return v.ToNumber()
}

// StringArg returns argument n as a string.
func (t *Thread) StringArg(n int) string {
	v := t.Get(n)
	if v.IsString() {
		return v.Text()
	}
	s, ok := t.ToString(v)
	if !ok {
		t.BadType(n, "string")
	}
	return s
}

// OptionalString is StringArg, or fallback for nil.
func (t *Thread) OptionalString(n int, fallback string) string {
	if t.Get(n).IsNil() {
		return fallback
	}
	return t.StringArg(n)
}

// NumberArg returns argument n as a number.
func (t *Thread) NumberArg(n int) float64 {
	v := t.Get(n)
	if v.IsNumber() {
		return v.Float()
	}
	f, ok := t.ToNumber(v)
	if !ok {
		t.BadType(n, "number")
	}
	return f
}

// IntArg returns argument n without its fraction, and kept small enough that sums of a few cannot overflow.
func (t *Thread) IntArg(n int) int {
	const most = 1 << 53
	return int(max(-most, min(value.Truncate(t.NumberArg(n)), most)))
}

// OptionalInt is IntArg, or fallback for nil.
func (t *Thread) OptionalInt(n, fallback int) int {
	if t.Get(n).IsNil() {
		return fallback
	}
	return t.IntArg(n)
}

// TableArg returns argument n, which must be a table.
func (t *Thread) TableArg(n int) *value.Table {
	table := t.Get(n).Table()
	if table == nil {
		t.BadType(n, "table")
	}
	return table
}

// WritableArg is TableArg for a table that the native changes.
func (t *Thread) WritableArg(n int) *value.Table {
	table := t.TableArg(n)
	if table.ReadOnly {
		t.throw(errReadOnly)
	}
	return table
}

// FunctionArg returns argument n, which must be a function.
func (t *Thread) FunctionArg(n int) value.Value {
	if functionOf(t.Get(n)) == nil {
		t.BadType(n, "function")
	}
	return t.Get(n)
}
