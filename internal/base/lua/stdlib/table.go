package stdlib

import (
	"strconv"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// movesPerStep is how many elements shift in the time of an instruction.
const movesPerStep = vm.BytesPerStep / 16

func tableLibrary(m *vm.Machine) *value.Table {
	return m.Library(map[string]vm.Native{
		"concat": concat, "insert": insert, "remove": remove, "sort": sortTable,
		"getn": getN, "setn": setN, "maxn": maxN, "foreach": forEach, "foreachi": forEachElement,
	})
}

func concat(t *vm.Thread) int {
	separator, table := t.OptionalString(2, ""), t.TableArg(1)
	first, last := t.OptionalInt(3, 1), t.OptionalInt(4, table.Len())
	size := -len(separator)
	for i := first; i <= last; i++ {
		t.Spend(2)
		v := table.At(i)
		if !v.IsText() {
			t.Fail("invalid value (" + v.Kind().String() + ") at index " + strconv.Itoa(i) + " in table for 'concat'")
		}
		size += len(v.Text()) + len(separator)
	}
	text := t.Grow(t.Buffer(), size)
	for i := first; i <= last; i++ {
		text = appendText(t, text, table.At(i))
		if i < last && separator != "" {
			text = t.Append(text, separator)
		}
	}
	return result(t, t.Finish(text))
}

// appendText adds a string or a number to the native's buffer.
func appendText(t *vm.Thread, text []byte, v value.Value) []byte {
	if v.IsNumber() {
		t.Spend(value.MaxNumberBytes)
		return v.AppendText(t.Grow(text, value.MaxNumberBytes))
	}
	return t.Append(text, v.Text())
}

func insert(t *vm.Thread) int {
	table := t.WritableArg(1)
	position := table.Len() + 1
	switch t.Top() {
	case 2:
	case 3:
		position = t.IntArg(2)
		shiftUp(t, table, position)
	default:
		t.Fail("wrong number of arguments to 'insert'")
	}
	table.SetAt(&t.Heap, position, t.Get(t.Top()))
	return 0
}

// shiftUp moves the elements from a position on. The first move may grow the table; the others are one copy if it is dense.
func shiftUp(t *vm.Thread, table *value.Table, position int) {
	for i := table.Len(); i >= position; i-- {
		if dense := table.Dense(); position >= 1 && i < len(dense) {
			t.Spend((i - position) / movesPerStep)
			copy(dense[position:], dense[position-1:i])
			return
		}
		t.Spend(1)
		table.SetAt(&t.Heap, i+1, table.At(i))
	}
}

func remove(t *vm.Thread) int {
	table := t.TableArg(1)
	last := table.Len()
	position := t.OptionalInt(2, last)
	if position < 1 || position > last {
		return 0
	}
	t.Push(t.WritableArg(1).At(position))
	t.Spend((last - position) / movesPerStep)
	if dense := table.Dense(); last <= len(dense) {
		copy(dense[position-1:], dense[position:last])
	} else {
		for i := position; i < last; i++ {
			t.Spend(1)
			table.SetAt(&t.Heap, i, table.At(i+1))
		}
	}
	table.SetAt(&t.Heap, last, value.Nil)
	return 1
}

func getN(t *vm.Thread) int { return result(t, value.Int(t.TableArg(1).Len())) }

func setN(t *vm.Thread) int {
	t.TableArg(1)
	t.Fail("'setn' is obsolete")
	return 0
}

func maxN(t *vm.Thread) int {
	table, greatest := t.TableArg(1), 0.0
	for key, _, cursor := table.Next(&t.Heap, 0); !key.IsNil(); key, _, cursor = table.Next(&t.Heap, cursor) {
		t.Spend(1)
		if key.IsNumber() {
			greatest = max(greatest, key.Float())
		}
	}
	return result(t, value.Number(greatest))
}

func forEach(t *vm.Thread) int {
	table, fn := t.TableArg(1), t.FunctionArg(2)
	for key, v, cursor := table.Next(&t.Heap, 0); !key.IsNil(); key, v, cursor = table.Next(&t.Heap, cursor) {
		if visit(t, fn, key, v) {
			return 1
		}
	}
	return 0
}

func forEachElement(t *vm.Thread) int {
	table, fn := t.TableArg(1), t.FunctionArg(2)
	for i := range table.Len() {
		if visit(t, fn, value.Int(i+1), table.At(i+1)) {
			return 1
		}
	}
	return 0
}

// visit calls fn, and reports whether it gave a result, which then stays on the stack.
func visit(t *vm.Thread, fn, key, v value.Value) bool {
	t.Spend(1)
	t.Return(fn, key, v)
	t.Call(2, 1)
	if !t.Get(t.Top()).IsNil() {
		return true
	}
	t.Pop()
	return false
}
