package compiler

import (
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"miniredis/internal/base/lua/code"
)

var opNames = strings.Fields(`Move LoadK LoadNil GetUpvalue SetUpvalue GetGlobal SetGlobal NewTable SetList GetIndex
	GetField Self SetIndex SetField Add Sub Mul Div Mod Pow AddK SubK MulK DivK ModK PowK Negate Not Length Concat Jump
	Loop JumpIf JumpIfNot Equal Less LessEqual EqualK LessK LessEqualK GreaterK GreaterEqualK ForPrepare ForLoop ForCall
	ForNext Call TailCall Return Vararg Closure Close`)

// Each is compiled after "local a, b, c", and listed without that and the last Return.
var listings = []struct{ source, want string }{
	{"a = -(2^3 + 1) * 4 % 5", "LoadK"},
	{"a = 1/0", "LoadK DivK"},
	{"a = b.x + 1", "GetField AddK"},
	{"a = a or 5", "JumpIf LoadK"},
	{"a = b < c and b or c", "Less JumpIfNot Move Jump Move"},
	{"a = b .. 'x' .. c", "Move LoadK Move Concat"},
	{"a, b = b, a", "Move Move Move"},
	{"a[b], b = 1, 2", "Move LoadK LoadK SetIndex"},
	{"if 1 < a and not (b == nil or c) then a = 1 end", "GreaterK EqualK JumpIf LoadK"},
	{"while true do if a >= 3 then break end end", "GreaterEqualK Loop"},
	{"while a do if b then b = 1 else c = 1 end end", "JumpIfNot JumpIfNot LoadK Loop LoadK Loop"},
	{"while a do local d if b then break end c = function() return d end end", "JumpIfNot LoadNil JumpIfNot Close Jump Closure Close Loop"},
	{"return a:f(...)", "Self Vararg TailCall Return"},
	{"return (a())", "Move Call Return"},
}

func TestInstructions(t *testing.T) {
	for _, c := range listings {
		instructions := compile(t, "local a, b, c; "+c.source).Code
		var names []string
		for _, i := range instructions[1 : len(instructions)-1] {
			names = append(names, opNames[i.Op])
		}
		if got := strings.Join(names, " "); got != c.want {
			t.Errorf("%s: got %s, want %s", c.source, got, c.want)
		}
	}
}

func TestComparingWithALateConstant(t *testing.T) {
	main := compile(t, "local a = {"+numbered("%d", 300, ",")+"} if a < 299 then end")
	if i := main.Code[len(main.Code)-2]; i.Op != code.Less {
		t.Errorf("got %s", opNames[i.Op])
	}
}

func TestTableSizes(t *testing.T) {
	for elements, want := range map[int]int32{0: 0, 15: 15, 17: 18, 33: 36, 100: 104, 1000: 1024} {
		i := compile(t, "x = {"+strings.Repeat("1,", elements)+"y = 1, f()}").Code[0]
		if i.D != want || i.B != 1 {
			t.Errorf("%d elements: got %+v, want room for %d and a field", elements, i, want)
		}
	}
}

func TestArgIsMadeOnlyWhenUsed(t *testing.T) {
	for body, want := range map[string]bool{
		"": false, "return arg": true, "return function() return arg end": true, "return arg, ...": false, "local arg return arg": false,
	} {
		if got := compile(t, "function f(...) "+body+" end").Functions[0].NeedsArg; got != want {
			t.Errorf("%q: got %v", body, got)
		}
	}
}

// Each source fails in its last call, which Redis 8.8 describes so.
func TestDescribe(t *testing.T) {
	for source, want := range map[string]string{
		"a()":                    "local a",
		"(true and a)()":         "local a",
		"u(1, 2)":                "upvalue u",
		"g(a or 1)":              "global g",
		"a.b['c']()":             "field c",
		"a[1]()":                 "field ?",
		"a:m()":                  "method m",
		"a()()":                  " ",
		"(a.b or a.c)()":         " ",
		"(a and 1 or a.c)()":     "field c",
		"(a < 1 and a.c)()":      " ",
		"do local z end (1)()":   " ",
		"if a then a.b() end":    "field b",
		"for k in a do k(1) end": "local k",
	} {
		f := compile(t, "local u; function f(a) "+source+" end").Functions[0]
		for pc, i := range slices.Backward(f.Code) {
			if i.Op != code.Call {
				continue
			}
			if kind, name := f.Describe(pc, int(i.A)); kind+" "+name != want {
				t.Errorf("%s: got %s %s, want %s", source, kind, name, want)
			}
			break
		}
	}
}

func TestLines(t *testing.T) {
	for source, want := range map[string]string{
		"x = a\n+\nb\n":           "[2 3 3 3]",
		"f(\na\n,\nb.c\n)":        "[1 3 4 5 1]",
		"a\n:\nm()":               "[3 3 3]",
		"x = {a\n,\nb\n}":         "[1 2 4 4 4]",
		"function a.b()\n\nend\n": "[1 1 1]",
	} {
		lines := compile(t, source).Lines
		if got := fmt.Sprint(lines[:len(lines)-1]); got != want {
			t.Errorf("%q: got %s, want %s", source, got, want)
		}
	}
}

func TestBytesCountsASharedStringOnce(t *testing.T) {
	const length = 100_000
	function := "function f() return '" + strings.Repeat("x", length) + "' end "
	if got := compile(t, function+function).Bytes(); got < length || got > length+2000 {
		t.Errorf("got %d", got)
	}
}

// longSources repeat something up to about that many bytes.
func longSources(size int) map[string]string {
	sources := map[string]string{"strings": "x = {" + numbered("'%06d'", size/9-1, ",") + "}"}
	for _, c := range [][3]string{
		{"x = a", "+a", ""}, {"x = a", ".b", ""}, {"a", "()", ""}, {"a", "''", ""}, {"x = a", "<a", ""}, {"x = a", " and a", ""},
		{"if a", " or a and a", " then end"}, {"if a then", " elseif a then", " end"}, {"x = {", "a,", "}"}, {"", "a=a ", ""},
		{"", "do local a end ", ""}, {"", "function f()end ", ""},
	} {
		sources[c[1]] = c[0] + strings.Repeat(c[1], (size-20)/len(c[1])) + c[2]
	}
	return sources
}

func TestLongChainsDoNotRecurse(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(256 << 10))
	for _, source := range longSources(60_000) {
		compile(t, source)
	}
}

func BenchmarkLongestSources(b *testing.B) {
	for name, source := range longSources(MaxSourceBytes) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(source)))
			b.ReportAllocs()
			for b.Loop() {
				_, err := Compile(source, "chunk")
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
