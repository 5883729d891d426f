package test

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"miniredis/test/harness"
)

func TestSignalFlushesRepliesAndExitsZero(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			server := start(t)
			reader, observer := dial(t, server), dial(t, server)
			value := strings.Repeat("v", mib)
			reader.do("SET", "k", value)
			// More than the socket buffers hold, so replies are still queued at the signal.
			const replyCount = 16
			reader.write(strings.Repeat("GET k\r\n", replyCount) + "SET done 1\r\n")
			eventually(t, "the pipeline has run", func() bool { return !observer.do("GET", "done").Null })
			check(t, server.Signal(signal))
			for range replyCount {
				reader.expect(bulk(value))
			}
			reader.expect(ok)
			reader.expectClose()
			observer.expectClose()
			expectExit(t, server, 0)
		})
	}
}

func TestSignalEndsServerDespiteClientThatNeverReads(t *testing.T) {
	t.Parallel()
	server := start(t)
	stuck, observer := dial(t, server), dial(t, server)
	stuck.do("SET", "k", strings.Repeat("v", mib))
	stuck.write(strings.Repeat("GET k\r\n", 32) + "SET done 1\r\n")
	eventually(t, "the pipeline has run", func() bool { return !observer.do("GET", "done").Null })
	check(t, server.Signal(syscall.SIGTERM))
	expectExit(t, server, 0)
}

func TestShutdown(t *testing.T) {
	server := start(t)
	c, other := dial(t, server), dial(t, server)
	other.ping()
	c.write("SET k v\r\nSHUTDOWN NOSAVE\r\n")
	c.expect(ok)
	c.expectClose()
	other.expectClose()
	expectExit(t, server, 0)
}

func TestStartupFaultGivesOneLine(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer func() { check(t, listener.Close()) }()
	busyPort := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	missing := filepath.Join(t.TempDir(), "missing")

	for _, tc := range []struct {
		name, cause string
		flags       []string
	}{
		{"busy port", busyPort, []string{"--port", busyPort}},
		{"unknown flag", "no-such-flag", []string{"--no-such-flag", "1"}},
		{"port is no number", "port", []string{"--port", "abc"}},
		{"port out of range", "port", []string{"--port", "70000"}},
		{"missing value", "maxclients", []string{"--maxclients"}},
		{"bad choice", "protected-mode", []string{"--protected-mode", "maybe"}},
		{"missing directory", missing, []string{"--dir", missing}},
		{"socket in a missing directory", missing, []string{"--unixsocket", missing + "/s"}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			server, err := harness.Launch(harness.Options{Binary: binary, Flags: tc.flags})
			check(t, err)
			defer server.Close()
			code, err := server.Wait(harness.Patience)
			check(t, err)
			if log := server.Log(); code <= 0 || strings.Count(log, "\n") != 1 || !strings.Contains(log, tc.cause) {
				t.Errorf("want a non-zero exit and one line that names %s; got code %d and\n%s", tc.cause, code, log)
			}
		})
	}
}

func TestHelpAndVersion(t *testing.T) {
	for flag, patterns := range map[string][]string{
		"--version": {`^miniredis .*\d+\.\d+\.\d+.*\n$`},
		"--help": {"--port", "--bind", "--unixsocket", "--requirepass", "--protected-mode", "--maxclients", "--timeout",
			"--save", "--dir", "--proto-max-bulk-len", "--client-query-buffer-limit", "--client-output-buffer-limit"},
	} {
		var stdout strings.Builder
		cmd := exec.Command(binary, flag)
		cmd.Stdout = &stdout
		process, err := harness.Spawn(cmd)
		check(t, err)
		if code, err := process.Wait(harness.Patience); err != nil || code != 0 {
			t.Fatalf("%s: exit code %d, error %v\n%s", flag, code, err, process.Log())
		}
		for _, pattern := range patterns {
			if !regexp.MustCompile(pattern).MatchString(stdout.String()) {
				t.Errorf("%s does not print %s:\n%s", flag, pattern, &stdout)
			}
		}
	}
}

func TestIPv6(t *testing.T) {
	probe, err := net.Listen("tcp6", "[::1]:0")
	if err != nil {
		check(t, harness.NoteSkip(t.Name(), "this host has no IPv6 loopback"))
		t.Skip(err)
	}
	check(t, probe.Close())
	server := start(t, "--bind", "127.0.0.1", "::1")
	dial(t, server).do("SET", "k", "v")
	c := dialAt(t, "tcp6", net.JoinHostPort("::1", strconv.Itoa(server.Port)))
	c.write("GET k\r\n")
	c.expect(bulk("v"))
}

func TestUnixSocket(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	start := func() *harness.Server {
		server, err := harness.Launch(harness.Options{Binary: binary, Flags: []string{"--port", "0", "--unixsocket", path}})
		check(t, err)
		t.Cleanup(server.Close)
		check(t, server.Await("unix", path))
		return server
	}
	// The file that a killed server leaves must not stop the next one.
	start().Kill()
	server := start()
	c := dialAt(t, "unix", path)
	c.write("SET k v\r\nGET k\r\n")
	c.expect(ok, bulk("v"))
	check(t, server.Stop())
	if _, err := os.Stat(path); !os.IsNotExist(err) {
		t.Errorf("the socket file outlived the server (stat: %v)", err)
	}
}
