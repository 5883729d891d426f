package stdlib

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"miniredis/internal/base/lua/value"
	"miniredis/internal/base/lua/vm"
)

// show turns the results of pcall into one line.
const show = `local function show(ok, ...) local t = {...} for i = 1, select('#', ...) do t[i] = tostring(t[i]) end ` +
	`return (ok and '' or 'error: ') .. table.concat(t, ', '):gsub('%c', function(c) return '\\' .. c:byte() end) end `

func neverStop(time.Duration) error { return nil }

// prepare returns a function that runs source as EVAL does, on a machine with 16 MiB.
func prepare(tb testing.TB, source string, check func(time.Duration) error) func() (string, error) {
	tb.Helper()
	m := vm.New(vm.Limits{MemoryBytes: new(int64(16 << 20)), Check: check})
	Open(m)
	fn, err := vm.Compile(source, "user_script", m.Globals)
	if err != nil {
		tb.Fatal(err)
	}
	return func() (string, error) {
		m.BeginTransient()
		defer m.EndTransient()
		v, failure := m.Run(fn)
		switch {
		case failure == nil:
			return strings.Clone(v.Text()), nil
		case failure.Aborted != nil:
			return "", failure.Aborted
		}
		return "", errors.New(strings.Clone(failure.Value.Text()))
	}
}

func TestPrograms(t *testing.T) {
	file, err := os.ReadFile("testdata/programs.txt")
	if err != nil {
		t.Fatal(err)
	}
	var program string
	for line := range strings.SplitSeq(value.View(file), "\n") {
		want, isResult := strings.CutPrefix(line, "\t=")
		if !isResult {
			program = line
			continue
		}
		if !strings.HasPrefix(program, "do ") {
			program = "return " + program
		}
		got, err := prepare(t, show+"return show(pcall(function() "+program+" end))", neverStop)()
		if err != nil || got != strings.TrimPrefix(want, " ") {
			t.Errorf("%s\n got %s (%v)\nwant%s", program, got, err, want)
		}
	}
}

func TestSortSurvivesItsComparator(t *testing.T) {
	const source = `
		local function shuffled(n, kinds)
			local t = {}
			for i = 1, n do t[i] = {id = i, rank = math.random(kinds)} end
			return t
		end
		local function checkKept(t, n)
			local seen = {}
			for i = 1, n do seen[t[i].id] = true end
			assert(#t == n and #seen == n, 'elements lost')
		end
		for _, n in ipairs{2, 3, 4, 5, 9, 50, 3000} do
			for _, kinds in ipairs{1, 3, 1000} do
				local t, calls = shuffled(n, kinds), 0
				table.sort(t, function(a, b) calls = calls + 1 return a.rank <= b.rank end)
				checkKept(t, n)
				for i = 2, n do assert(t[i-1].rank <= t[i].rank, 'not sorted') end
				assert(calls < 200 * n, 'quadratic')
			end
			local t = shuffled(n, 1)
			table.sort(t, function() return math.random(2) == 1 end)
			checkKept(t, n)
			table.sort(t, function() t[math.random(n)] = nil t[math.random(2 * n)] = 1 return math.random(2) == 1 end)
		end`
	if _, err := prepare(t, source, neverStop)(); err != nil {
		t.Error(err)
	}
}

func TestLongCallsCanBeKilled(t *testing.T) {
	killed := errors.New("killed")
	for _, source := range []string{
		`('a'):rep(40):find(('a*'):rep(40) .. 'b')`,
		`('a'):rep(3000):find('.-.-.-.-b')`,
		`('('):rep(1e6):find('%b()')`,
		`('a'):rep(1e6):gsub('', ('%1'):rep(1e5))`,
		`table.insert({}, -2^31, 1)`,
		`table.sort({('x'):rep(7000):byte(1, -1)}, rawequal)`,
		`load(math.random)`,
	} {
		checks := 0
		_, err := prepare(t, "pcall(function() return "+source+" end)", func(time.Duration) error {
			checks++
			if checks > 12 {
				return killed
			}
			return nil
		})()
		if !errors.Is(err, killed) {
			t.Errorf("%s ended with %v", source, err)
		}
	}
}

