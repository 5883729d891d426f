//go:build linux

package miniredis_test

import (
	"errors"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"miniredis"
)

func TestRestartKeepsTheData(t *testing.T) {
	t.Chdir(t.TempDir())
	server := miniredis.StartTest(t, miniredis.Options{ManualClock: noon})
	do(t, server, "OK", "SET", "long", "v", "EX", "100")
	do(t, server, "OK", "SET", "short", "v", "EX", "10")
	do(t, server, "1", "HSETEX", "h", "EX", "50", "FIELDS", "1", "f", "v")
	do(t, server, "1-1", "XADD", "s", "1-1", "f", "v")
	do(t, server, "OK", "XGROUP", "CREATE", "s", "g", "0")
	do(t, server, "[[s [[1-1 [f v]]]]]", "XREADGROUP", "GROUP", "g", "worker", "STREAMS", "s", ">")
	do(t, server, "lib", "FUNCTION", "LOAD", "#!lua name=lib\nredis.register_function('seven', function() return 7 end)")
	addr, c := server.Addr(), dial(t, server)
	expect(t, c, "PONG", "PING")
	check(t, server.Inject(miniredis.Fault{Drop: true}))

	check(t, errors.Join(server.Stop(), server.Stop(), c.ExpectClose()))
	if _, err := server.Do("PING"); !errors.Is(err, miniredis.ErrStopped) {
		t.Errorf("while stopped, Do gave %v", err)
	}
	server.Advance(10 * time.Second)
	check(t, server.Restart())

	if server.Addr() != addr {
		t.Errorf("%s became %s", addr, server.Addr())
	}
	expect(t, dial(t, server), "90", "TTL", "long")
	do(t, server, "0", "EXISTS", "short")
	do(t, server, "[40]", "HTTL", "h", "FIELDS", "1", "f")
	do(t, server, "[1 1-1 1-1 [[worker 1]]]", "XPENDING", "s", "g")
	do(t, server, "7", "FCALL", "seven", "0")
	check(t, server.Close())
	if files, _ := os.ReadDir("."); len(files) > 0 {
		t.Errorf("wrote %v", files)
	}
	if err := server.Restart(); err == nil {
		t.Error("restarted after Close")
	}
}

func TestRestartWithFiles(t *testing.T) {
	for _, setting := range [][]string{{"--appendonly", "yes"}, {"--save", "3600 1"}} {
		opts := miniredis.Options{Args: append(setting, "--dir", t.TempDir())}
		server := miniredis.StartTest(t, opts)
		do(t, server, "1", "INCR", "n")
		check(t, server.Restart())
		do(t, server, "2", "INCR", "n")
		check(t, server.Close())
		do(t, miniredis.StartTest(t, opts), "3", "INCR", "n")
	}
}

func TestFailedRestartCanBeTriedAgain(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	do(t, server, "OK", "SET", "k", "v")
	check(t, server.Stop())
	squatter, err := net.Listen("tcp", server.Addr())
	check(t, err)
	if err := server.Restart(); err == nil || !strings.Contains(err.Error(), "already in use") {
		t.Errorf("got %v", err)
	}
	check(t, errors.Join(squatter.Close(), server.Restart()))
	do(t, server, "v", "GET", "k")
}

func TestRestartAfterShutdown(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	do(t, server, "OK", "SET", "k", "v")
	c := dial(t, server)
	check(t, errors.Join(c.Send("SHUTDOWN"), c.ExpectClose(), server.Restart()))
	do(t, server, "0", "DBSIZE")
}
