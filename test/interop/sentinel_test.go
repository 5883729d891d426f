package interop

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"miniredis/test/harness"
)

const sentinelConfig = `sentinel monitor main 127.0.0.1 %d 2
sentinel down-after-milliseconds main 2000
sentinel failover-timeout main 3000
sentinel parallel-syncs main 2
`

func startFromFile(t *testing.T, binary, file string) *harness.Server {
	t.Helper()
	server, err := harness.Start(harness.Options{Binary: binary, ConfigFile: file})
	check(t, err)
	t.Cleanup(server.Close)
	return server
}

func newConfigFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "server.conf")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// startSentinels returns once all three know each other and both replicas.
func startSentinels(t *testing.T, primary *harness.Server) (sentinels []*harness.Server) {
	redisServer, err := harness.Redis()
	check(t, err)
	binary := filepath.Join(filepath.Dir(redisServer), "redis-sentinel")
	for range 3 {
		sentinel := startFromFile(t, binary, newConfigFile(t, fmt.Sprintf(sentinelConfig, primary.Port)))
		// Sentinel's own periods, of up to ten seconds, are no settings.
		ask(t, sentinel, "SENTINEL", "DEBUG", "info-period", "500", "publish-period", "300", "ask-period", "200")
		sentinels = append(sentinels, sentinel)
	}
	for _, sentinel := range sentinels {
		waitUntil(t, "the sentinel knows everyone", func() bool {
			return strings.HasSuffix(infoField(t, sentinel, "master0"), "slaves=2,sentinels=3")
		}, sentinel)
	}
	return sentinels
}

// keepCounting increments a key until the returned function is called, and stores each result.
func keepCounting(t *testing.T, client *redis.Client, latest *atomic.Int64) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var counter sync.WaitGroup
	counter.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
			if n, err := client.Incr(ctx, "count").Result(); err == nil {
				latest.Store(n)
			}
		}
	})
	return func() {
		cancel()
		counter.Wait()
	}
}

func TestSentinelFailsOver(t *testing.T) {
	t.Parallel()
	binary, err := harness.Miniredis()
	check(t, err)
	oldFile, heirFile := newConfigFile(t, ""), newConfigFile(t, "replica-priority 1")
	old, heir, other := startFromFile(t, binary, oldFile), startFromFile(t, binary, heirFile), startFromFile(t, binary, newConfigFile(t, ""))
	storeEveryType(t, old, "")
	for _, replica := range []*harness.Server{heir, other} {
		follow(t, replica, old)
		ask(t, replica, "CONFIG", "REWRITE")
		expectCopy(t, replica, old)
	}
	sentinels := startSentinels(t, old)

	options := redis.FailoverOptions{MasterName: "main"}
	for _, sentinel := range sentinels {
		options.SentinelAddrs = append(options.SentinelAddrs, sentinel.Addr)
	}
	client := redis.NewFailoverClient(&options)
	defer func() { check(t, client.Close()) }()
	var count atomic.Int64
	stop := keepCounting(t, client, &count)
	defer stop()
	waitUntil(t, "the client is at work", func() bool { return count.Load() > 20 })
	check(t, client.Set(t.Context(), "safe", "yes", 0).Err())
	ask(t, old, "WAIT", "2", "0")

	old.Kill()
	atKill := count.Load()
	waitUntil(t, "the client is at work again", func() bool { return count.Load() > atKill+20 }, sentinels...)
	if role, safe := infoField(t, heir, "role"), client.Get(t.Context(), "safe").Val(); role != "master" || safe != "yes" {
		t.Fatalf("the preferred replica has the role %s, and the acknowledged key is %q", role, safe)
	}

	// It comes back as a primary, without data, and Sentinel has to notice.
	returned, err := harness.Launch(harness.Options{Binary: binary, ConfigFile: oldFile, Flags: []string{"--port", strconv.Itoa(old.Port)}})
	check(t, err)
	defer returned.Close()
	returned.Port, returned.Addr = old.Port, old.Addr
	check(t, returned.Await("tcp", returned.Addr))
	waitUntil(t, "the old primary is a replica", func() bool { return infoField(t, returned, "role") == "slave" }, sentinels...)
	stop()
	for _, replica := range []*harness.Server{other, returned} {
		expectCopy(t, replica, heir)
	}
	for file, want := range map[string]string{oldFile: fmt.Sprint("replicaof 127.0.0.1 ", heir.Port), heirFile: "replicaof no one"} {
		if text, err := os.ReadFile(file); err != nil || !strings.Contains(string(text), want) {
			t.Errorf("the configuration lacks %q (error: %v):\n%s", want, err, text)
		}
	}
}
