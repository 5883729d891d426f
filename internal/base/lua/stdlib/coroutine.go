package stdlib

import (
	lua "github.com/yuin/gopher-lua"

	"miniredis/internal/base/lua/vm"
)

// coroutineBytes is about what a new coroutine takes.
const coroutineBytes = 16 << 10

// yieldSource wraps gopher-lua's yield, which leaves a caller's surplus variables unset rather than nil.
const yieldSource = `local check, yield = ...
local function pass(...) return ... end
return function(...) check() return pass(yield(...)) end`

// coroutines wraps gopher-lua's, whose switching cannot be done from outside.
type coroutines struct {
	*library
	rawCreate, rawResume lua.LGFunction
}

func (lib *library) coroutines() *lua.LTable {
	l := lib.State()
	l.G.Global = l.NewTable() // the library registers itself there
	lua.OpenCoroutine(l)
	l.G.Global = lib.Globals
	raw := l.Get(-1).(*lua.LTable)
	l.Pop(1)
	function := func(name string) *lua.LFunction { return raw.RawGetString(name).(*lua.LFunction) }

	c := coroutines{lib, function("create").GFunction, function("resume").GFunction}
	t := lib.Library(map[string]lua.LGFunction{
		"create": c.create, "resume": c.resume, "wrap": c.wrap, "running": running, "status": status,
	})
	maker, err := lib.Compile(yieldSource, "coroutine.yield", lib.Globals)
	if err != nil {
		panic(err)
	}
	yield, _ := lib.Run(maker, lib.Function(checkYield), function("yield")) // it only makes a closure
	t.RawSetString("yield", yield)
	return t
}

// checkYield refuses to suspend a coroutine that has Go code on its stack.
func checkYield(l *lua.LState) int {
	if l.Parent == nil || vm.InCallback(l) {
		vm.Raise(l, lua.LString("attempt to yield across metamethod/C-call boundary"))
	}
	return 0
}

func (c coroutines) create(l *lua.LState) int {
	if fn, ok := l.Get(1).(*lua.LFunction); !ok || fn.IsG {
		vm.BadArg(l, 1, "Lua function expected")
	}
	c.Reserve(l, coroutineBytes)
	// With a context, gopher-lua would derive another, and watch the two from a goroutine.
	l.RemoveContext()
	c.rawCreate(l)
	c.Adopt(l)
	c.Adopt(l.Get(-1).(*lua.LState))
	return 1
}

func threadArg(l *lua.LState) *lua.LState {
	thread, ok := l.Get(1).(*lua.LState)
	if !ok {
		vm.BadArg(l, 1, "coroutine expected")
	}
	return thread
}

func (c coroutines) resume(l *lua.LState) int {
	if state := statusOf(threadArg(l)); state != "suspended" {
		return vm.Return(l, lua.LFalse, lua.LString("cannot resume "+state+" coroutine"))
	}
	return c.Resume(l, c.rawResume)
}

func (c coroutines) wrap(l *lua.LState) int {
	c.create(l)
	thread := l.Get(-1)
	return vm.Return(l, c.Function(func(l *lua.LState) int {
		l.Insert(thread, 1)
		results := c.resume(l)
		if l.Get(-results) == lua.LTrue {
			return results - 1
		}
		if message, ok := vm.ToString(l.Get(-1)); ok {
			vm.Fail(l, message)
		}
		vm.Raise(l, l.Get(-1))
		return 0
	}))
}

func running(l *lua.LState) int {
	if l.G.CurrentThread == l.G.MainThread {
		return vm.Return(l, lua.LNil)
	}
	return vm.Return(l, l.G.CurrentThread)
}

func status(l *lua.LState) int { return vm.Return(l, lua.LString(statusOf(threadArg(l)))) }

func statusOf(thread *lua.LState) string {
	switch {
	case thread.Dead:
		return "dead"
	case thread == thread.G.CurrentThread:
		return "running"
	case thread.Parent != nil:
		return "normal"
	}
	return "suspended"
}
