package interop

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// namesOfPeers returns the commands, subcommands and @categories of Redis and Valkey.
func namesOfPeers(t *testing.T) (names []string) {
	for _, locate := range []locator{harness.Redis, harness.Valkey} {
		peer := start(t, locate)
		for _, command := range ask(t, peer, "COMMAND", "LIST").Items {
			names = append(names, strings.ToLower(command.Text))
		}
		for _, category := range ask(t, peer, "ACL", "CAT").Items {
			names = append(names, "@"+category.Text)
		}
	}
	if !slices.Contains(names, "client|no-touch") || !slices.Contains(names, "@read") {
		t.Fatalf("the peers list only %q", names)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func TestACLRulesTakeThePeersNames(t *testing.T) {
	path := filepath.Join(t.TempDir(), "users.acl")
	check(t, os.WriteFile(path, nil, 0o600))
	server, rules := start(t, harness.Miniredis, "--aclfile", path), map[string]string{}
	for _, name := range namesOfPeers(t) {
		rules["with:"+name], rules["without:"+name] = "-@all +"+name, "+@all -"+name
	}
	for user, rule := range rules {
		ask(t, server, append([]string{"ACL", "SETUSER", user}, strings.Fields(strings.ToUpper(rule))...)...)
	}
	ask(t, server, "ACL", "SAVE")
	restarted := start(t, harness.Miniredis, "--aclfile", path)
	list := ask(t, restarted, "ACL", "LIST").String()
	for user, rule := range rules {
		if got := ask(t, restarted, "ACL", "GETUSER", user).Items[5].Text; got != rule {
			t.Errorf("GETUSER %s: %q, want %q", user, got, rule)
		}
		if !strings.Contains(list, " "+rule+`"`) {
			t.Errorf("ACL LIST lacks %q", rule)
		}
	}
}

func TestRenameCommandTakesThePeersNames(t *testing.T) {
	var flags []string
	for _, name := range namesOfPeers(t) {
		if !strings.ContainsAny(name, "@|") && name != "ping" {
			flags = append(flags, "--rename-command", name, "hidden-"+name)
		}
	}
	if got := ask(t, start(t, harness.Miniredis, flags...), "hidden-echo", "hi").Text; got != "hi" {
		t.Errorf("ECHO under its new name gives %q", got)
	}
}
