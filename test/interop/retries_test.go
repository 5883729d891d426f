package interop

import (
	"errors"
	"os"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"miniredis"
)

func TestGoRedisRetries(t *testing.T) {
	incr := []string{"INCR"}
	for name, disturb := range map[string]func(*miniredis.Server) error{
		"errors": func(s *miniredis.Server) error {
			return s.Inject(miniredis.Fault{Commands: incr, Times: 2, Error: "LOADING not yet"})
		},
		"drops": func(s *miniredis.Server) error {
			return s.Inject(miniredis.Fault{Commands: incr, Times: 2, Drop: true})
		},
		"cut":     func(s *miniredis.Server) error { s.DropConnections(); return nil },
		"restart": (*miniredis.Server).Restart,
		"outage": func(s *miniredis.Server) error {
			defer time.AfterFunc(50*time.Millisecond, func() { _ = s.Restart() }) // the INCR fails if this does
			return s.Stop()
		},
	} {
		t.Run(name, func(t *testing.T) {
			server := miniredis.StartTest(t, miniredis.Options{Args: []string{"--requirepass", "pw"}})
			client := redis.NewClient(&redis.Options{Addr: server.Addr(), Password: "pw", MaxRetries: 20})
			defer func() { check(t, client.Close()) }()
			check(t, client.Incr(t.Context(), "n").Err())
			check(t, disturb(server))
			if n, err := client.Incr(t.Context(), "n").Result(); n != 2 || err != nil {
				t.Errorf("INCR = %d, %v", n, err)
			}
		})
	}
}

func TestGoRedisGivesUp(t *testing.T) {
	server := miniredis.StartTest(t, miniredis.Options{})
	client := redis.NewClient(&redis.Options{Addr: server.Addr(), MaxRetries: 1, ReadTimeout: 250 * time.Millisecond})
	defer func() { check(t, client.Close()) }()
	check(t, server.Inject(miniredis.Fault{Commands: []string{"GET"}, Times: 2, Error: "LOADING not yet"}))
	if err := client.Get(t.Context(), "k").Err(); !redis.HasErrorPrefix(err, "LOADING") {
		t.Errorf("with two errors and one retry: %v", err)
	}
	check(t, server.Inject(miniredis.Fault{Commands: []string{"GET"}, Delay: time.Hour}))
	if err := client.Get(t.Context(), "k").Err(); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("with a lag: %v", err)
	}
	server.ClearFaults()
	if err := client.Get(t.Context(), "k").Err(); !errors.Is(err, redis.Nil) {
		t.Errorf("without faults: %v", err)
	}
}
