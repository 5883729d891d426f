package test

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"miniredis/test/harness"
)

func TestCertificateLogsIn(t *testing.T) {
	server, certs := startTLS(t, "--requirepass", "x", "--tls-auth-clients", "optional",
		"--user", "Test", "on", "+acl|whoami", "--user", "urn:test:1", "off", "+@all", "--user", "urn:test:2", "on", "+@all")
	admin := dial(t, server)
	admin.do("AUTH", "x")
	anonymous := certs.Client.Clone()
	anonymous.Certificates = nil
	whoAmI := func(c client) client {
		c.write("ACL WHOAMI\r\n")
		return c
	}
	whoAmI(dialTLS(t, server, certs.Client)).expectError("NOAUTH")

	admin.do("CONFIG", "SET", "tls-auth-clients-user", "cn")
	whoAmI(dialTLS(t, server, anonymous)).expectError("NOAUTH")
	c := whoAmI(dialTLS(t, server, certs.Client))
	c.expect(bulk("Test"))
	c.write("GET k\r\n")
	c.expectError("NOPERM")

	admin.do("CONFIG", "SET", "tls-auth-clients-user", "URI")
	whoAmI(dialTLS(t, server, certs.Client)).expect(bulk("urn:test:2"))
	admin.do("ACL", "DELUSER", "urn:test:2")
	whoAmI(dialTLS(t, server, certs.Client)).expectError("NOAUTH")
	if entry := admin.do("ACL", "LOG", "1").String(); !strings.Contains(entry, "tls-cert") || admin.info("acl_access_denied_tls_cert") != "1" {
		t.Errorf("the refusal was not recorded: %s", entry)
	}
}

func TestTLSFilesAreReloadedOnTime(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	old := newCertificates(t, dir)
	server := startWith(t, harness.Options{TLS: old, Flags: []string{"--tls-auto-reload-interval", "1"}})
	writeText(t, old.KeyFile, "half written")
	expectLogged(t, server, "cannot reload the TLS files")
	dialTLS(t, server, old.Client).ping()
	renewed := newCertificates(t, dir)
	eventually(t, "the new certificate is served", func() bool { return servedOverTLS(t, server, renewed.Client) })
}

// Valkey lets both uses of COPY through.
func TestDatabaseRulesCoverCopyAndExec(t *testing.T) {
	server := start(t, "--user", "u", "on", "nopass", "~*", "+@all", "db=1,2", "(+select)")
	c := dial(t, server)
	c.do("AUTH", "u", "x")
	c.write("COPY a b DB 1\r\nSELECT 1\r\nCOPY a b DB 1 DB 0\r\nMULTI\r\nSELECT 2\r\nSET k v\r\n")
	c.expectError("NOPERM")
	c.expect(ok)
	c.expectError("NOPERM")
	c.expect(ok, "+QUEUED\r\n", "+QUEUED\r\n")
	dial(t, server).do("ACL", "SETUSER", "u", "db=1")
	c.write("EXEC\r\n")
	c.expectError("NOPERM")
}

func TestCorruptTailIsTrimmedWithinItsLimit(t *testing.T) {
	t.Parallel()
	whole, set := commandLog("SET a 1"), commandLog("SET b 2")
	launch := func(tail string, limit int) *harness.Server {
		return launchIn(t, logOf(whole+tail).write(t), fmt.Sprint("--appendonly yes --aof-load-truncated no --aof-load-corrupt-tail-max-size ", limit))
	}
	for _, tail := range []string{"?" + set, "*1\r\n$x\r\n", commandLog("MULTI") + set + "?" + commandLog("EXEC")} {
		expectExit(t, launch(tail, len(tail)-1), 1)
		server := launch(tail, len(tail))
		check(t, server.Await("tcp", server.Addr))
		expectLogged(t, server, "trimmed a corrupt tail")
		c := dial(t, server)
		c.write("DBSIZE\r\n")
		c.expect(integer(1))
		if got := readDataFiles(t, server.Dir)[incrementName]; got != whole {
			t.Errorf("the log is %q", got)
		}
	}
	expectExit(t, launch(commandLog("NOSUCH a"), 1000), 1)
}

func TestUserDataCanBeHiddenFromTheLog(t *testing.T) {
	t.Parallel()
	for hide, shown := range map[string]bool{"yes": false, "no": true} {
		flags := "--appendonly yes --hide-user-data-from-log " + hide
		skipped := startIn(t, logOf(commandLog("XGROUP CREATE s g 0 MKSTREAM", "XCLAIM private's g c 0 1")).write(t), flags)
		c := dial(t, skipped)
		c.do("CLIENT", "SETNAME", "private-name")
		c.do("CONFIG", "SET", "client-output-buffer-limit", "normal 1kb 0 0")
		check(t, c.Send("ECHO", strings.Repeat("x", mib)))
		expectLogged(t, skipped, "skipped a command", "dropped a client")
		stopped := launchIn(t, logOf(commandLog("private")).write(t), flags)
		expectExit(t, stopped, 1)
		log := skipped.Log() + stopped.Log()
		if count := strings.Count(log, "private"); shown && count != 3 || !shown && count != 0 {
			t.Errorf("with %s, the logs are\n%s", hide, log)
		}
	}
}

func TestLogAsJSON(t *testing.T) {
	server := start(t, "--log-format", "json")
	expectLogged(t, server, "ready to accept")
	if line, _, _ := strings.Cut(server.Log(), "\n"); !json.Valid([]byte(line)) {
		t.Errorf("the log starts with %s", line)
	}
}

func TestUnixSocketGroup(t *testing.T) {
	groups, err := os.Getgroups()
	check(t, err)
	group := append([]int{os.Getgid()}, groups...)[len(groups)]
	if os.Getuid() == 0 {
		group = 54321
	}
	server := start(t, "--unixsocket", "s", "--unixsocketgroup", strconv.Itoa(group))
	info, err := os.Stat(server.Dir + "/s")
	check(t, err)
	if got := int(info.Sys().(*syscall.Stat_t).Gid); got != group {
		t.Errorf("the group is %d, want %d", got, group)
	}
	expectFault(t, "unknown group no-such-group", "--unixsocketgroup", "no-such-group")
}
