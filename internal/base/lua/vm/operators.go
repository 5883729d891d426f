package vm

import (
	"strings"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

const (
	errReadOnly = "Attempt to modify a readonly table"

	// maxHandlerChain bounds a chain of __index or __newindex tables.
	maxHandlerChain = 100
)

var (
	indexEvent     = value.Name("__index")
	newIndexEvent  = value.Name("__newindex")
	callEvent      = value.Name("__call")
	concatEvent    = value.Name("__concat")
	equalEvent     = value.Name("__eq")
	lessEvent      = value.Name("__lt")
	lessEqualEvent = value.Name("__le")

	arithmeticEvents = [...]value.Value{
		code.Add: value.Name("__add"), code.Sub: value.Name("__sub"), code.Mul: value.Name("__mul"),
		code.Div: value.Name("__div"), code.Mod: value.Name("__mod"), code.Pow: value.Name("__pow"),
		code.Negate: value.Name("__unm"),
	}
)

// An operand remembers its register, so that an error can name the variable.
type operand struct {
	value.Value
	register int
}

const noRegister = -1

func unnamed(v value.Value) operand { return operand{v, noRegister} }

// Metatable returns a value's metatable, or nil.
func (m *Machine) Metatable(v value.Value) *value.Table {
	if t := v.Table(); t != nil {
		return t.Meta
	}
	if v.IsString() {
		return m.stringMeta
	}
	return nil
}

// MetaField returns a field of a value's metatable. The name must carry its hash, as value.Name makes it.
func (m *Machine) MetaField(v, name value.Value) value.Value {
	if meta := m.Metatable(v); meta != nil {
		return meta.Field(name)
	}
	return value.Nil
}

// handle calls a metamethod, and returns its first result.
func (t *Thread) handle(handler value.Value, args ...value.Value) value.Value {
	if f := t.frame(); f.fn.proto != nil {
		t.top = f.base + f.fn.proto.Registers
	}
	t.Push(handler)
	t.call(t.Return(args...), 1, metamethodWeight)
	return t.Pop()
}

// eitherHandler returns the left operand's metamethod, or else the right one's.
func (t *Thread) eitherHandler(left, right, event value.Value) value.Value {
	if handler := t.MetaField(left, event); !handler.IsNil() {
		return handler
	}
	return t.MetaField(right, event)
}

// Index is object[key], with metamethods.
func (t *Thread) Index(object, key value.Value) value.Value { return t.index(unnamed(object), key) }

func (t *Thread) index(object operand, key value.Value) value.Value {
	for range maxHandlerChain {
		table := object.Table()
		if table != nil {
			if v := table.Get(key); !v.IsNil() {
				return v
			}
		}
		switch handler := t.MetaField(object.Value, indexEvent); {
		case functionOf(handler) != nil:
			return t.handle(handler, object.Value, key)
		case !handler.IsNil():
			object = unnamed(handler)
		case table != nil:
			return value.Nil
		default:
			t.typeError("index", object.Value, object.register)
		}
	}
	t.throw("loop in gettable")
	return value.Nil
}

// method looks in an object and in its __index table. It returns nil if index has to go further.
func (t *Thread) method(object, name value.Value) value.Value {
	if table := object.Table(); table != nil {
		if own := table.Field(name); !own.IsNil() {
			return own
		}
	}
	if class := t.MetaField(object, indexEvent).Table(); class != nil {
		return class.Field(name)
	}
	return value.Nil
}

func (t *Thread) assign(object operand, key, v value.Value) {
	for range maxHandlerChain {
		table, handler := object.Table(), value.Nil
		if table != nil && table.ReadOnly {
			t.throw(errReadOnly)
		}
		if table != nil {
			t.checkKey(key)
		}
		if table == nil || table.Get(key).IsNil() {
			handler = t.MetaField(object.Value, newIndexEvent)
		}
		switch {
		case functionOf(handler) != nil:
			t.handle(handler, object.Value, key, v)
			return
		case !handler.IsNil():
			object = unnamed(handler)
		case table != nil:
			table.Set(&t.Heap, key, v)
			return
		default:
			t.typeError("index", object.Value, object.register)
		}
	}
	t.throw("loop in settable")
}

// RawSet stores into a writable table without metamethods.
func (t *Thread) RawSet(table *value.Table, key, v value.Value) {
	t.checkKey(key)
	table.Set(&t.Heap, key, v)
}

func (t *Thread) checkKey(key value.Value) {
	if key.IsNil() {
		t.throw("table index is nil")
	}
	if !key.IsKey() {
		t.throw("table index is NaN")
	}
}

func (t *Thread) arithmetic(op code.Op, left, right operand) value.Value {
	a, leftIsNumber := t.ToNumber(left.Value)
	b, rightIsNumber := t.ToNumber(right.Value)
	if leftIsNumber && rightIsNumber {
		return value.Number(op.Calculate(a, b))
	}
	handler := t.eitherHandler(left.Value, right.Value, arithmeticEvents[op])
	if handler.IsNil() {
		if leftIsNumber {
			left = right
		}
		t.typeError("perform arithmetic on", left.Value, left.register)
	}
	return t.handle(handler, left.Value, right.Value)
}

func (t *Thread) length(v operand) value.Value {
	if !v.IsString() {
		t.typeError("get length of", v.Value, v.register)
	}
	return value.Int(len(v.Text()))
}

// concat joins the registers from first to last. It goes from the right, and copies each run of strings and numbers once.
func (t *Thread) concat(base, first, last int) value.Value {
	for last > first {
		r, start := t.window(base), last+1
		for start > first && r[start-1].IsText() {
			start--
		}
		if start < last {
			r[start] = t.join(r[start : last+1])
			last = start
			continue
		}
		last--
		handler := t.eitherHandler(r[last], r[last+1], concatEvent)
		if handler.IsNil() {
			if r[last].IsText() {
				last++
			}
			t.typeError("concatenate", r[last], last)
		}
		t.put(base+last, t.handle(handler, r[last], r[last+1]))
	}
	return t.stack[base+first]
}

func (t *Thread) join(parts []value.Value) value.Value {
	size := 0
	for _, part := range parts {
		size += len(part.Text())
		if part.IsNumber() {
			size += value.MaxNumberBytes
		}
	}
	text := t.Heap.Bytes(size)
	for _, part := range parts {
		text = part.AppendText(text)
	}
	if size > 2*(len(text)+value.MaxNumberBytes) { // many short numbers: a census would not see the unused room
		return t.Heap.String(value.View(text))
	}
	return value.String(value.View(text))
}

// sharedHandler returns the metamethod that compares two values, if both have the same.
func (t *Thread) sharedHandler(a, b, event value.Value) (value.Value, bool) {
	handler := t.MetaField(a, event)
	return handler, !handler.IsNil() && a.Kind() == b.Kind() && handler.Equal(t.MetaField(b, event))
}

func (t *Thread) equal(a, b value.Value) bool {
	if a.Equal(b) {
		return true
	}
	handler, ok := t.sharedHandler(a, b, equalEvent)
	return ok && t.handle(handler, a, b).IsTrue()
}

// Less is a < b, with metamethods.
func (t *Thread) Less(a, b value.Value) bool {
	if a.IsNumber() && b.IsNumber() {
		return a.Float() < b.Float()
	}
	if a.IsString() && b.IsString() {
		return t.compareText(a, b) < 0
	}
	handler, ok := t.sharedHandler(a, b, lessEvent)
	if !ok {
		t.compareError(a, b)
	}
	return t.handle(handler, a, b).IsTrue()
}

func (t *Thread) compareText(a, b value.Value) int {
	t.Spend(min(len(a.Text()), len(b.Text())) / BytesPerStep)
	return strings.Compare(a.Text(), b.Text())
}

// lessEqual is for any operands but two numbers.
func (t *Thread) lessEqual(a, b value.Value) bool {
	if a.IsString() && b.IsString() {
		return t.compareText(a, b) <= 0
	}
	if handler, ok := t.sharedHandler(a, b, lessEqualEvent); ok {
		return t.handle(handler, a, b).IsTrue()
	}
	handler, ok := t.sharedHandler(b, a, lessEvent)
	if !ok {
		t.compareError(a, b)
	}
	return !t.handle(handler, b, a).IsTrue()
}
