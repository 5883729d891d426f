package interop

import (
	"flag"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

	"miniredis/test/harness"
)

var programsFlag = flag.Int("programs", 10_000, "random Lua programs to compare, each with the next seed after -seed")

const (
	maxLuaFailures = 1000
	brokenOneIn    = 3
)

var luaAddress = regexp.MustCompile(`(table|function|thread|userdata): (0x[0-9a-f]+|\(nil\))`)

// plainError matches a string without line breaks, which Redis lets into its reply against the protocol.
var plainError = regexp.MustCompile(`^false, "[^\r\n]*$`)

// toleratedSyntax matches Redis's complaints about what miniredis has always accepted.
var toleratedSyntax = regexp.MustCompile(`^program:\d+: (ambiguous syntax|escape sequence too large|malformed number|` +
	`syntax error near|unexpected symbol near '[,;]')`)

func agree(ours, redis []string) bool {
	if redis[0] == "refused" && ours[0] != "refused" {
		return toleratedSyntax.MatchString(redis[1])
	}
	return redis[0] == "swollen" || slices.Equal(ours, redis)
}

// luaRunner runs programs on one server, through testdata/lua/driver.lua.
type luaRunner struct {
	name      string
	client    *harness.Client
	driverSHA string
}

func newLuaRunner(t *testing.T, name string, locate locator) luaRunner {
	driver, err := os.ReadFile("testdata/lua/driver.lua")
	check(t, err)
	server := start(t, locate)
	client, err := harness.Dial("tcp", server.Addr)
	check(t, err)
	t.Cleanup(func() { check(t, client.Close()) })
	return luaRunner{name, client, ask(t, server, "SCRIPT", "LOAD", string(driver)).Text}
}

// run returns how the program ended, and then what it showed.
func (r luaRunner) run(t *testing.T, seed uint64, source string) (lines []string) {
	do := func(args ...string) harness.Reply {
		reply, err := r.client.Do(args...)
		if err != nil {
			t.Fatalf("-seed %d: %v, from %s, for\n%s", seed, err, r.name, source)
		}
		return reply
	}
	program := completeProgram(source)
	reply := do("EVALSHA", r.driverSHA, "0", program)
	if len(reply.Items) == 0 {
		return []string{"broke the driver", reply.String()}
	}
	for _, item := range reply.Items {
		lines = append(lines, luaAddress.ReplaceAllString(item.Text, "$1"))
	}
	switch { // the server words an error that reaches it
	case lines[0] == "refused":
		lines = append(lines, do("EVAL", program, "0").String())
	case lines[0] == "failed" && plainError.MatchString(lines[len(lines)-1]):
		lines = append(lines, luaAddress.ReplaceAllString(do("EVALSHA", r.driverSHA, "0", program, "unprotected").String(), "$1"))
	}
	return lines
}

// TestLuaPrograms expects of random programs, valid and broken, the results and error texts of Redis.
func TestLuaPrograms(t *testing.T) {
	text, err := os.ReadFile("testdata/lua/rules.txt")
	check(t, err)
	rules, err := parseLuaRules(string(text))
	check(t, err)
	ours, redis := newLuaRunner(t, "miniredis", harness.Miniredis), newLuaRunner(t, "Redis", harness.Redis)
	first, endings, failures := chosenSeed(), map[string]int{}, 0
	for n := range uint64(*programsFlag) {
		seed := first + n
		var got, want []string
		differs := func(source string) bool {
			got, want = ours.run(t, seed, source), redis.run(t, seed, source)
			return !agree(got, want)
		}
		source, failed := tryProgram(rules, seed, differs)
		endings[want[0]]++
		if !failed {
			continue
		}
		t.Errorf("-seed %d -programs 1, shown without its first line and its fuel:\n%s\nours:  %q\nRedis: %q", seed, source, got, want)
		failures++
		if failures == maxLuaFailures {
			t.FailNow()
		}
	}
	t.Log(endings)
	for _, ending := range []string{"succeeded", "failed", "refused"} {
		if *programsFlag >= 1000 && endings[ending] < *programsFlag/10 {
			t.Errorf("less than a tenth of the programs ended as %q", ending)
		}
	}
}

// tryProgram draws a program, and shrinks it if the servers differ. Its last question is about the source that it returns.
func tryProgram(rules luaRules, seed uint64, differs func(source string) bool) (source string, failed bool) {
	random := rand.New(rand.NewPCG(seed, 0))
	if random.IntN(brokenOneIn) == 0 {
		source = damage(rules.draw("short", random, 7).String(), random)
		return source, differs(source)
	}
	program := rules.draw("program", random, 7+random.IntN(5))
	source = program.String()
	if !differs(source) {
		return source, false
	}
	rules.shrink(program, func() bool { return differs(program.String()) })
	differs(program.String())
	return program.String(), true
}
