package test

import (
	"fmt"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"miniredis/test/harness"
)

func TestHarnessesFindRedisWording(t *testing.T) {
	certs, err := harness.NewCertificates(t.TempDir())
	check(t, err)
	server := startWith(t, harness.Options{TLS: certs, ConfigFile: "redis-server",
		Flags: []string{"--unixsocket", "s", "--bind", "127.0.0.1", "127.0.0.2"}})
	want := " v=" + dial(t, server).info("redis_version") + " "
	if _, out := runToEnd(t, "--version"); !regexp.MustCompile(`^miniredis \S+ \(Redis \S+ compatible\)` + want).MatchString(out) {
		t.Errorf("want %q in %q", want, out)
	}
	check(t, server.Stop())
	for text, count := range map[string]int{
		"* Ready to accept connections tcp": 1, "* Ready to accept connections tls": 1, "* Ready to accept connections unix": 1,
		`msg="ready to accept connections" network=`: 5,
	} {
		if strings.Count(server.Log(), text) != count {
			t.Errorf("want %q %d times in\n%s", text, count, server.Log())
		}
	}
}

func TestProcessListShowsNoPassword(t *testing.T) {
	secrets := []string{`--requirepass "hunter2"`, "--masterauth", "hunter2", "--user", "u", "on", ">hunter2", "--timeout", "77"}
	inspect := func(pid int, c client) string {
		c.do("AUTH", "u", "hunter2")
		c.do("AUTH", "hunter2")
		line := readText(t, fmt.Sprintf("/proc/%d/cmdline", pid))
		if strings.Contains(line+readText(t, fmt.Sprintf("/proc/%d/environ", pid)), "hunter2") {
			t.Errorf("the password shows; the command line is %q", line)
		}
		return line
	}
	server := start(t, secrets...)
	if line := inspect(server.PID(), dial(t, server)); !strings.HasPrefix(line, binary+"\x00") || !strings.Contains(line, "\x00--timeout\x0077\x00") {
		t.Errorf("the other arguments are gone from %q", line)
	}

	dir := t.TempDir()
	if code, out := runToEnd(t, append(secrets, "--daemonize yes", "--port 0", "--unixsocket s", "--pidfile pid", "--dir", dir)...); code != 0 {
		t.Fatalf("got code %d and %q", code, out)
	}
	pid, err := strconv.Atoi(strings.TrimSpace(readText(t, dir+"/pid")))
	check(t, err)
	daemon, err := os.FindProcess(pid)
	check(t, err)
	t.Cleanup(func() { _ = daemon.Kill() })
	inspect(pid, dialAt(t, "unix", dir+"/s"))
}

func TestSystemdHearsWhyAStopFails(t *testing.T) {
	dir := t.TempDir()
	manager, err := net.ListenPacket("unixgram", dir+"/notify")
	check(t, err)
	defer func() { check(t, manager.Close()) }()
	check(t, manager.SetDeadline(time.Now().Add(harness.Patience)))
	expectState := func(pattern string) {
		t.Helper()
		state := make([]byte, 4096)
		if n, _, err := manager.ReadFrom(state); err != nil || !regexp.MustCompile("^"+pattern+"$").Match(state[:n]) {
			t.Fatalf("got %q, %v; want %s", state[:n], err, pattern)
		}
	}
	server := startWith(t, harness.Options{Dir: dir, Wrapper: []string{"env", "NOTIFY_SOCKET=" + dir + "/notify"},
		Flags: []string{"--supervised", "systemd", "--save", "3600 1"}})
	expectState("READY=1")
	check(t, os.MkdirAll(dir+"/dump.rdb/in-the-way", 0o700))
	check(t, server.Signal(syscall.SIGTERM))
	expectState(`STATUS=Still serving, because the data cannot be saved: .*dump\.rdb.*`)
	dial(t, server).ping()

	check(t, os.RemoveAll(dir+"/dump.rdb"))
	check(t, server.Stop())
	expectState("STATUS=")
	expectState("STOPPING=1")
	if !regexp.MustCompile(`cannot save the data for a shutdown.*dump\.rdb`).MatchString(server.Log()) {
		t.Errorf("the log does not say why:\n%s", server.Log())
	}
}
