package test

import (
	"path/filepath"
	"strings"
	"testing"

	"miniredis/test/harness"
)

const manyRules = `on >hunter2 %R~r:* %W~w:* ~"q'# &c +@read -keys +config|get +select|1 -debug (+set ~s:*) (&* +publish)`

func TestACLFile(t *testing.T) {
	options := harness.Options{Dir: t.TempDir(), Flags: []string{"--aclfile", "users.acl", "--requirepass", "hunter2"}}
	path := writeText(t, filepath.Join(options.Dir, "users.acl"), "\ufeff# Ours.\r\nUSER\told ON nopass +PING\r\n")
	server := startWith(t, options)
	admin, old := dial(t, server), dial(t, server)
	admin.write("PING\r\n")
	admin.expectError("NOAUTH")
	admin.do("AUTH", "hunter2")
	old.do("AUTH", "old", "")
	old.ping()

	writeText(t, path, "user new on\nuser bad +nosuch\n")
	admin.write("ACL LOAD\r\n")
	admin.expectError(`users.acl:2: rule "+nosuch"`)
	old.ping()
	writeText(t, path, "user new on\n")
	admin.do("ACL", "LOAD")
	old.expectClose()

	admin.do(append([]string{"ACL", "SETUSER", "app"}, strings.Fields(manyRules)...)...)
	admin.do("ACL", "SAVE")
	want := admin.do("ACL", "LIST").String()
	check(t, server.Stop())
	if text := readText(t, path) + server.Log(); strings.Contains(text, "hunter2") {
		t.Errorf("a password was written:\n%s", text)
	}
	admin = dial(t, startWith(t, options))
	admin.do("AUTH", "hunter2")
	if got := admin.do("ACL", "LIST").String(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestConfigRewriteKeepsUsers(t *testing.T) {
	options := harness.Options{Dir: t.TempDir()}
	included := writeText(t, filepath.Join(options.Dir, "more.conf"), "user app on nopass +@all\n")
	options.ConfigFile = writeText(t, filepath.Join(options.Dir, "redis.conf"), "user gone on\nrequirepass old\ninclude "+included+"\n")
	server := startWith(t, options)
	c := dial(t, server)
	c.do("AUTH", "old")
	c.do("ACL", "DELUSER", "gone")
	c.do("ACL", "SETUSER", "default", "resetpass", ">new")
	c.do(append([]string{"ACL", "SETUSER", "app", "reset"}, strings.Fields(manyRules)...)...)
	c.do("CONFIG", "REWRITE")
	want := c.do("ACL", "LIST").String()
	check(t, server.Stop())

	c = dial(t, startWith(t, options))
	c.do("AUTH", "new")
	if got := c.do("ACL", "LIST").String(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestRequirePassOutranksNoPass(t *testing.T) {
	c := dial(t, start(t, "--requirepass", "x", "--user", "default", "on", "nopass", "+@all"))
	c.write("PING\r\nAUTH x\r\nPING\r\n")
	c.expectError("NOAUTH")
	c.expect(ok, pong)
}

func TestFaultyUsersStopTheStart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "users")
	expectFault(t, "no such file", "--aclfile", path)
	expectFault(t, "not both", "--aclfile", writeText(t, path, ""), "--user", "a")
	expectFault(t, path+":1: a line must start with the word user", "--aclfile", writeText(t, path, "hunter2\n"))
	expectFault(t, path+`:2: the user "a" is defined twice`, writeText(t, path, "user a\nuser a\n"))
	expectFault(t, path+":1: rule 3: Syntax error", writeText(t, path, "user a on >my hunter2\n"))
}
