package vm

import (
	"unsafe"

	"miniredis/internal/base/lua/value"
)

type status uint8

const (
	running status = iota // or waiting for one that it resumed
	suspended
	dead

	// yielding is a native's number of results when it suspends its thread.
	yielding = -1
)

// ThreadOf returns the coroutine that v is, or nil.
func ThreadOf(v value.Value) *Thread { return (*Thread)(v.Object(value.KindThread)) }

// Value returns a coroutine as a value, and nil for the script's own thread.
func (t *Thread) Value() value.Value {
	if t == &t.main {
		return value.Nil
	}
	return value.Object(value.KindThread, unsafe.Pointer(t))
}

// NewCoroutine returns a coroutine that will run a Lua function.
func (m *Machine) NewCoroutine(fn value.Value) *Thread {
	m.Heap.Take(threadBytes + len(registers{})*slotBytes)
	co := &Thread{Machine: m, status: suspended}
	co.Push(fn)
	return co
}

// Status is what coroutine.status says.
func (t *Thread) Status() string {
	if t.status == running && t != t.current {
		return "normal"
	}
	return [...]string{running: "running", suspended: "suspended", dead: "dead"}[t.status]
}

// Resume pops arguments and runs a coroutine with them. It pushes what that yields
// or returns, and says how many values; or it pushes one error, and says false.
func (t *Thread) Resume(co *Thread, args int) (results int, ok bool) {
	t.top -= args
	if co.status != suspended {
		return t.Return(t.Heap.String("cannot resume " + co.Status() + " coroutine")), false
	}
	nesting := t.nesting
	if nesting+callbackWeight > maxNesting {
		return t.Return(value.String("C stack overflow")), false
	}
	t.nesting += callbackWeight
	co.status, co.resumer, co.entered, t.current = running, t, t.nesting, co
	t.top += args // until they are copied, a census must see them
	ok = t.catch(func() { co.proceed(t.stack[t.top-args : t.top]) })
	t.top -= args
	co.resumer, t.current, t.nesting, t.nativeTook = nil, t, nesting, t.Heap.Taken()
	switch {
	case !ok:
		co.finish()
		t.rethrowAbort()
		return t.Return(t.failure.Value), false
	case co.status == suspended:
		results = t.Return(co.stack[co.base:co.top]...)
		co.top = co.base
		return results, true
	}
	returned := co.stack[:co.top]
	co.finish()
	return t.Return(returned...), true
}

// proceed starts the coroutine with args, or returns them from its yield.
func (t *Thread) proceed(args []value.Value) {
	t.Return(args...)
	if len(t.frames) == 0 {
		t.enter(0, len(args), All)
	} else {
		t.leave(t.top-len(args), len(args))
	}
	t.execute(0)
}

func (t *Thread) finish() {
	t.closeUpvalues(0)
	*t = Thread{Mark: t.Mark, Machine: t.Machine, status: dead}
}

// Yield is the native that suspends a coroutine.
func Yield(t *Thread) int {
	if t.resumer == nil || t.nesting != t.entered {
		t.throw("attempt to yield across metamethod/C-call boundary")
	}
	t.status = suspended
	return yielding
}
