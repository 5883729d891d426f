package main

import (
	"crypto/sha1"
	"fmt"

	"miniredis/bench/internal/load"
)

func init() {
	sections = append(sections, section{name: "scripts", rounds: 3, measure: measureScripts})
}

const (
	releaseLock = "if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) else return 0 end"
	limitRate   = "local n = redis.call('incr', KEYS[1]) if n == 1 then redis.call('expire', KEYS[1], ARGV[1]) end " +
		"if n > tonumber(ARGV[2]) then return 0 end return 1"
)

func measureScripts(c *comparison) error {
	keys := c.scaled(200_000)
	c.duration /= 2
	c.method = fmt.Sprintf("EVALSHA on %d keys; %d connections. Each lock is taken with SET NX and then released by a script that compares "+
		"and deletes; the pair counts as one. The rate limit is INCR, EXPIRE on the first use, and a comparison. Every reply is checked.",
		keys, connections)
	lockSHA, rateSHA := fmt.Sprintf("%x", sha1.Sum([]byte(releaseLock))), fmt.Sprintf("%x", sha1.Sum([]byte(limitRate)))
	var twice []int
	for _, key := range load.Shuffled(keys) {
		twice = append(twice, key, key)
	}
	held := false
	locks := load.NewWorkload(twice, func(key string) ([]string, string) {
		held = !held
		if held {
			return []string{"SET", "lock:" + key, load.Value(key), "NX", "PX", "60000"}, "+OK\r\n"
		}
		return []string{"EVALSHA", lockSHA, "1", "lock:" + key, load.Value(key)}, ":1\r\n"
	})
	limits := load.NewWorkload(load.Shuffled(keys), func(key string) ([]string, string) {
		return []string{"EVALSHA", rateSHA, "1", key, "3600", "1000000"}, ":1\r\n"
	})
	return c.interleaveFresh("scripts", func(s *server) error {
		for sha, source := range map[string]string{lockSHA: releaseLock, rateSHA: limitRate} {
			if err := s.expect(load.Bulk(sha), "SCRIPT", "LOAD", source); err != nil {
				return err
			}
		}
		for _, depth := range []int{1, 16} {
			if err := c.recordScript(s, "lock and release", locks, depth, 2); err != nil {
				return err
			}
			if err := c.recordScript(s, "rate limit", limits, depth, 1); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *comparison) recordScript(s *server, what string, w *load.Workload, depth, requestsPerScript int) error {
	what = fmt.Sprintf("%s, pipeline %d", what, depth)
	result, cpu, err := drive(s, load.Plan{Workload: w, Depth: depth * requestsPerScript, Duration: c.duration})
	if err != nil {
		return fmt.Errorf("%s: %w", what, err)
	}
	c.record(what+": thousand scripts/s", atLeastPeerTimes(1), s.side, result.PerSecond()/float64(1000*requestsPerScript))
	c.record(what+": server CPU, ns a script", target{}, s.side, float64(cpu)/float64(result.Requests/requestsPerScript))
	return nil
}
