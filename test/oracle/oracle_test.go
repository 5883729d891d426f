package oracle

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"miniredis/test/harness"
)

func TestDifferencesMatchTheDocs(t *testing.T) {
	page, err := os.ReadFile("../../docs/compatibility.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(page), "| name | case | here | Redis |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	var documented, listed []string
	for _, row := range strings.Split(strings.TrimSpace(table), "\n")[1:] {
		name, _, _ := strings.Cut(strings.TrimPrefix(row, "|"), "|")
		documented = append(documented, strings.Trim(name, " `"))
	}
	for _, d := range differences {
		listed = append(listed, d.name)
	}
	slices.Sort(documented)
	slices.Sort(listed)
	if !slices.Equal(documented, listed) {
		t.Errorf("\ndocs/compatibility.md: %v\ndifferences.go:        %v", documented, listed)
	}
}

func TestGrammarsParse(t *testing.T) {
	if _, err := LoadGrammars(); err != nil {
		t.Fatal(err)
	}
}

func TestGenerate(t *testing.T) {
	for text, want := range map[string][]string{
		"A [x|y z]":                     {"A", "A x", "A y z"},
		"A m<1..2>-<0..0>":              {"A m1-0", "A m2-0"},
		"A x...":                        {"A x", "A x x", "A x x x", "A x x x x"},
		"A #(k){1,2} W =(w)":            {"A 1 k W w", "A 2 k k W w w"},
		"A <1..2:n> ; B <1..2:n> @type": {"A 1;B 1", "A 2;B 2"},
		"pool p = a\npool p += \"[\"*2\n(A|B) <p>": {"A [[", "A a", "B [[", "B a"},
	} {
		grammar, err := parseGrammar("f", text)
		if err != nil {
			t.Fatal(err)
		}
		g := newGenerator(1)
		var got []string
		for range 200 {
			var commands []string
			for _, c := range g.expand(grammar.forms[0]) {
				commands = append(commands, strings.Join(c.args, " "))
			}
			got = append(got, strings.Join(commands, ";"))
		}
		slices.Sort(got)
		got = slices.Compact(got)
		if !slices.Equal(got, want) {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func TestGrammarFaultsNameTheirLine(t *testing.T) {
	for _, line := range []string{"A [x", "A x]", "A <nosuch>", "A @nosuch", "A x{3,1}", "skip A", "pool p =", "A ;"} {
		if _, err := parseGrammar("f", "\n"+line); err == nil || !strings.HasPrefix(err.Error(), "f:2: ") {
			t.Errorf("%q gives %v", line, err)
		}
	}
}

// replyOf builds a scalar from "$text", or an array from several such, joined by ";".
func replyOf(text string) answer {
	r := harness.Reply{Type: text[0], Text: text[1:]}
	if strings.Contains(text, ";") {
		r = harness.Reply{Type: '*'}
		for item := range strings.SplitSeq(text, ";") {
			r.Items = append(r.Items, replyOf(item).Reply)
		}
	}
	return answer{r, text}
}

func TestAgree(t *testing.T) {
	for _, tc := range []struct {
		command, mode, ours, redis string
		want                       bool
	}{
		{"GET", "", "$1", ":1", false},
		{"MGET", "", "$a;$b", "$b;$a", false},
		{"KEYS", "sorted", "$a;$b", "$b;$a", true},
		{"KEYS", "sorted", "$a;$a", "$b;$a", false},
		{"HGETALL", "pairs", "$a;$1;$b;$2", "$b;$2;$a;$1", true},
		{"HGETALL", "pairs", "$a;$1;$b;$2", "$b;$1;$a;$2", false},
		{"TIME", "shape", "$1;$2", "$3;$4", true},
		{"TIME", "shape", "$1;$2", "$3;:4", false},
		{"TIME", "type", "-ERR a", "-ERR b", false},
		{"PTTL", "milliseconds", ":5000", ":5100", true},
		{"PTTL", "milliseconds", ":5000", ":9000", false},
		{"PTTL", "milliseconds", ":-1", ":-2", false},
		{"ZSCAN", "", "$0.1", "$0.10000000000000001", true},
		{"ZSCAN", "", "$0.100000000000000005", "$0.10000000000000001", false},
		{"GET", "", "$0.1", "$0.10000000000000001", false},
		{"BITCOUNT", "", ":0", "-" + notAnInteger, true},
		{"BITCOUNT", "", ":1", "-" + notAnInteger, false},
		{"GETBIT", "", ":0", "-" + notAnInteger, false},
		{"INCR", "", "-" + notAnInteger, "-ERR increment or decrement would overflow", true},
		{"HINCRBY", "", "-" + notAnInteger, "-ERR increment or decrement would overflow", false},
	} {
		c := comparison{args: []string{tc.command}, mode: tc.mode, slack: time.Second}
		if c.agree(replyOf(tc.ours), replyOf(tc.redis)) != tc.want {
			t.Errorf("%+v", tc)
		}
	}
}

func TestJunkIsNoShortTTL(t *testing.T) {
	grammar, err := parseGrammar("f", "PING")
	if err != nil {
		t.Fatal(err)
	}
	short := regexp.MustCompile(`^[1-9]\d{0,6}$`)
	for _, w := range grammar.pools["junk"] {
		if text := newGenerator(1).word(w); short.MatchString(text) {
			t.Errorf("junk holds %s", text)
		}
	}
}
