package test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"miniredis"
	"miniredis/test/harness"
)

func expectInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		_, after, found := strings.Cut(rest, part)
		rest = after
		if !found {
			t.Fatalf("want %s next in\n%s", part, text)
		}
	}
	if strings.Contains(text, "hunter2") {
		t.Errorf("a password shows in\n%s", text)
	}
}

func TestEveryFaultIsReportedAtOnce(t *testing.T) {
	dir := t.TempDir()
	writeText(t, dir+"/more.conf", "appendonly true\n")
	writeText(t, dir+"/users.acl", "user a on >my hunter2 +@raed allkey\nuser b (~* +gte) get\n")
	path := writeText(t, dir+"/a.conf", "dir "+dir+"\nmaxclient 1\ninclude more.conf\naclfile users.acl\nrename-command flushal hunter2\n"+
		"port 1\ntls-port 1\ntls-cert-file gone.crt\ntls-key-file gone.key\ntls-auth-clients no\n")
	args := []string{path, "--maxmemory", "1.5gb", "-a", "hunter2"}
	want := []string{
		"a.conf:2: unknown directive", "more.conf:1: appendonly", "--maxmemory 1536mb?", "write --requirepass",
		"a.conf:7: tls-port: 1 is also the plain port", "a.conf:5: cannot rename", "did you mean flushall?",
		"users.acl:1: rule 3", "did you mean +@read?", "did you mean allkeys?", "users.acl:2", "did you mean +get?", "+get or -get?",
		"a.conf:8: tls-cert-file", "a.conf:9: tls-key-file",
	}
	for _, more := range []string{"--check-config", "--log-format=legacy", "--log-format=json"} {
		code, out := runToEnd(t, append(args, more)...)
		expectInOrder(t, out, want...)
		if code != 1 || strings.Count(out, "\n") != 13 {
			t.Errorf("%s: want code 1 and 13 lines; got %d and\n%s", more, code, out)
		}
		for line := range strings.Lines(out) {
			if json.Valid([]byte(line)) != strings.HasSuffix(more, "json") {
				t.Errorf("%s gave %s", more, line)
			}
		}
	}
	if _, err := miniredis.Start(miniredis.Options{Args: args}); err == nil {
		t.Error("Start took the settings")
	} else {
		expectInOrder(t, err.Error(), want...)
	}
}

func TestLogTellsOfTheStart(t *testing.T) {
	dir := t.TempDir()
	server := startWith(t, harness.Options{Dir: dir})
	c := dial(t, server)
	c.do("SETRANGE", "k", "3000000", "v")
	c.do("SAVE")
	check(t, server.Stop())

	server = startWith(t, harness.Options{Dir: dir, Flags: []string{"--maxmemory", "1mb", "--masterauth", "“hunter2”"}})
	expectLogged(t, server, "ready to accept")
	expectInOrder(t, server.Log(), "starting miniredis", "version=", "pid=", "config=none dir="+dir, "addresses="+server.Addr,
		"--masterauth: curly quotes", "loading the data", "keys=1", "exceeds maxmemory: no key is evicted", "Ready to accept")
}

func TestFailedStartReachesTheLogFile(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(dir+"/dump.rdb", []byte("no snapshot at all"), 0o600))
	code, out := runToEnd(t, "redis-server", "--port", "0", "--unixsocket", "s", "--dir", dir, "--logfile", "log")
	if code != 1 {
		t.Errorf("got code %d and\n%s", code, out)
	}
	expectInOrder(t, readText(t, dir+"/log"), "starting miniredis", "msg=exiting", "dump.rdb")
}