func TestMemoryIsCounted(t *testing.T) {
	for _, expression := range []string{
		`s:rep(2^40)`, `s:sub(2)`, `s:upper()`, `s:reverse()`, `s:match('.(.*)')`, `s:gsub('^.', 'y')`, `('%s'):format(s)`,
		`table.concat({s, s})`, `(s .. i):gmatch('.')`, `select(2, pcall(error, s))`, `coroutine.wrap(function() end)`,
	} {
		source := `local s, kept = ('x'):rep(2^19), {} for i = 1, 1e4 do kept[i] = ` + expression + ` end`
		if _, err := prepare(t, source, neverStop)(); !errors.Is(err, vm.ErrMemory) {
			t.Errorf("%s ended with %v", expression, err)
		}
	}
}

func TestCommonCallsDoNotAllocate(t *testing.T) {
	for _, source := range []string{
		`return tonumber('12'), tonumber('1.5'), tonumber('ff', 16), tostring(1.5), tostring({}), type(1)`,
		`return tonumber('word'), tonumber(''), tonumber(false)`,
		`return pairs({}), ipairs({}), select(2, 1, 2), unpack({1, 2}), pcall(type, 1), pcall(error, {})`,
		`return ('%d %5d %s %s %.2f %g %#x %c %q'):format(1, 2, 'a', 3, 4.5, 6, 7, 65, 'q')`,
		`local s = 'key:12' return s:sub(2), s:find(':'), s:find('%d'), s:match('([a-z]+):(%d+)'), s:byte(), s:rep(2), s:upper()`,
		`local s = 'key:12' return s:gsub('%d', '<%0>'), s:gsub('%a', {k = 1}), s:gsub('%a+', string.upper)`,
		`for name, value in ('a=1&b=2'):gmatch('(%w+)=([^&]*)') do end`,
		`local t = {3, 1} table.insert(t, 2) table.insert(t, 1, 4) table.remove(t, 1) return table.concat(t, ',')`,
		`table.sort({3, 1, 2}) table.sort({'b', 'a'}) table.sort({1, 2, 3, 4, 5}, function(a, b) return a > b end)`,
		`return math.floor(1.5), math.max(1, 2), math.fmod(5, 2), math.random(9), bit.band(1, 3), bit.tohex(1)`,
	} {
		run := prepare(t, "local function f() "+source+" end f()", neverStop)
		allocations := testing.AllocsPerRun(10, func() {
			if _, err := run(); err != nil {
				t.Fatal(err)
			}
		})
		if allocations > 0 {
			t.Errorf("%s allocates %v times", source, allocations)
		}
	}
}

func BenchmarkLibrary(b *testing.B) {
	const numbers = `local t = {} for i = 1, 200 do t[i] = i * 7919 % 1009 end `
	const line = `local s = '203.0.113.57 "GET /shop/42/items?q=red%20shoes&page=3&sort=price HTTP/1.1" 200' `
	for _, c := range []struct{ name, source string }{
		{"sort", numbers + `table.sort(t)`},
		{"comparator", numbers + `table.sort(t, function(a, b) return a > b end)`},
		{"concat", numbers + `table.concat(t, ',')`},
		{"match", line + `s:match('^(%S+) "(%u+) ([^?]*)%?(%S*) [^"]*" (%d+)')`},
		{"gmatch", line + `for name, value in s:gmatch('([%w_]+)=([^&]*)') do end`},
		{"gsub", line + `s:gsub('%d+', '<%0>')`},
		{"format", `string.format('%s:%d:%05d:%.2f', 'key', 12345, 42, 19.99)`},
	} {
		b.Run(c.name, func(b *testing.B) {
			run := prepare(b, c.source, neverStop)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
