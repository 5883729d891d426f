package compiler

import (
	"fmt"
	"strings"
	"testing"

	"miniredis/internal/base/lua/code"
)

// The messages are those of Redis 8.8. Its replies show a newline as a space.
var syntaxErrors = []struct{ source, want string }{
	{"x y", "1: '=' expected near 'y'"},
	{"x\n\ny", "3: '=' expected near 'y'"},
	{"a.b", "1: '=' expected near '<eof>'"},
	{"a.1", "1: '=' expected near '.1'"},
	{"a,b", "1: '=' expected near '<eof>'"},
	{"(a)=1", "1: syntax error near '='"},
	{"a,f()=1", "1: syntax error near '='"},
	{"f() = 1", "1: unexpected symbol near '='"},
	{"a:b", "1: function arguments expected near '<eof>'"},
	{"a:b.c()", "1: function arguments expected near '.'"},
	{"a:1()", "1: '<name>' expected near '1'"},
	{"x =", "1: unexpected symbol near '<eof>'"},
	{"x = = 1", "1: unexpected symbol near '='"},
	{"x = 1 end", "1: '<eof>' expected near 'end'"},
	{"x = (1", "1: ')' expected near '<eof>'"},
	{"x = (1\n\n;", "3: ')' expected (to close '(' at line 1) near ';'"},
	{"f(1", "1: ')' expected near '<eof>'"},
	{"f(1,\n2\nx", "3: ')' expected (to close '(' at line 1) near 'x'"},
	{"f(1,)", "1: unexpected symbol near ')'"},
	{"x = {1 2}", "1: '}' expected near '2'"},
	{"x = {\n1\n2}", "3: '}' expected (to close '{' at line 1) near '2'"},
	{"x = {,}", "1: unexpected symbol near ','"},
	{"x = {[1] 2}", "1: '=' expected near '2'"},
	{"x = {a=}", "1: unexpected symbol near '}'"},
	{"x = t[1", "1: ']' expected near '<eof>'"},
	{"do", "1: 'end' expected near '<eof>'"},
	{"do\n", "2: 'end' expected (to close 'do' at line 1) near '<eof>'"},
	{"if x", "1: 'then' expected near '<eof>'"},
	{"if x then\nelse\nelse end", "3: 'end' expected (to close 'if' at line 1) near 'else'"},
	{"if x then elseif y end", "1: 'then' expected near 'end'"},
	{"while x end", "1: 'do' expected near 'end'"},
	{"while x do\r\n\r\n", "3: 'end' expected (to close 'while' at line 1) near '<eof>'"},
	{"while x do\n\r\r", "3: 'end' expected (to close 'while' at line 1) near '<eof>'"},
	{"repeat\nend", "2: 'until' expected (to close 'repeat' at line 1) near 'end'"},
	{"for 1", "1: '<name>' expected near '1'"},
	{"for a do", "1: '=' or 'in' expected near 'do'"},
	{"for a,b = 1,2 do end", "1: 'in' expected near '='"},
	{"for a=1 do end", "1: ',' expected near 'do'"},
	{"for a=1,2,3,4 do end", "1: 'do' expected near ','"},
	{"for a in b\ndo", "2: 'end' expected (to close 'for' at line 1) near '<eof>'"},
	{"function", "1: '<name>' expected near '<eof>'"},
	{"function f", "1: '(' expected near '<eof>'"},
	{"function f(1) end", "1: <name> or '...' expected near '1'"},
	{"function f(a,) end", "1: <name> or '...' expected near ')'"},
	{"function f(...,a) end", "1: ')' expected near ','"},
	{"function a:b.c() end", "1: '(' expected near '.'"},
	{"function f()\n", "2: 'end' expected (to close 'function' at line 1) near '<eof>'"},
	{"x = function\n()\n", "3: 'end' expected (to close 'function' at line 2) near '<eof>'"},
	{"local function\nf\n()\n", "4: 'end' expected (to close 'function' at line 3) near '<eof>'"},
	{"local function a.b() end", "1: '(' expected near '.'"},
	{"local 1.50", "1: '<name>' expected near '1.50'"},
	{"local end", "1: '<name>' expected near 'end'"},
	{`local "a\65b"`, `1: '<name>' expected near '"aAb"'`},
	{`local "a\0b"`, `1: '<name>' expected near '"a'`},
	{`local ""`, `1: '<name>' expected near '""'`},
	{"local [==[\na\r\nb]==]", "3: '<name>' expected near '[==[a b]==]'"},
	{"return 1;;", "1: '<eof>' expected near ';'"},
	{"return 1 x=2", "1: '<eof>' expected near 'x'"},
	{"return return", "1: unexpected symbol near 'return'"},
	{"break", "1: no loop to break near '<eof>'"},
	{"break\nx=1", "2: no loop to break near 'x'"},
	{"while x do break x=1 end", "1: 'end' expected near 'x'"},
	{"while x do f(function() break end) end", "1: no loop to break near 'end'"},
	{"function f() return ... end", "1: cannot use '...' outside a vararg function near '...'"},
	{"goto a", "1: '=' expected near 'a'"},
	{"::a::", "1: unexpected symbol near ':'"},
	{"x = 1 != 2", "1: unexpected symbol near '!'"},
	{"x = ~1", "1: unexpected symbol near '~'"},
	{"x = \x01", "1: unexpected symbol near 'char(1)'"},
	{"x = \x00", "1: unexpected symbol"},
	{"x = 1 \x7f", "1: unexpected symbol near 'char(127)'"},
	{"x = 0x", "1: malformed number near '0x'"},
	{"x = 0x.8", "1: malformed number near '0x'"},
	{"x = 0xA.8", "1: unexpected symbol near '.8'"},
	{"x = 1e", "1: malformed number near '1e'"},
	{"x = 1e+", "1: malformed number near '1e+'"},
	{"x = 1..2", "1: malformed number near '1..2'"},
	{"x = 3a", "1: malformed number near '3a'"},
	{"x = 1_0", "1: malformed number near '1_0'"},
	{"x = \"a\nb\"", `1: unfinished string near '"a'`},
	{"x = 'a\\\nb", "2: unfinished string near '<eof>'"},
	{`x = "a\`, "1: unfinished string near '<eof>'"},
	{"x = [==a", "1: invalid long string delimiter near '[=='"},
	{"x = [[a\n", "2: unfinished long string near '<eof>'"},
	{"x = [=[a]]", "1: unfinished long string near '<eof>'"},
	{"--[[a\n\n", "3: unfinished long comment near '<eof>'"},
	{"--[==[\n]]\n]==] x", "3: '=' expected near '<eof>'"},
	{"-- a\nx = \\", "2: unexpected symbol near '\\'"},
	{"; x", "1: unexpected symbol near ';'"},
	{"x = 1and y z", "1: malformed number near '1and'"},
	{`x = "a\300" y`, `1: escape sequence too large near '"a'`},
	{"f\n(1) x", "2: ambiguous syntax (function call x new statement) near '('"},
	{"x = {1,,2} y", "1: unexpected symbol near ','"},
}

func TestSyntaxErrors(t *testing.T) {
	for _, c := range syntaxErrors {
		_, err := Compile(c.source, "chunk")
		if err == nil || strings.ReplaceAll(err.Error(), "\n", " ") != "chunk:"+c.want {
			t.Errorf("%q: got %v, want %s", c.source, err, c.want)
		}
	}
}

var tolerated = []string{
	"; x = 1;; y = 2", "if 1then x = 1and 2 end", `x = 1.5.."a"`, `x = "\300"`, "f\n(1)", "x = {1,,2;;}", "(f())",
}

func TestWhatOnlyLuaRefusesCompiles(t *testing.T) {
	for _, source := range tolerated {
		compile(t, source)
	}
}

func compile(t testing.TB, source string) *code.Proto {
	t.Helper()
	main, err := Compile(source, "chunk")
	if err == nil {
		err = verify(main, &code.Proto{})
	}
	if err != nil {
		t.Fatalf("%.200q: %v", source, err)
	}
	return main
}

// numbered joins n copies of a format that has the copy's number in it.
func numbered(format string, n int, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, separator)
}

func nested(before, opening, inner, closing string) func(int) string {
	return func(n int) string { return before + strings.Repeat(opening, n) + inner + strings.Repeat(closing, n) }
}

func TestLimits(t *testing.T) {
	const tooDeep = "1: chunk has too many syntax levels"
	upvalues := func(n int) string {
		return "local " + numbered("a%d", 150, ",") + " function f() local " + numbered("b%d", n-150, ",") +
			"\nfunction g() " + numbered("x=a%d", 150, " ") + " " + numbered("x=b%d", n-150, " ") + " end end"
	}
	for _, c := range []struct {
		source func(int) string
		most   int
		want   string
	}{
		{nested("", "local a ", "", ""), 200, "1: main function has more than 200 local variables"},
		{nested("", "local a ", "for i=1,2 do end", ""), 196, "1: main function has more than 200 local variables"},
		{nested("\nfunction f(", "a,", "...) end", ""), 199, "2: function at line 2 has more than 200 local variables"},
		{nested("", "a,", "a=1", ""), 199, "1: main function has more than 199 variables in assignment"},
		{upvalues, 256, "2: function at line 2 has more than 256 upvalues"},
		{nested("f(", "1,", "\n2)", ""), 248, "2: function or expression too complex near '2'"},
		{nested("x=", "a..", "b", ""), 249, "1: function or expression too complex near 'b'"},
		{nested("x=", "{", "", "}"), 250, "1: function or expression too complex near '{'"},
		{nested("", "do ", "", "end "), maxDepth, tooDeep},
		{nested("", "function f() ", "", "end "), maxDepth, tooDeep},
		{nested("x=", "not ", "a", ""), maxDepth - 1, tooDeep},
		{nested("local a x=", "a+(", "a", ")"), maxDepth - 1, tooDeep},
		{nested("x=", "(", "a", " and b)+1"), maxParentheses, tooDeep},
		{nested("", " ", "", ""), MaxSourceBytes, " the source is longer than 4194304 bytes"},
	} {
		compile(t, c.source(c.most))
		source := c.source(c.most + 1)
		_, err := Compile(source, "chunk")
		if err == nil || err.Error() != "chunk:"+c.want {
			t.Errorf("%.40q: got %v, want %s", source, err, c.want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for _, c := range syntaxErrors {
		f.Add(c.source)
	}
	for _, c := range listings {
		f.Add(c.source)
	}
	for _, source := range tolerated {
		f.Add(source)
	}
	f.Add(`local t, i = {1, 2, x = 3, [4] = ..., ...}, 1
		t[i], i, t.x, t = f(-i, #t, not t, i ^ 2 % 3, 2 / i, t:m "a" .. [[b]] .. 0x10)
		for k, v in pairs(t) do local function f(...) i = k return arg end if v then break end end
		for j = 1, 10, 2 do repeat local z = j > 1 or t.x and nil until (function() return z end)() end
		while i <= 3 and not (t == nil or 1 >= i) do if i then i = i ~= 2 elseif t then return else g = i end end
		function t.a.b:c(d) return self, d end`)
	f.Fuzz(func(t *testing.T, source string) {
		main, err := Compile(source, "chunk")
		if err != nil {
			return
		}
		err = verify(main, &code.Proto{})
		if err != nil {
			t.Fatal(err)
		}
	})
}
