package interop

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"strconv"
	"testing"
	"time"

	"miniredis/test/harness"

	"github.com/redis/go-redis/v9"
)

var renewScreenshot = flag.Bool("screenshot", false, "load a server for a minute, and renew docs/status.png")

func TestStatusPage(t *testing.T) {
	t.Parallel()
	for _, scenario := range []string{"load", "trouble"} {
		t.Run(scenario, func(t *testing.T) {
			t.Parallel()
			server := start(t, harness.Miniredis, "--metrics-address", "0", "--appendonly", "yes", "--maxmemory", "256mb",
				"--rename-command", "lolwut", "secret-name", "--masterauth", "secret-password")
			if scenario == "trouble" {
				browse(t, server, scenario)
				return
			}
			ask(t, server, "CONFIG", "SET", "repl-diskless-sync-delay", "0")
			replica := start(t, harness.Miniredis, "--replicaof", "127.0.0.1", strconv.Itoa(server.Port))
			defer loadInWaves(t, server)()
			if *renewScreenshot {
				browse(t, server, "screenshot", "../../docs/status.png")
			}
			browse(t, server, scenario, "redis://"+replica.Addr)
		})
	}
}

func browse(t *testing.T, server *harness.Server, args ...string) {
	chromium, err := exec.LookPath("chromium")
	check(t, err)
	address := regexp.MustCompile(`serving metrics" addr=(\S+)`).FindStringSubmatch(server.Log())
	if address == nil {
		t.Fatalf("no metrics address in:\n%s", server.Log())
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*harness.Patience)
	defer cancel()
	argv := append([]string{"node", "testdata/node/status.js", chromium, "http://" + address[1]}, args...)
	out, err := exec.CommandContext(ctx, "env", against(server, argv)...).CombinedOutput()
	if err != nil || string(out) != "done\n" {
		t.Errorf("%v: %s", err, out)
	}
}

// loadInWaves uses a server as a cache, at a rate that rises and falls, until stop is called.
func loadInWaves(t *testing.T, server *harness.Server) (stop func()) {
	clients, batch := 2, 10.0
	if *renewScreenshot {
		clients, batch = 12, 30
	}
	ctx, cancel := context.WithCancel(t.Context())
	pool := redis.NewClient(&redis.Options{Addr: server.Addr, ReadTimeout: harness.Patience})
	began, ended := time.Now(), make(chan error)
	for seed := range clients {
		go func() {
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			var err error
			for ; ctx.Err() == nil && err == nil; time.Sleep(20 * time.Millisecond) {
				pipe := pool.Pipeline()
				for range int(batch * (1.3 + math.Sin(time.Since(began).Seconds()/5))) {
					key := func() string { return fmt.Sprint("secret-key:", random.IntN(1<<random.IntN(24))) }
					pipe.Set(ctx, key(), "secret-value", time.Hour)
					pipe.MGet(ctx, key(), key(), key())
					pipe.Exists(ctx, key())
				}
				pipe.ZIncrBy(ctx, "secret-scores", 1, fmt.Sprint("secret-member:", random.IntN(1000)))
				pipe.ZRevRange(ctx, "secret-scores", 0, 99)
				_, err = pipe.Exec(context.WithoutCancel(ctx))
			}
			ended <- err
		}()
	}
	return func() {
		cancel()
		for range clients {
			check(t, <-ended)
		}
		check(t, pool.Close())
	}
}
