package glob

import (
	"bytes"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

type example struct {
	pattern      string
	hits, misses []string
}

func check(t *testing.T, match func(pattern, s []byte) bool, examples []example) {
	t.Helper()
	for _, e := range examples {
		for _, s := range e.hits {
			if !match([]byte(e.pattern), []byte(s)) {
				t.Errorf("%q should match %q", e.pattern, s)
			}
		}
		for _, s := range e.misses {
			if match([]byte(e.pattern), []byte(s)) {
				t.Errorf("%q should not match %q", e.pattern, s)
			}
		}
	}
}

func TestSyntax(t *testing.T) {
	check(t, Match, []example{
		{"", []string{""}, []string{"x"}},
		{"cache", []string{"cache"}, []string{"queue", "Cache", "cach", "caches"}},
		{"*", []string{"", "x", "\x00\xff"}, nil},
		{"**", []string{"", "x", "xyz"}, nil},
		{"c*e", []string{"cache", "ce", "cee"}, []string{"cat", "ace"}},
		{"?", []string{"x", "\x00"}, []string{"", "é"}},
		{"?*", []string{"x", "xyz"}, []string{""}},
		{"b?g", []string{"bag", "big"}, []string{"bg", "brag"}},
		{"b[ai]g", []string{"bag", "big"}, []string{"bug", "bg"}},
		{"b[^ai]g", []string{"bug", "b^g"}, []string{"bag", "bg"}},
		{"b[!ai]g", []string{"bug", "b!g"}, []string{"big", "bg"}},
		{"[a!^]", []string{"a", "!", "^"}, []string{"b"}},
		{"[b-dx]", []string{"b", "c", "d", "x"}, []string{"a", "e", "-"}},
		{"[a-\xff]", []string{"a", "\x80", "\xff"}, []string{"A"}},
		{"job:*:state", []string{"job:17:state", "job::state", "job:a:state:state"}, []string{"job:17:states"}},
		{`\*\?\[`, []string{"*?["}, []string{"ab["}},
	})
}

func TestOddPatterns(t *testing.T) {
	check(t, Match, []example{
		{"[", nil, []string{"", "["}},
		{"[]", nil, []string{"", "]"}},
		{"[]]", nil, []string{"]"}},
		{"[^", []string{"a", "^"}, []string{""}},
		{"[^]", []string{"a", "]"}, []string{"", "a]"}},
		{"[a", []string{"a"}, []string{"[a"}},
		{"[a-", []string{"a", "-"}, []string{"b"}},
		{"[a-]", []string{"]", "_", "a"}, []string{"-"}},
		{"[-a]", []string{"-", "a"}, []string{"_"}},
		{"[c-a]", []string{"a", "b", "c"}, []string{"-"}},
		{`[\`, []string{`\`}, []string{"["}},
		{`[\]`, []string{"]"}, []string{`\`}},
		{`[\a-c]`, []string{"a", "-", "c"}, []string{"b"}},
		{`[a-\]`, []string{`\`, "_", "a"}, []string{"-"}},
		{`a\`, []string{`a\`}, []string{"a"}},
	})
}

func TestMatchFold(t *testing.T) {
	check(t, MatchFold, []example{
		{"Max*", []string{"maxclients", "MAXMEMORY"}, []string{"min"}},
		{"[A-C][x]", []string{"bX", "Bx"}, []string{"dx"}},
		{"[^a]", []string{"b"}, []string{"A"}},
		{`\Q@`, []string{"q@"}, []string{"q`"}},
	})
}

func TestAgreesWithRegexp(t *testing.T) {
	elements := [][2]string{{"a", "a"}, {"b", "b"}, {"*", ".*"}, {"?", "."}, {"[b-a]", "[ab]"}, {"[!a]", "[^a]"}, {`\*`, `\*`}}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var pattern, expr string
		for range rng.IntN(7) {
			e := elements[rng.IntN(len(elements))]
			pattern, expr = pattern+e[0], expr+e[1]
		}
		re := regexp.MustCompile("^" + expr + "$")
		for range 30 {
			s := make([]byte, rng.IntN(8))
			for i := range s {
				s[i] = "aab*"[rng.IntN(4)]
			}
			if got := Match([]byte(pattern), s); got != re.Match(s) {
				t.Fatalf("Match(%q, %q) = %v", pattern, s, got)
			}
		}
	}
}

// A matcher that tried every way to share the bytes among the stars would never finish this.
func TestManyStarsWithoutAllocating(t *testing.T) {
	pattern := []byte(strings.Repeat("*[a]", 500) + "b")
	s := bytes.Repeat([]byte("a"), 5000)
	allocs := testing.AllocsPerRun(3, func() {
		if Match(pattern, s) || MatchFold(pattern, s) {
			t.Error("matched without a b")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}
