package interop

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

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

// undeclared are the flags and categories that a peer gives a command and we do not.
var undeclared = map[string][]string{
	"subscribe": {"denyoom"}, "psubscribe": {"denyoom"}, "ssubscribe": {"denyoom"}, // the difference subscribe-oom
	"wait": {"blocking", "@blocking"}, // wait-category
}

func TestCommandTable(t *testing.T) {
	ours := declarations(ask(t, start(t, harness.Miniredis), "COMMAND").Items, map[string][]harness.Reply{})
	peers := declarations(ask(t, start(t, harness.Valkey), "COMMAND").Items, map[string][]harness.Reply{})
	declarations(ask(t, start(t, harness.Redis), "COMMAND").Items, peers) // where both have a command, Redis wins
	if ours["get"] == nil || ours["client|id"] == nil {
		t.Fatal("COMMAND lacks commands that every server has")
	}
	for name, got := range ours {
		want := peers[name]
		if want == nil {
			t.Errorf("neither peer has %s", name)
			continue
		}
		for i, field := range []string{"name", "arity", "flags", "first key", "last key", "key step", "categories"} {
			want[i].Items = slices.DeleteFunc(want[i].Items, func(flag harness.Reply) bool {
				// Nothing is served from old data while new data loads.
				return flag.Text == "no_async_loading" || slices.Contains(undeclared[name], flag.Text)
			})
			if got[i].String() != want[i].String() {
				t.Errorf("%s: %s: %s, but the peer has %s", name, field, got[i], want[i])
			}
		}
		if got, want := keySpecs(got[8]), keySpecs(want[8]); got != want {
			t.Errorf("%s: key specifications:\n%s, but the peer has\n%s", name, got, want)
		}
	}
}
