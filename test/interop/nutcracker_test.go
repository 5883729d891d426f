package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"miniredis/test/harness"
)

// The pool is that of docs/replication.md.
const nutcrackerConfig = `main:
  listen: %s
  redis: true
  hash: fnv1a_64
  hash_tag: "{}"
  distribution: ketama
  servers:
`

func startNutcracker(t *testing.T, shards []*harness.Server) *harness.Client {
	binary, err := exec.LookPath("nutcracker")
	if err != nil {
		binary = "/usr/sbin/nutcracker"
	}
	// A server that has ended keeps its port reserved.
	front, stats := start(t, harness.Miniredis), start(t, harness.Miniredis)
	for _, placeholder := range []*harness.Server{front, stats} {
		check(t, placeholder.Signal(os.Interrupt))
		_, err := placeholder.Wait(harness.Patience)
		check(t, err)
	}
	config, path := fmt.Sprintf(nutcrackerConfig, front.Addr), filepath.Join(t.TempDir(), "nutcracker.yml")
	for i, shard := range shards {
		config += fmt.Sprintf("    - %s:1 shard%d\n", shard.Addr, i)
	}
	check(t, os.WriteFile(path, []byte(config), 0o600))
	proxy := spawn(t, binary, "--conf-file", path, "--stats-addr", "127.0.0.1", "--stats-port", strconv.Itoa(stats.Port))
	var c *harness.Client
	waitUntil(t, "nutcracker listens", func() bool {
		c, err = harness.Dial("tcp", front.Addr)
		return err == nil
	}, &harness.Server{Process: proxy})
	t.Cleanup(func() { check(t, c.Close()) })
	return c
}

func TestNutcrackerShardsKeys(t *testing.T) {
	t.Parallel()
	const count = 600
	shards := []*harness.Server{start(t, harness.Miniredis), start(t, harness.Miniredis), start(t, harness.Miniredis)}
	proxy := startNutcracker(t, shards)
	expect := func(want string, args ...string) {
		t.Helper()
		if reply, err := proxy.Must(args...); err != nil || reply.String() != want {
			t.Fatalf("%s: got %s (error: %v), want %s", args[0], harness.Clip(reply.String()), err, harness.Clip(want))
		}
	}
	var keys []string
	values := harness.Reply{Type: '*'}
	for i := range count {
		keys = append(keys, fmt.Sprintf("%d:user", i*7919))
		values.Items = append(values.Items, harness.Reply{Type: '$', Text: strconv.Itoa(i)})
		expect("OK", "SET", keys[i], strconv.Itoa(i))
	}
	expect(values.String(), append([]string{"MGET"}, keys...)...)
	total := 0
	for _, shard := range shards {
		size, err := strconv.Atoi(ask(t, shard, "DBSIZE").Text)
		total += size
		if err != nil || size < count/6 {
			t.Errorf("a shard has %d of %d keys", size, count)
		}
	}
	if total != count {
		t.Errorf("the shards have %d keys, want %d", total, count)
	}
	expect(strconv.Itoa(count), append([]string{"DEL"}, keys...)...)

	expect("2", "RPUSH", "{job}:todo", "a", "b")
	expect(`"b"`, "RPOPLPUSH", "{job}:todo", "{job}:doing")
	expect("2", "EVAL", "return redis.call('LLEN', KEYS[1]) + redis.call('LLEN', KEYS[2])", "2", "{job}:todo", "{job}:doing")
}
