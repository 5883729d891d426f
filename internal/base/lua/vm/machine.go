// Package vm makes gopher-lua safe to embed, and as close to Lua 5.1 as can be done from outside.
//
// Three devices do the work. Source is rewritten before it is compiled, so that concatenation and
// stores into tables go through this package, which formats numbers as C does, guards read-only
// tables and sees large allocations coming. A context that the interpreter polls at every
// instruction meters time and memory. And each protected call has an interpreter state of its
// own, because an error in gopher-lua detaches every upvalue of its state, not only the dying ones.
package vm

import (
	"errors"
	"fmt"
	"runtime/debug"

	lua "github.com/yuin/gopher-lua"
)

const (
	// MaxResults bounds the values that one library call may return.
	MaxResults = 8000
	// maxNesting bounds protected calls, coroutines and callbacks inside each other.
	maxNesting = 200

	maxFrames       = 20_000
	maxNestedFrames = 4_000 // in a protected call or a coroutine
	maxStackSlots   = 1 << 18
)

// Machine is a set of globals, and the means to run code on them. It runs one script at a time.
type Machine struct {
	// Globals is read-only to scripts.
	Globals *lua.LTable

	meter
	root       *lua.LState
	states     [maxNesting + 1]*lua.LState // by depth of nesting
	depth      int
	trampoline *lua.LFunction
	failure    *Error // what the trampoline last caught
	fault      string // a panic in Native

	helpers        map[lua.LString]*lua.LFunction // by the constant that stands for them
	frozen, strict *lua.LTable                    // the metatables of read-only tables
	scratch        []byte
}

// New returns a machine with empty globals.
func New(limits Limits) *Machine {
	m := &Machine{meter: meter{limits: limits}}
	m.root = lua.NewState(lua.Options{
		SkipOpenLibs: true, MinimizeStackMemory: true, CallStackSize: maxFrames,
		RegistrySize: 128, RegistryGrowStep: 4096, RegistryMaxSize: maxStackSlots,
	})
	m.root.G.MainThread, m.root.G.CurrentThread = m.root, m.root
	m.Globals = m.root.G.Global
	m.trampoline = m.Function(m.bounce)
	m.declareHelpers()
	m.declareReadOnly()
	return m
}

// State returns a state in which to build libraries. It must not run scripts.
func (m *Machine) State() *lua.LState { return m.root }

// Function wraps a Go function.
func (m *Machine) Function(f lua.LGFunction) *lua.LFunction { return m.root.NewFunction(f) }

// Library returns a table of Go functions.
func (m *Machine) Library(functions map[string]lua.LGFunction) *lua.LTable {
	t := m.root.CreateTable(0, len(functions))
	for name, f := range functions {
		t.RawSetString(name, m.Function(f))
	}
	return t
}

// Run calls a function as a script of its own, and returns its first result.
func (m *Machine) Run(fn *lua.LFunction, args ...lua.LValue) (lua.LValue, *Error) {
	m.begin()
	state := m.prepare()
	state.Push(fn)
	for _, arg := range args {
		state.Push(arg)
	}
	failure := m.protect(state)
	if fault := m.fault; fault != "" {
		m.fault = ""
		panic(fault)
	}
	if failure != nil {
		failure.Aborted = m.aborted
		return nil, failure
	}
	result := state.Get(1)
	state.SetTop(0)
	return result, nil
}

// Protect pops a function and its arguments, which are the top n values, and calls it.
// It pushes the results, or returns the error. An abort is not caught.
func (m *Machine) Protect(l *lua.LState, n int) *Error {
	if m.depth >= maxNesting {
		l.Pop(n)
		return &Error{Value: lua.LString("C stack overflow")}
	}
	state := m.prepare()
	l.XMoveTo(state, n)
	failure := m.protect(state)
	if failure == nil {
		state.XMoveTo(l, state.GetTop())
	}
	m.raiseIfAborted(l)
	return failure
}

// Call is lua.LState.Call for a library's callbacks, which nest on Go's stack.
func (m *Machine) Call(l *lua.LState, args, results int) {
	if m.depth >= maxNesting {
		Raise(l, lua.LString("C stack overflow"))
	}
	m.Spend(l, 1)
	m.depth++
	l.Call(args, results)
	m.depth--
}

// Resume runs a coroutine through gopher-lua's resume function, with the arguments on the stack.
func (m *Machine) Resume(l *lua.LState, resume lua.LGFunction) int {
	if m.depth >= maxNesting {
		return Return(l, lua.LFalse, lua.LString("C stack overflow"))
	}
	depth, current := m.depth, l.G.CurrentThread
	m.depth++
	results := resume(l)
	m.depth, l.G.CurrentThread = depth, current
	m.raiseIfAborted(l)
	return results
}

// Adopt puts a new coroutine under the machine's limits.
func (m *Machine) Adopt(thread *lua.LState) { thread.SetContext(&m.meter) }

// Native runs code of the host. A panic in it is no error of the script: Run panics in turn.
func (m *Machine) Native(l *lua.LState, f func()) {
	defer func() {
		if cause := recover(); cause != nil {
			m.fault = fmt.Sprintf("%v\n%s", cause, debug.Stack())
			m.abort(errors.New("internal error"))
			m.raiseIfAborted(l)
		}
	}()
	f()
}

// prepare returns the state for a protected call at this depth, with the trampoline pushed.
func (m *Machine) prepare() *lua.LState {
	state := m.states[m.depth]
	if state == nil {
		m.root.Options.CallStackSize = maxNestedFrames
		if m.depth == 0 {
			m.root.Options.CallStackSize = maxFrames
		}
		state, _ = m.root.NewThread()                 // no context, so nothing to cancel
		state.Options.CallStackSize = maxNestedFrames // for its coroutines
		m.Adopt(state)
		m.states[m.depth] = state
	}
	state.Push(m.trampoline)
	return state
}

func (m *Machine) protect(state *lua.LState) *Error {
	depth := m.depth
	m.depth++
	err := state.PCall(state.GetTop()-1, lua.MultRet, nil)
	m.depth = depth
	if err == nil {
		return nil
	}
	failure := m.failure
	m.failure = nil
	if failure == nil { // there was no room to call the trampoline
		failure = &Error{Value: lua.LString(stackOverflow), unclean: true}
	}
	if failure.unclean {
		m.states[depth] = nil
	}
	return failure
}

// caught is what the trampoline hands to gopher-lua. With a trace in it, none is built.
var caught = &lua.ApiError{Object: lua.LNil, StackTrace: "-"}

// bounce calls its first argument with the others, and examines an error while the frames are still there.
func (m *Machine) bounce(l *lua.LState) int {
	defer func() {
		if cause := recover(); cause != nil {
			raised, _ := cause.(*lua.ApiError)
			m.failure = examine(l, raised, fmt.Sprint(cause))
			panic(caught)
		}
	}()
	if fn := l.Get(1); fn.Type() != lua.LTFunction && l.GetMetaField(fn, "__call") == lua.LNil {
		Fail(l, "attempt to call a "+fn.Type().String()+" value")
	}
	l.Call(l.GetTop()-1, lua.MultRet)
	return l.GetTop()
}
