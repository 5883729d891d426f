package interop

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

const debianConfig = "/etc/redis/redis.conf"

func TestDebianConfigStarts(t *testing.T) {
	binary, err := harness.Miniredis()
	check(t, err)
	dir := t.TempDir()
	// The file makes it a daemon, so the process launched ends once the server is ready.
	server, err := harness.Launch(harness.Options{Binary: binary, Dir: dir, ConfigFile: debianConfig,
		Flags: []string{"--pidfile", dir + "/pid", "--logfile", dir + "/log"}})
	check(t, err)
	defer server.Close()
	if code, err := server.Wait(harness.Patience); err != nil || code != 0 {
		t.Fatalf("exit code %d, error %v\n%s", code, err, server.Log())
	}
	text, err := os.ReadFile(dir + "/pid")
	check(t, err)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || pid <= 1 {
		t.Fatalf("the pidfile holds %q", text)
	}
	daemon, err := os.FindProcess(pid)
	check(t, err)
	defer func() { check(t, daemon.Kill()) }()

	ask(t, server, "SET", "k", "v")
	if got := ask(t, server, "CONFIG", "GET", "client-output-buffer-limit").Items[1].Text; !strings.HasPrefix(got, "normal 0 0 0 ") {
		t.Errorf("the file's limits were not taken: %s", got)
	}
	if log, err := os.ReadFile(dir + "/log"); err != nil || strings.Count(string(log), "jemalloc-bg-thread") != 1 {
		t.Errorf("want an internal of Redis named once (error: %v):\n%s", err, log)
	}
}

func TestEverySettingOfRedisIsKnown(t *testing.T) {
	ours, redis := start(t, harness.Miniredis), start(t, harness.OldRedis)
	pairs := ask(t, redis, "CONFIG", "GET", "*").Items
	if len(pairs) < 300 {
		t.Fatalf("Redis has only %d settings", len(pairs)/2)
	}
	for i := 0; i < len(pairs); i += 2 {
		if name := pairs[i].Text; len(ask(t, ours, "CONFIG", "GET", name).Items) != 2 {
			t.Errorf("%s is unknown", name)
		}
	}
}
