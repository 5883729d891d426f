package main

import (
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"time"

	"miniredis/bench/internal/load"
)

const (
	largeKey = "large"
	// removalDelay puts a removal inside the watch, which lasts long enough to see the freeing that follows.
	removalDelay = 50 * time.Millisecond
	watchTime    = 500 * time.Millisecond
)

// collection is a type of value. add gives the command that puts a member into largeKey.
type collection struct {
	name        string
	add         func(member string) []string
	memberBytes target
	removals    []removal
}

var collections = []collection{
	{"hash", func(m string) []string { return []string{"HSET", largeKey, m, m} }, target{}, removals},
	{"hash with field TTLs", func(m string) []string { return []string{"HSETEX", largeKey, "EX", "100000", "FIELDS", "1", m, m} }, atMostPeerOver(1), removals[:1]},
	{"list", func(m string) []string { return []string{"RPUSH", largeKey, m} }, target{}, removals[:1]},
	{"set", func(m string) []string { return []string{"SADD", largeKey, m} }, atMost(40), removals[:1]},
	{"sorted set", func(m string) []string { return []string{"ZADD", largeKey, score(m), m} }, atMost(75), removals[:1]},
}

// score spreads members over the order of a sorted set.
func score(member string) string {
	n := 0
	for _, c := range []byte(member) {
		n = (n*31 + int(c)) % 1_000_000_007
	}
	return strconv.Itoa(n)
}

// removal is a way to be rid of largeKey.
type removal struct {
	name     string
	args     []string
	reply    string
	keysLeft int
}

var removals = []removal{
	{"DEL", []string{"DEL", largeKey}, ":1\r\n", 0},
	{"expiry", []string{"PEXPIRE", largeKey, "50"}, ":1\r\n", 0},
	{"overwrite", []string{"SET", largeKey, "x"}, "+OK\r\n", 1},
}

func measureCollections(c *comparison) error {
	hashes, members := c.scaled(100_000), c.scaled(1_000_000)
	c.method = fmt.Sprintf("Resident memory beyond that of the empty server, for %d hashes of ten 6-byte fields with 13-byte values, "+
		"and for one key of %d 16-byte members (a hash's values have 16 bytes too). A pause is the longest that another client "+
		"waits for PING in the %v around that key's removal. Allocations are counted on warm keys, as in their own section.",
		hashes, members, watchTime)
	small := smallHashes(hashes, ":10\r\n", "HSET")
	err := c.interleaveFresh("small hashes", func(s *server) error {
		grown, err := residentGrowth(s, small)
		if err != nil {
			return err
		}
		c.record("bytes a small hash", atMost(290), s.side, grown/float64(hashes))
		pause, err := removal{args: []string{"DEL", largeKey}, reply: ":0\r\n", keysLeft: hashes}.longestPause(s)
		c.record("pause with nothing to remove (the machine's own), ms", target{}, s.side, pause.Seconds()*1000)
		return err
	})
	if err != nil {
		return err
	}
	timed := smallHashes(hashes, ":1\r\n", "HSETEX", "EX", "100000", "FIELDS", "10")
	err = c.interleaveFresh("small hashes with field TTLs", func(s *server) error {
		grown, err := residentGrowth(s, timed)
		c.record("bytes a small hash with field TTLs", atMostPeerOver(1), s.side, grown/float64(hashes))
		return err
	})
	if err != nil {
		return err
	}
	for _, kind := range collections {
		fill := load.NewIntegerWorkload(load.Range(0, members), kind.add)
		if err := c.interleaveFresh(kind.name, func(s *server) error { return c.fillAndRemove(s, kind, fill) }); err != nil {
			return err
		}
	}
	return c.recordAllocations(collectionAllocationCases(load.Range(0, c.scaled(200_000))))
}

func smallHashes(count int, reply, command string, options ...string) *load.Workload {
	return load.NewWorkload(load.Range(0, count), func(key string) ([]string, string) {
		args := append([]string{command, key}, options...)
		for i := range 10 {
			args = append(args, "field"+strconv.Itoa(i), "v"+key[:11]+strconv.Itoa(i))
		}
		return args, reply
	})
}

func (c *comparison) fillAndRemove(s *server, kind collection, fill *load.Workload) error {
	for i, r := range kind.removals {
		grown, err := residentGrowth(s, fill)
		if err != nil {
			return err
		}
		if i == 0 { // later fills reuse freed memory
			c.record("bytes a member, "+kind.name, kind.memberBytes, s.side, grown/float64(fill.Len()))
		}
		pause, err := r.longestPause(s)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		c.record(fmt.Sprintf("pause from %s of a %s, ms", r.name, kind.name), atMost(2), s.side, pause.Seconds()*1000)
	}
	return nil
}

func (r removal) longestPause(s *server) (time.Duration, error) {
	watcher, err := load.Dial(s.Addr, 1)
	if err != nil {
		return 0, err
	}
	defer watcher.Close()
	runtime.GC()
	removed := make(chan error, 1)
	time.AfterFunc(removalDelay, func() { removed <- s.expect(r.reply, r.args...) })
	_, err = watcher.Run(load.Plan{Workload: single("+PONG\r\n", "PING"), Depth: 1, Duration: watchTime})
	if err := errors.Join(err, <-removed); err != nil {
		return 0, err
	}
	// A key that outlived the watch would have shown no pause.
	return watcher.Latency.Quantile(1), s.expect(fmt.Sprintf(":%d\r\n", r.keysLeft), "DBSIZE")
}

func collectionAllocationCases(members []int) []allocationCase {
	integer := func(request func(member string) []string) *load.Workload {
		return load.NewIntegerWorkload(members, request)
	}
	hset := integer(func(m string) []string { return []string{"HSET", largeKey, m, "value"} })
	lpush := integer(func(string) []string { return []string{"LPUSH", largeKey, "value"} })
	sadd := integer(func(m string) []string { return []string{"SADD", largeKey, m} })
	zadd := integer(func(m string) []string { return []string{"ZADD", largeKey, score(m), m} })
	rescore := integer(func(m string) []string { return []string{"ZADD", largeKey, score(m + m), m} })
	hget := load.NewWorkload(members, func(m string) ([]string, string) { return []string{"HGET", largeKey, m}, load.Bulk("value") })
	lpop := load.NewWorkload(members, func(string) ([]string, string) { return []string{"LPOP", largeKey}, load.Bulk("value") })
	zscore := load.NewWorkload(members, func(m string) ([]string, string) { return []string{"ZSCORE", largeKey, m}, load.Bulk(score(m)) })
	return []allocationCase{
		{"HGET", hset, hget},
		{"HSET", hset, hset},
		{"LPUSH", lpush, lpush},
		{"LPOP", lpush, lpop},
		{"SADD", sadd, sadd},
		{"ZADD", zadd, rescore},
		{"ZSCORE", zadd, zscore},
	}
}
