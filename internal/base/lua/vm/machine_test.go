package vm_test

import (
	"errors"
	"runtime"
	"strings"
	"testing"
	"time"

	"miniredis/internal/base/lua/stdlib"
	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

const memoryLimit = 8 << 20

func newMachine(check func(time.Duration) error) *vm.Machine {
	m := vm.New(vm.Limits{MemoryBytes: new(int64(memoryLimit)), Check: check})
	stdlib.Open(m)
	return m
}

func patient(time.Duration) error { return nil }

func compile(tb testing.TB, m *vm.Machine, source string) value.Value {
	tb.Helper()
	fn, err := vm.Compile(source, "s", m.Globals)
	if err != nil {
		tb.Fatal(err)
	}
	return fn
}

// outcome returns a program's result, error or cause of abort as text.
func outcome(t *testing.T, m *vm.Machine, source string) string {
	t.Helper()
	m.BeginTransient()
	defer m.EndTransient()
	result, failure := m.Run(compile(t, m, source))
	if failure != nil && failure.Aborted != nil {
		return failure.Aborted.Error()
	}
	if failure != nil {
		result = failure.Value
	}
	return string(result.AppendText(nil))
}

func TestPrograms(t *testing.T) {
	m := newMachine(patient)
	for _, c := range [][2]string{
		{"local function f(n) if n == 0 then return 'done' end return f(n-1) end return f(100000)", "done"},
		{"local function f(n) return 1 + f(n+1) end return f(1)", "s:1: stack overflow"},
		{"local function f() return 1 + f() end return select(2, xpcall(f, function(e) return e .. '!' end))", "s:1: stack overflow!"},
		{"local t = setmetatable({}, {__index = function(t, k) return t[k] end}) return t.x", "s:1: C stack overflow"},
		{"local function f(n) return select(2, pcall(f, n+1)) end return f(1)", "C stack overflow"},
		{"local t = {} setmetatable(t, {__index = t}) return t.x", "s:1: loop in gettable"},
		{"local x = 1 local function get() return x end local function deep(n) if n > 0 then deep(n-1) else x = 2 end end deep(5000) return get() .. x", "22"},
		{"local fs = {} for i = 1, 3 do fs[i] = function() return i end end return fs[1]() .. fs[3]()", "13"},
		{"local f pcall(function() local x = 7 f = function() return x end error() end) local a, b, c, d = 1, 2, 3, 4 return f()", "7"},
		{"local function f(a, b, ...) return select('#', ...) .. tostring(b) end return f(1) .. f(1, 2, nil, nil)", "0nil22"},
		{"local function f(...) return arg.n .. arg[2] end return f(5, 6)", "26"},
		{"local function g() error('x', 2) end local function f() return g() end\nlocal function h() f() end h()", "x"},
		{"return select(2, xpcall(function()\nlocal t t.x = 1 end, function(e) error(e) end))", "error in error handling"},
		{"local t = setmetatable({}, {__call = function(_, a) return a end}) local function f() return t(4) end return f() + t(1)", "5"},
		{"local t = setmetatable({}, {__concat = function(a, b) return type(a) .. type(b) end}) return 1 .. 2 .. t .. 3 .. 4", "12tablestring"},
		{"local mt = {__lt = function(a, b) return a[1] < b[1] end} return tostring(setmetatable({1}, mt) <= setmetatable({1}, mt))", "true"},
		{"local t = {} return 'a' .. t.x", "s:1: attempt to concatenate field 'x' (a nil value)"},
		{"local n = 0 for i = '3', 1, -1 do n = n * 10 + i end return n", "321"},
		{"local co = coroutine.wrap(function(a) local b, c = coroutine.yield(a + 1) return coroutine.yield(b, c) end) return co(1) .. select('#', co(5)) .. co(9)", "229"},
		{"return select(2, coroutine.wrap(function() return pcall(coroutine.yield) end)())", "attempt to yield across metamethod/C-call boundary"},
		{"local t = {a = 1, b = 2, 3} for k in pairs(t) do t[k] = nil end return tostring(next(t))", "nil"},
		{"local keep, t = {}, setmetatable({}, {__mode = 'kv'}) t[{}], t[1], t[keep], t.s = 1, {}, keep, 's' collectgarbage() local n = 0 for _ in pairs(t) do n = n + 1 end return n", "2"},
		{"local t, s = {1, 2, 3, 4, [50] = 5}, '' for k, v in pairs(t) do s = s .. k if v ~= true then t[k] = nil t['k' .. v] = true end end return s", "123450k1k2k3k4k5"},
		{"local t = setmetatable({}, {__index = function(t, n) return n == 0 and 0 or t[n-1] + 1 end}) return t[19000]", "19000"},
		{"string.x = 1", "s:1: Attempt to modify a readonly table"},
	} {
		if got := outcome(t, m, c[0]); got != c[1] {
			t.Errorf("%s\ngave %q, want %q", c[0], got, c[1])
		}
	}
}

func TestResumeAfterAYieldThatDidNotFit(t *testing.T) {
	m := vm.New(vm.Limits{MemoryBytes: new(int64(8 * memoryLimit)), Check: patient})
	stdlib.Open(m)
	got := outcome(t, m, `local co = coroutine.wrap(function() local v repeat v = coroutine.yield(unpack({}, 1, 7000)) until v return v end)
		local function f(...) co() return 1 + f(...) end
		pcall(f, unpack({}, 1, 3000)) return co('sent')`)
	if got != "sent" {
		t.Errorf("the coroutine got %q", got)
	}
}

func TestMemoryIsBounded(t *testing.T) {
	m := newMachine(patient)
	for _, hoard := range []string{
		"local t = {} while true do t[#t+1] = true end",
		"local t while true do t = {t} end",
		"local s = 'x' while true do s = s .. s end",
		"local t, i = {}, 0 while true do i = i + 1 t['k' .. i] = i end",
		"local f while true do local g = f f = function() return g end end",
		"local t = {} while true do t[#t+1] = coroutine.wrap(function() end) end",
		"local t = {} while true do t[#t+1] = coroutine.wrap(function() local x coroutine.yield(function() return x end) end)() end",
		"local t, s = {}, ('x=1 '):rep(1000) while true do t[#t+1] = loadstring(s) end",
		"local s = ('x'):rep(1e6) .. 'y' local function f() return s:gsub('y', f) end f()",
	} {
		if got := outcome(t, m, "pcall(function() "+hoard+" end)"); got != vm.ErrMemory.Error() {
			t.Errorf("%s\ngave %q", hoard, got)
		}
	}
}

func TestJoinedNumbersKeepNoSpareRoom(t *testing.T) {
	m := newMachine(patient)
	fn := compile(t, m, "local t, n = {}, 1 for i = 1, 2000 do t[i] = n"+strings.Repeat("..n", 99)+" end return t")
	liveBytes := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before := liveBytes()
	kept, _ := m.Run(fn)
	if held := liveBytes() - before; kept.Table().Len() != 2000 || held > 1<<20 {
		t.Errorf("%d strings of 100 bytes hold %d", kept.Table().Len(), held)
	}
}

func TestGarbageIsFree(t *testing.T) {
	m := newMachine(patient)
	for _, churn := range []string{
		"local kept = ('x'):rep(6e6) for i = 1, 2e5 do local t = {i, i .. 'x'} end",
		"local s, t = ('x'):rep(1e6), {} for i = 1, 1e5 do t[i] = s end for i = 1, 20 do local _ = s .. i end",
		"local t = {} for i = 1, 100 do local key = {('x'):rep(1e6)} t[key] = true t[key] = nil end",
		"('x'):rep(100):gsub('.', function() local s = ('x'):rep(1e6) end)",
	} {
		if got := outcome(t, m, churn+" return 'ok'"); got != "ok" {
			t.Errorf("%s\ngave %q", churn, got)
		}
	}
}

func TestEveryLoopCanBeEnded(t *testing.T) {
	killed := errors.New("killed")
	m := newMachine(func(time.Duration) error { return killed })
	for _, loop := range []string{
		"while true do end",
		"repeat until false",
		"for i = 1, 1/0 do end",
		"for _ in math.abs, 1 do end",
		"local function f() return f() end f()",
		"while true do xpcall(function() while true do end end, function() end) end",
		"while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
	} {
		if got := outcome(t, m, loop); got != killed.Error() {
			t.Errorf("%s\ngave %q", loop, got)
		}
	}
}

func TestCensusCanBeEnded(t *testing.T) {
	var killed error
	m := newMachine(func(time.Duration) error { return killed })
	m.Define(m.Globals, "kill", m.Function(func(*vm.Thread) int { killed = errors.New("killed"); return 0 }))
	if got := outcome(t, m, "local t = {} for i = 1, 1e5 do t[i] = i end kill() collectgarbage()"); got != "killed" {
		t.Errorf("it gave %q", got)
	}
}

func TestReadingALongStringCountsAsWork(t *testing.T) {
	checks := 0
	m := newMachine(func(time.Duration) error { checks++; return nil })
	for _, work := range []string{"local _ = s + 0", "math.abs(s)", "for _ = s, 0 do end", "local _ = s < s", "local _ = s <= s"} {
		checks = 0
		if got := outcome(t, m, "local s = ('1'):rep(1e5) for i = 1, 100 do "+work+" end"); got != "" || checks < 5 {
			t.Errorf("%s\ngave %q after %d checks", work, got, checks)
		}
	}
}

func TestShortScriptsAllocateNothing(t *testing.T) {
	m := newMachine(patient)
	fn := compile(t, m, `local t = {n = 0} local function add(...) t[#t+1] = 'job:' .. ... t.n = t.n + 1 end
		for i = 1, 20 do pcall(add, i) end for k in pairs(t) do t[k] = nil end`)
	if n := testing.AllocsPerRun(10, func() { run(t, m, fn) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func run(tb testing.TB, m *vm.Machine, fn value.Value) {
	m.BeginTransient()
	if _, failure := m.Run(fn); failure != nil {
		tb.Fatal(failure.Value.Text(), failure.Aborted)
	}
	m.EndTransient()
}

func BenchmarkMachine(b *testing.B) {
	for _, c := range [][2]string{
		{"arithmetic", "local x = 0 for i = 1, 1000 do x = x + i % 7 end return x"},
		{"calls", "local function fib(n) if n < 2 then return n end return fib(n-1) + fib(n-2) end return fib(15)"},
		{"natives", "local x = 0 for i = 1, 1000 do x = x + math.floor(i / 3) end return x"},
		{"methods", "local C = {} C.__index = C function C:add(n) self.n = self.n + n end local o = setmetatable({n = 0}, C) for i = 1, 1000 do o:add(i) end"},
		{"arrays", "local t, x = {}, 0 for i = 1, 1000 do t[#t+1] = i end for _, v in ipairs(t) do x = x + v end return x"},
		{"records", "local t, x = {}, 0 for i = 1, 200 do t['k' .. i] = {id = i, ok = true} end for _, v in pairs(t) do x = x + v.id end return x"},
	} {
		b.Run(c[0], func(b *testing.B) {
			m := newMachine(patient)
			fn := compile(b, m, c[1])
			for b.Loop() {
				run(b, m, fn)
			}
		})
	}
}
