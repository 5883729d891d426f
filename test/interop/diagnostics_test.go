package interop

import (
	"io"
	"net"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"miniredis/test/harness"
)

func expectMatches(t *testing.T, what, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(text) {
			t.Errorf("%s has no %s:\n%s", what, pattern, text)
		}
	}
}

// poll waits until get returns a text that matches, and returns it.
func poll(t *testing.T, pattern string, get func() string) (text string) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Log(text)
		}
	}()
	wanted := regexp.MustCompile("(?m)" + pattern)
	waitUntil(t, "there is "+pattern, func() bool {
		text = get()
		return wanted.MatchString(text)
	})
	return text
}

func spawn(t *testing.T, program string, args ...string) *harness.Process {
	process, err := harness.Spawn(exec.Command(program, args...))
	check(t, err)
	t.Cleanup(process.Kill)
	return process
}

func TestRedisCLIWatches(t *testing.T) {
	server := start(t, harness.Miniredis, "--maxmemory-policy", "allkeys-lfu", "--lfu-log-factor", "0")
	run(t, "RPUSH list a b c\nHSET hash f v\nSET large "+strings.Repeat("v", 1000)+"\n20 LLEN list\n", "redis-cli", toolArgs(server, "")...)
	for args, want := range map[string]string{
		"--hotkeys":                "counter: \\d\\d\tkeyname: \"list\"",
		"--memkeys":                `Biggest string found '"large"' has 10\d\d bytes`,
		"--bigkeys":                `Biggest +list found '"list"' has 3 items`,
		"--latency --raw -i 0.1":   `^\d+ \d+ [\d.]+ [1-9]\d*$`,
		"LATENCY HISTOGRAM llen":   `^calls\n2\d$`,
		"--no-raw MEMORY STATS":    `"keys.count"\n *\d+\) \(integer\) 3$`,
		"--no-raw LATENCY LATEST ": `empty array`,
	} {
		expectMatches(t, "redis-cli "+args, run(t, "", "redis-cli", toolArgs(server, args)...), want)
	}
	stat := spawn(t, "stdbuf", append([]string{"-oL", "redis-cli"}, toolArgs(server, "--stat -i 0.02")...)...)
	poll(t, `^3 +[\d.]+[KM] +1 +0 +\d+ \(\+\d+\) +\d+`, stat.Log)
}

func TestPrometheusExporter(t *testing.T) {
	server := start(t, harness.Miniredis, "--maxmemory", "100mb", "--slowlog-log-slower-than", "0")
	ask(t, server, "SET", "k", "v", "EX", "1000")
	free, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	check(t, free.Close())
	exporter := spawn(t, "prometheus-redis-exporter", "-redis.addr", server.Addr, "-web.listen-address", free.Addr().String(),
		"-check-single-keys", "k", "-export-client-list")
	page := poll(t, `^redis_up `, func() string {
		response, err := http.Get("http://" + free.Addr().String() + "/metrics")
		if err != nil {
			return err.Error()
		}
		defer func() { _ = response.Body.Close() }()
		body, _ := io.ReadAll(response.Body)
		return string(body)
	})
	expectMatches(t, "the exporter's page", page, `^redis_up 1$`, `^redis_exporter_last_scrape_error\{err=""\} 0$`,
		`^redis_commands_total\{cmd="set"\} 1$`, `^redis_db_keys_expiring\{db="db0"\} 1$`, `^redis_memory_max_bytes 1.048576e\+08$`,
		`^redis_memory_used_bytes [1-9]`, `^redis_slowlog_length [1-9]`, `^redis_config_maxclients `, `^redis_rdb_last_bgsave_status 1$`,
		`^redis_latency_percentiles_usec.*cmd="set"`, `^redis_key_size\{db="db0",key="k"\} 1$`, `^redis_instance_info\{.*role="master"`)
	if strings.Contains(exporter.Log(), "level=error") {
		t.Error(exporter.Log())
	}
}
