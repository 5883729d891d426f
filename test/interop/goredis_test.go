package interop

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

func TestGoRedis(t *testing.T) {
	for name, options := range map[string]redis.Options{
		"defaults": {},
		"resp2":    {Protocol: 2},
		"login":    {Password: "pw", DB: 3, ClientName: "app"},
	} {
		t.Run(name, func(t *testing.T) {
			server := start(t, subject, "--requirepass", options.Password)
			options.Addr = server.Addr
			client := redis.NewClient(&options)
			defer func() { check(t, client.Close()) }()
			cacheAndLock(t, client)
			releaseAndExpire(t, client)
			countFromManyConnections(t, client)
			pipelineAndScan(t, client)
			if got := client.ClientGetName(t.Context()).Val(); got != options.ClientName {
				t.Errorf("the client's name is %q", got)
			}
			commands, err := client.Command(t.Context()).Result()
			check(t, err)
			if get := commands["get"]; get == nil || get.Arity != 2 || !get.ReadOnly {
				t.Errorf("COMMAND describes GET as %+v", get)
			}
			if options.Protocol == 2 { // In RESP3 it probes a varying number of times; see useAsynq.
				expectErrors(t, server, nil)
			}
		})
	}
}

func cacheAndLock(t *testing.T, client *redis.Client) {
	ctx := t.Context()
	if err := client.Get(ctx, "page").Err(); !errors.Is(err, redis.Nil) {
		t.Errorf("GET of a missing key: %v", err)
	}
	check(t, client.Set(ctx, "page", "a\x00\r\nb", time.Hour).Err())
	if got := client.Get(ctx, "page"); got.Val() != "a\x00\r\nb" {
		t.Error(got)
	}
	if got := client.TTL(ctx, "page"); got.Val() < 59*time.Minute || got.Val() > time.Hour {
		t.Error(got)
	}
	for _, want := range []bool{true, false} {
		if got, err := client.SetNX(ctx, "lock", "me", time.Hour).Result(); err != nil || got != want {
			t.Errorf("SET NX: %v, error %v", got, err)
		}
	}
}

func releaseAndExpire(t *testing.T, client *redis.Client) {
	ctx := t.Context()
	release := redis.NewScript(`if redis.call("GET", KEYS[1]) == ARGV[1] then return redis.call("DEL", KEYS[1]) end return 0`)
	for want, owner := range []string{"another", "me"} {
		if got, err := release.Run(ctx, client, []string{"lock"}, owner).Int(); err != nil || got != want {
			t.Errorf("%s released %d locks, error %v", owner, got, err)
		}
	}
	check(t, client.PExpire(ctx, "page", 20*time.Millisecond).Err())
	poll(t, "redis: nil$", func() string { return fmt.Sprint(client.Get(ctx, "page").Err()) })
}

func countFromManyConnections(t *testing.T, client *redis.Client) {
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() {
			for range 250 {
				if err := client.Incr(t.Context(), "hits").Err(); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	workers.Wait()
	if got := client.Get(t.Context(), "hits"); got.Val() != "2000" {
		t.Error(got)
	}
}

func pipelineAndScan(t *testing.T, client *redis.Client) {
	ctx, pipeline := t.Context(), client.Pipeline()
	var want, got []string
	for i := range 1000 {
		want = append(want, fmt.Sprintf("item:%04d", i))
		pipeline.Set(ctx, want[i], i, 0)
	}
	_, err := pipeline.Exec(ctx)
	check(t, err)
	keys := client.Scan(ctx, 0, "item:*", 50).Iterator()
	got = slices.Collect(keys.Vals(ctx))
	check(t, keys.Err())
	slices.Sort(got)
	got = slices.Compact(got)
	if !slices.Equal(got, want) {
		t.Errorf("SCAN found %d of %d keys", len(got), len(want))
	}
}
