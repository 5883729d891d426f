package stdlib

import (
	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

func coroutineLibrary(m *vm.Machine) *value.Table {
	return m.Library(map[string]vm.Native{
		"create": create, "resume": resume, "wrap": wrap, "yield": vm.Yield, "running": running, "status": status,
	})
}

func newCoroutine(t *vm.Thread) *vm.Thread {
	fn := t.Get(1)
	if fn.Kind() != value.KindFunction || vm.IsNative(fn) {
		t.BadArg(1, "Lua function expected")
	}
	return t.NewCoroutine(fn)
}

func coroutineArg(t *vm.Thread) *vm.Thread {
	co := vm.ThreadOf(t.Get(1))
	if co == nil {
		t.BadArg(1, "coroutine expected")
	}
	return co
}

func create(t *vm.Thread) int { return result(t, newCoroutine(t).Value()) }

func resume(t *vm.Thread) int {
	results, ok := t.Resume(coroutineArg(t), t.Top()-1)
	t.Values()[0] = value.Bool(ok)
	return 1 + results
}

func wrap(t *vm.Thread) int { return result(t, t.Function(resumeWrapped, newCoroutine(t).Value())) }

func resumeWrapped(t *vm.Thread) int {
	results, ok := t.Resume(vm.ThreadOf(*t.Kept(0)), t.Top())
	if !ok {
		raiseAt(t, t.Pop(), 1)
	}
	return results
}

func running(t *vm.Thread) int { return result(t, t.Value()) }

func status(t *vm.Thread) int { return result(t, value.String(coroutineArg(t).Status())) }
