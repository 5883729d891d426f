package vm

import (
	"maps"
	"slices"
	"unsafe"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/compiler"
	"miniredis/internal/base/lua/value"
)

// Machine is a set of globals, and the means to run code on them. It runs one script at a time.
type Machine struct {
	Heap value.Heap
	// Globals is read-only to scripts, and a name that it lacks is an error.
	Globals *value.Table
	// These are next, and the iterators of pairs and ipairs. A for loop does their work without a call.
	Next, NextPair, NextElement value.Value

	meter
	main       Thread
	current    *Thread
	nesting    int // on Go's stack, in the units of maxNesting
	thrown     bool
	failure    Error // what is being thrown
	stringMeta *value.Table
	strictMeta *value.Table
	scratch    []byte

	functions value.Arena[Function]
	upvalues  value.Arena[upvalue]
	captures  value.Arena[*upvalue]
}

// Native is a function written in Go. It finds its arguments on the thread's stack,
// leaves its results on top, and returns their number.
type Native func(t *Thread) int

// Function is a closure or a native.
type Function struct {
	value.Mark
	proto    *code.Proto // nil for a native
	upvalues []*upvalue
	chunk    *chunk
	native   Native
}

// chunk is what the functions of one source share.
type chunk struct {
	value.Mark
	globals *value.Table
	bytes   int // of the code, if a script compiled it
}

func (f *Function) value() value.Value { return value.Object(value.KindFunction, unsafe.Pointer(f)) }

func functionOf(v value.Value) *Function { return (*Function)(v.Object(value.KindFunction)) }

// IsNative reports whether v is a function written in Go.
func IsNative(v value.Value) bool { return functionOf(v) != nil && functionOf(v).proto == nil }

// New returns a machine with empty globals.
func New(limits Limits) *Machine {
	m := &Machine{meter: meter{limits: limits}}
	m.Heap.Check = m.checkMemory
	m.main.Machine = m
	m.Next, m.NextPair, m.NextElement = m.Function(next), m.Function(next), m.Function(nextElement)
	m.strictMeta = Freeze(m.Library(map[string]Native{"__index": missingGlobal}))
	m.Globals = m.FreezeStrictly(m.Heap.NewTable(0, 0))
	return m
}

// Function returns a native as a value. keeps are the values that it holds on to, for the count of memory.
func (m *Machine) Function(native Native, keeps ...value.Value) value.Value {
	f := m.newFunction(len(keeps))
	f.native = native
	for i, v := range keeps {
		u := &m.upvalues.Slice(1)[0]
		u.closed, u.at, f.upvalues[i] = v, &u.closed, u
	}
	return f.value()
}

// Kept returns the place of a value that the running native was given by Function, counted from 0.
func (t *Thread) Kept(i int) *value.Value { return t.frame().fn.upvalues[i].at }

// Library returns a table of natives, in the order of their names.
func (m *Machine) Library(natives map[string]Native) *value.Table {
	t := m.Heap.NewTable(0, len(natives))
	for _, name := range slices.Sorted(maps.Keys(natives)) {
		m.Define(t, name, m.Function(natives[name]))
	}
	return t
}

// Define sets a field, even of a read-only table.
func (m *Machine) Define(t *value.Table, name string, v value.Value) {
	t.SetField(&m.Heap, value.Name(name), v)
}

// Freeze makes a table read-only to scripts, and returns it.
func Freeze(t *value.Table) *value.Table {
	t.ReadOnly = true
	return t
}

// FreezeStrictly is Freeze for a table in which, as in the globals, a missing name is an error.
func (m *Machine) FreezeStrictly(t *value.Table) *value.Table {
	t.Meta = m.strictMeta
	return Freeze(t)
}

func missingGlobal(t *Thread) int {
	name, ok := t.ToString(t.Get(2))
	if !ok {
		t.Fail("Second argument to luaProtectedTableError must be a string or number")
	}
	t.Fail("Script attempted to access nonexistent global variable '" + name + "'")
	return 0
}

// SetStringMethods gives strings their methods.
func (m *Machine) SetStringMethods(methods *value.Table) {
	m.stringMeta = Freeze(m.Heap.NewTable(0, 1))
	m.stringMeta.SetField(&m.Heap, indexEvent, methods.Value())
}

// Compile returns the function that runs source with the given globals. Errors and positions call it by name.
// Its code belongs to the host: it outlives EndTransient, and is not counted.
func Compile(source, name string, globals *value.Table) (value.Value, error) {
	proto, err := compiler.Compile(source, name)
	if err != nil {
		return value.Nil, err
	}
	return (&Function{proto: proto, chunk: &chunk{globals: globals}}).value(), nil
}

// Load is Compile for a script, which pays for it.
func (t *Thread) Load(source, name string) (value.Value, error) {
	t.Heap.Take(min(len(source), compiler.MaxSourceBytes) * compiler.BytesPerSourceByte)
	fn, err := Compile(source, name, t.Globals)
	if f := functionOf(fn); f != nil {
		f.chunk.bytes = f.proto.Bytes()
	}
	return fn, err
}

// BeginTransient starts a script that can leave nothing behind. The strings, tables and
// functions that the machine makes from here on are destroyed by EndTransient, so the host must
// copy what it keeps, and add no key to a table that lasts.
func (m *Machine) BeginTransient() {
	m.forget()
	m.Heap.OpenArenas()
	m.functions.Open(256)
	m.upvalues.Open(256)
	m.captures.Open(512)
}

// EndTransient ends what BeginTransient began.
func (m *Machine) EndTransient() {
	m.Heap.CloseArenas()
	m.functions.Close()
	m.upvalues.Close()
	m.captures.Close()
}

// Run calls a function as a script of its own, and returns its first result.
// A panic that is no error of the script passes through, and leaves the machine unusable.
func (m *Machine) Run(fn value.Value, args ...value.Value) (result value.Value, failure *Error) {
	t := &m.main
	m.begin()
	t.Push(fn)
	t.Return(args...)
	m.current = t
	if !t.protect(len(args), value.Nil) {
		failure = new(m.failure)
	} else if t.top > 0 {
		result = t.stack[0]
	}
	m.current, m.failure = nil, Error{}
	t.reset()
	return result, failure
}
