package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

const (
	cacheBytes      = 16 << 20
	cacheValueBytes = 100
	zipfExponent    = 1.01
	cacheDepth      = 100
	shiftLimitBytes = 256 << 20
)

var shiftingSizes = []int{100, 2000, 100_000, 500}

func measureEviction(c *comparison) error {
	keys, requests, limit := c.scaled(5_000_000), c.scaled(2_000_000), max(32<<20, c.scaled(shiftLimitBytes))
	c.method = fmt.Sprintf("Hit rate: %d GETs over %d keys, Zipf with exponent %g, and a SET of %d bytes after each miss, at %d MiB; the second half counts. "+
		"Resident memory: at %d MiB under allkeys-lru, one and a quarter times the limit is written in values of each of %v bytes, pipelined from %d connections.",
		requests, keys, zipfExponent, cacheValueBytes, max(2, c.scaled(cacheBytes)>>20), limit>>20, shiftingSizes, connections)
	zipf, trace := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), zipfExponent, 1, uint64(keys-1)), make([]int, requests)
	for i := range trace {
		trace[i] = int(zipf.Uint64())
	}
	for _, policy := range []string{"allkeys-lru", "allkeys-lfu"} {
		err := c.interleaveFresh(policy, func(s *server) error {
			rate, err := hitRate(s, trace)
			c.record("hit rate, "+policy+", %", abovePeer, s.side, 100*rate)
			return err
		}, "--maxmemory", strconv.Itoa(max(2<<20, c.scaled(cacheBytes))), "--maxmemory-policy", policy)
		if err != nil {
			return err
		}
	}
	return c.interleaveFresh("shifting sizes", func(s *server) error {
		grown, refused, err := peakAsSizesShift(s, limit)
		c.record("peak resident memory beyond the idle server's, over the limit", atMost(1.15), s.side, grown/float64(limit))
		c.record("writes refused with -OOM meanwhile", atMost(0), s.side, float64(refused))
		return err
	}, "--maxmemory", strconv.Itoa(limit), "--maxmemory-policy", "allkeys-lru")
}

func hitRate(s *server, trace []int) (float64, error) {
	client, err := harness.Dial("tcp", s.Addr)
	if err != nil {
		return 0, err
	}
	defer func() { _ = client.Close() }()
	half := len(trace) / 2
	if _, err := useAsCache(client, trace[:half]); err != nil {
		return 0, err
	}
	misses, err := useAsCache(client, trace[half:])
	return 1 - float64(misses)/float64(len(trace)-half), err
}

func useAsCache(client *harness.Client, trace []int) (misses int, err error) {
	value := strings.Repeat("v", cacheValueBytes)
	for keys := range slices.Chunk(trace, cacheDepth) {
		missed, err := exchange(client, keys, value, "GET")
		if err == nil && len(missed) > 0 {
			_, err = exchange(client, missed, "OK", "SET", value)
		}
		misses += len(missed)
		if err != nil {
			return 0, err
		}
	}
	return misses, nil
}

// exchange sends a command for each key, and returns the keys that got a null. The others must get want.
func exchange(client *harness.Client, keys []int, want, command string, args ...string) (nulls []int, err error) {
	var wire strings.Builder
	for _, n := range keys {
		wire.WriteString(harness.Request(append([]string{command, load.Key(n)}, args...)...))
	}
	if err := client.SendRaw(wire.String()); err != nil {
		return nil, err
	}
	for _, n := range keys {
		if reply, err := client.Receive(); err != nil || !reply.Null && reply.Text != want {
			return nil, errors.Join(err, fmt.Errorf("%s got %v", command, reply))
		} else if reply.Null {
			nulls = append(nulls, n)
		}
	}
	return nulls, nil
}

func peakAsSizesShift(s *server, limitBytes int) (grownBytes float64, refused int, err error) {
	const entryOverhead = 32
	idle, err := s.residentBytes()
	if err != nil {
		return 0, 0, err
	}
	clients := make([]*harness.Client, connections)
	for i := range clients {
		if clients[i], err = harness.Dial("tcp", s.Addr); err != nil {
			return 0, 0, err
		}
		defer func() { _ = clients[i].Close() }()
	}
	first := 0
	for _, size := range shiftingSizes {
		count, value := limitBytes*5/4/(size+entryOverhead)+1, strings.Repeat("v", size)
		depth := max(1, min(16, 16<<10/size))
		for keys := range slices.Chunk(load.Range(first, count), depth*connections) {
			n, err := setTogether(clients, slices.Collect(slices.Chunk(keys, depth)), value)
			if err != nil {
				return 0, 0, err
			}
			refused += n
		}
		first += count
	}
	peak, err := procBytes(s.PID(), "status", "VmHWM")
	return peak - idle, refused, err
}

// setTogether has each client set a batch of keys. The load generator would stop at the -OOM that a peer gives now and then.
func setTogether(clients []*harness.Client, batches [][]int, value string) (refused int, err error) {
	for i, keys := range batches {
		var wire strings.Builder
		for _, n := range keys {
			wire.WriteString(harness.Request("SET", load.Key(n), value))
		}
		if err := clients[i].SendRaw(wire.String()); err != nil {
			return 0, err
		}
	}
	for i, keys := range batches {
		for range keys {
			reply, err := clients[i].Receive()
			if strings.HasPrefix(reply.Text, "OOM") {
				refused++
			} else if reply.Text != "OK" {
				return 0, errors.Join(err, fmt.Errorf("SET got %v", reply))
			}
		}
	}
	return refused, nil
}
