package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"miniredis/bench/internal/load"
)

const (
	// settleTime lets a server finish with the last request, and drop that client's buffers.
	settleTime  = time.Second
	releaseTime = 10 * time.Second
)

// The overhead of a key swings with how full the table is, so it is averaged over these counts.
const fewestKeys, mostKeys, keyStep = 1_000_000, 1_700_000, 100_000

func measureMemory(c *comparison) error {
	keys, idle := c.scaled(mostKeys), c.scaled(2000)
	c.method = fmt.Sprintf("Resident memory beyond that of the empty server, for keys of 16 bytes with 32-byte values. The means are of readings "+
		"at every %d keys, each after %d GETs, which let a peer finish rehashing. The other rows are for %d keys, "+
		"or for %d connections that each make one request. A reading follows a rest of %v, unless its row says otherwise.", c.scaled(keyStep), c.scaled(fewestKeys), keys, idle, settleTime)
	if err := c.interleaveFresh("keys", c.storeAndDelete); err != nil {
		return err
	}
	err := c.interleaveFresh("keys with a TTL", func(s *server) error {
		grown, err := residentGrowth(s, load.Set(load.Range(0, keys), "EX", "3600"))
		c.record("bytes a key, with a TTL", atMost(104), s.side, grown/float64(keys))
		return err
	})
	if err != nil {
		return err
	}
	return c.interleaveFresh("idle connections", func(s *server) error { return c.connectAndIdle(s, idle) })
}

// residentGrowth returns the bytes that a server gains by running w once.
func residentGrowth(s *server, w *load.Workload) (float64, error) {
	return residentChange(s, settleTime, func() error { return load.Once(s.Addr, w) })
}

func residentChange(s *server, wait time.Duration, act func() error) (float64, error) {
	before, err := s.residentBytes()
	if err != nil {
		return 0, err
	}
	if err := act(); err != nil {
		return 0, err
	}
	time.Sleep(wait)
	after, err := s.residentBytes()
	return after - before, err
}

// storeInSteps records the mean overhead of a key, and returns the number of keys.
func (c *comparison) storeInSteps(s *server, emptyBytes float64) (keys int, _ error) {
	read, payload := load.Get(load.Range(0, c.scaled(fewestKeys))), len(load.Key(0)+load.Value(load.Key(0)))
	var sumAtOnce, sum, readings float64
	for count := fewestKeys; count <= mostKeys; count += keyStep {
		store := load.Set(load.Range(keys, c.scaled(count)-keys))
		if err := errors.Join(load.Once(s.Addr, store), load.Once(s.Addr, read)); err != nil {
			return 0, err
		}
		keys, readings = c.scaled(count), readings+1
		for _, total := range []*float64{&sumAtOnce, &sum} {
			if total == &sum {
				time.Sleep(settleTime)
			}
			resident, err := s.residentBytes()
			if err != nil {
				return 0, err
			}
			*total += (resident-emptyBytes)/float64(keys) - float64(payload)
		}
	}
	what := fmt.Sprintf("bytes a key beyond key and value, mean over %#.2gM to %#.2gM keys", float64(c.scaled(fewestKeys))/1e6, float64(keys)/1e6)
	c.record(what, atMost(20), s.side, sum/readings)
	c.record("the same without a rest, in which to defragment", target{}, s.side, sumAtOnce/readings)
	return keys, nil
}

func (c *comparison) storeAndDelete(s *server) error {
	empty, err := s.residentBytes()
	if err != nil {
		return err
	}
	keys, err := c.storeInSteps(s, empty)
	if err != nil {
		return err
	}
	time.Sleep(settleTime)
	full, err := s.residentBytes()
	if err != nil {
		return err
	}
	grown := full - empty
	c.record("bytes a key", atMost(80), s.side, grown/float64(keys))
	remove := load.Del(slices.DeleteFunc(load.Shuffled(keys), func(n int) bool { return n%10 == 0 }))
	change, err := residentChange(s, releaseTime, func() error { return load.Once(s.Addr, remove) })
	c.record(fmt.Sprintf("still held %v after deleting 9 keys in 10, scattered, %%", releaseTime), atMost(35), s.side, 100*(grown+change)/grown)
	return err
}

func (c *comparison) connectAndIdle(s *server, count int) error {
	var g *load.Generator
	grown, err := residentChange(s, settleTime, func() (err error) {
		if g, err = load.Dial(s.Addr, count); err != nil {
			return err
		}
		// A run begins by giving every connection one pipeline.
		_, err = g.Run(load.Plan{Workload: single("$-1\r\n", "GET", load.Key(0)), Depth: 1, Requests: count})
		return err
	})
	if g != nil {
		g.Close()
	}
	c.record("bytes an idle connection", atMost(2000), s.side, grown/float64(count))
	return err
}
