package vm

import (
	"slices"
	"strconv"

	"miniredis/internal/base/lua/code"
	"miniredis/internal/base/lua/value"
)

// Error is a failed script.
type Error struct {
	// Value is what the script or the machine raised.
	Value value.Value
	// Source and Line say where. Source is empty if that is unknown.
	Source string
	Line   int
	// Aborted is the cause if the host or the memory limit ended the script. Nothing in Lua catches that.
	Aborted error
}

// unwind is the panic of every error. The machine has the details.
type unwind struct{}

// Raise throws a value as it is.
func (t *Thread) Raise(v value.Value) {
	t.failure, t.thrown = Error{Value: v}, true
	panic(unwind{})
}

// Abort ends the script.
func (m *Machine) Abort(cause error) {
	m.failure, m.thrown = Error{Aborted: cause}, true
	if m.current != nil {
		m.current.locate()
	}
	panic(unwind{})
}

// Fail throws a native's message, behind the position of its caller.
func (t *Thread) Fail(message string) { t.Raise(t.Heap.String(t.Where(1) + message)) }

// throw is for the machine's own errors, which have a position only if Lua code is running.
func (t *Thread) throw(message string) { t.Raise(t.Heap.String(t.Where(0) + message)) }

// Where returns "source:line: " for a level of the stack, or nothing if no Lua code runs there.
func (t *Thread) Where(level int) string {
	f := t.luaFrame(level)
	if f == nil {
		return ""
	}
	return f.fn.proto.Source + ":" + strconv.Itoa(f.line()) + ": "
}

// luaFrame returns the call that many levels below the running one, unless it is a native's or gave way to a tail call.
func (t *Thread) luaFrame(level int) *frame {
	for i := range slices.Backward(t.frames) {
		f := &t.frames[i]
		if level == 0 && f.fn.proto != nil {
			return f
		}
		level -= 1 + f.tailCalls
		if level < 0 {
			break
		}
	}
	return nil
}

func (f *frame) line() int { return int(f.fn.proto.Lines[max(f.pc-1, 0)]) }

// locate notes where the error is: in the running Lua function, or in the caller of the running native.
func (t *Thread) locate() {
	f := t.luaFrame(0)
	if f == nil {
		f = t.luaFrame(1)
	}
	if f != nil {
		t.failure.Source, t.failure.Line = f.fn.proto.Source, f.line()
	}
}

// calleeRegister returns the register of a slot that the frame's own instruction is calling.
func (t *Thread) calleeRegister(slot int) int {
	if f := t.luaFrame(0); f != nil {
		if op := f.fn.proto.Code[f.pc-1].Op; op == code.Call || op == code.TailCall {
			return slot - f.base
		}
	}
	return noRegister
}

// calledName says what the running native's caller calls it.
func (t *Thread) calledName() (kind, name string) {
	if f := t.luaFrame(1); f != nil {
		if i := f.fn.proto.Code[f.pc-1]; i.Op == code.Call || i.Op == code.TailCall || i.Op == code.ForCall {
			kind, name = f.fn.proto.Describe(f.pc-1, int(i.A))
		}
	}
	if kind == "" {
		return "", "?"
	}
	return kind, name
}

func (t *Thread) typeError(attempt string, v value.Value, register int) {
	what := "a " + v.Kind().String() + " value"
	if register != noRegister {
		f := t.frame()
		if kind, name := f.fn.proto.Describe(f.pc-1, register); kind != "" {
			name = value.CString(name)
			what = kind + " '" + name + "' (" + what + ")"
		}
	}
	t.throw("attempt to " + attempt + " " + what)
}

func (t *Thread) compareError(a, b value.Value) {
	if a.Kind() == b.Kind() {
		t.throw("attempt to compare two " + a.Kind().String() + " values")
	}
	t.throw("attempt to compare " + a.Kind().String() + " with " + b.Kind().String())
}

// Protect is Call for all results, but pushes nothing and returns the error's value if the call fails.
// A handler, unless it is nil, replaces that value while the failed calls are still on the stack.
func (t *Thread) Protect(args int, handler value.Value) (raised value.Value, ok bool) {
	if t.protect(args, handler) {
		return value.Nil, true
	}
	t.rethrowAbort()
	return t.failure.Value, false
}

func (m *Machine) rethrowAbort() {
	if m.failure.Aborted != nil {
		m.thrown = true
		panic(unwind{})
	}
}

func (t *Thread) protect(args int, handler value.Value) bool {
	depth, base, callee, nesting := len(t.frames), t.base, t.top-args-1, t.nesting
	if t.catch(func() { t.Call(args, All) }) {
		return true
	}
	if t.failure.Aborted == nil {
		t.locate()
	}
	t.nesting = nesting
	if t.failure.Aborted == nil && !handler.IsNil() {
		t.handleError(handler, depth, callee)
	}
	t.closeUpvalues(callee)
	t.frames, t.base, t.top, t.nesting = t.frames[:depth], base, callee, nesting
	t.nativeTook = t.Heap.Taken()
	return false
}

// handleError calls xpcall's handler above the failed calls, or in their place if they have filled the stack.
func (t *Thread) handleError(handler value.Value, depth, callee int) {
	const headroom = 1000
	if len(t.frames) > maxFrames-headroom || t.used > maxSlots-headroom {
		t.closeUpvalues(callee)
		t.frames, t.top = t.frames[:depth], callee
	}
	raised := t.failure.Value
	if t.catch(func() { raised = t.handle(handler, raised) }) {
		t.failure.Value = raised
	} else {
		t.failure.Value = value.String("error in error handling")
	}
}

// catch reports whether f ended without an error.
func (m *Machine) catch(f func()) (ok bool) {
	defer func() {
		if m.thrown {
			m.thrown = false
			_ = recover()
		}
	}()
	f()
	return true
}
