package interop

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// aritiesOf72 are the arities that changed after Redis 7.0.
var aritiesOf72 = map[string]string{
	"command|getkeys": "-3", "command|getkeysandflags": "-3", "zrank": "-3", "zrevrank": "-3",
}

// declarations returns the entries of COMMAND by name, those of subcommands too.
func declarations(commands []harness.Reply, byName map[string][]harness.Reply) map[string][]harness.Reply {
	for _, command := range commands {
		byName[command.Items[0].Text] = command.Items
		declarations(command.Items[9].Items, byName)
	}
	return byName
}

// keySpecs describes the key specifications that say where their keys are, without
// what only Redis has: notes, and the mark of flags that depend on the options.
func keySpecs(specs harness.Reply) string {
	var texts []string
	for _, spec := range specs.Items {
		spec.Items = spec.Items[slices.IndexFunc(spec.Items, func(r harness.Reply) bool { return r.Text == "flags" }):]
		if text := spec.String(); !strings.Contains(text, strconv.Quote("unknown")) {
			texts = append(texts, strings.ReplaceAll(text, ` +"variable_flags"`, ""))
		}
	}
	return strings.Join(texts, " ")
}

func has(flags harness.Reply, name string) bool {
	return slices.ContainsFunc(flags.Items, func(flag harness.Reply) bool { return flag.Text == name })
}

func TestCommandTable(t *testing.T) {
	ours := declarations(ask(t, start(t, harness.Miniredis), "COMMAND").Items, map[string][]harness.Reply{})
	redis := declarations(ask(t, start(t, harness.OldRedis), "COMMAND").Items, map[string][]harness.Reply{})
	if ours["get"] == nil || redis["client|id"] == nil {
		t.Fatal("COMMAND lacks commands that both servers have")
	}
	for name, got := range ours {
		want := redis[name]
		if want == nil {
			continue
		}
		if arity, changed := aritiesOf72[name]; changed {
			want[1].Text = arity
		}
		if (has(want[2], "blocking") || name == "wait") && !has(got[2], "noscript") {
			// Since 7.2, a script may call a blocking command, which then does not wait.
			want[2].Items = slices.DeleteFunc(want[2].Items, func(flag harness.Reply) bool { return flag.Text == "noscript" })
		}
		// Nothing is served from old data while new data loads.
		want[2].Items = slices.DeleteFunc(want[2].Items, func(flag harness.Reply) bool { return flag.Text == "no_async_loading" })
		for i, field := range []string{"name", "arity", "flags", "first key", "last key", "key step", "categories"} {
			if got[i].String() != want[i].String() {
				t.Errorf("%s: %s: %s, but Redis has %s", name, field, got[i], want[i])
			}
		}
		// Redis 7.0 has SINTERSTORE read its destination. TestKeyFlags compares it with 8.8.
		if got, want := keySpecs(got[8]), keySpecs(want[8]); got != want && name != "sinterstore" {
			t.Errorf("%s: key specifications:\n%s, but Redis has\n%s", name, got, want)
		}
	}
}
