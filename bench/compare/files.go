package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"miniredis/bench/internal/load"
)

func init() {
	sections = append(sections, section{"save-load", 1, measureSaveAndLoad}, section{"everysec", 1, measureEverySec})
}

func measureSaveAndLoad(c *comparison) error {
	const fields = 20
	texts, hashes := c.scaled(snapshotKeys), c.scaled(snapshotKeys/fields)
	c.method = fmt.Sprintf("%d keys of 16 bytes with 32-byte values, or %d hashes of %d short fields. Saving is SAVE, with its fsync. "+
		"Loading is from the start of a new process to its first PONG, with its own file in the page cache: no server reads another's. "+
		"All run with `rdbcompression no`, which is faster, but for the rows on default settings.", texts, hashes, fields)
	if err := c.saveAndLoad("strings", load.Set(load.Range(0, texts))); err != nil {
		return err
	}
	return c.saveAndLoad("hashes", load.NewIntegerWorkload(load.Range(0, hashes), func(key string) []string {
		args, value := []string{"HSET", key}, load.Value(key)
		for i := range fields {
			args = append(args, fmt.Sprint("field", i), value[i:i+10])
		}
		return args
	}))
}

// saveAndLoad measures the data of a workload that makes one key with each request.
func (c *comparison) saveAndLoad(what string, fill *load.Workload) error {
	return c.interleaveFresh(what, func(s *server) error {
		if err := load.Once(s.Addr, fill); err != nil {
			return err
		}
		if err := c.recordSave(what+", default settings", target{}, s); err != nil {
			return err
		}
		if err := errors.Join(os.Remove(dumpPath(s)), s.expect(okReply, "CONFIG", "SET", "rdbcompression", "no")); err != nil {
			return err
		}
		if err := c.recordSave(what, atMostPeerOver(1.5), s); err != nil {
			return err
		}
		return c.recordLoad(what, s, fill.Len())
	})
}

func (c *comparison) recordSave(what string, goal target, s *server) error {
	start := time.Now()
	if err := s.expect(okReply, "SAVE"); err != nil {
		return err
	}
	c.record(what+": save, s", goal, s.side, time.Since(start).Seconds())
	file, err := os.Stat(dumpPath(s))
	if err == nil {
		c.record(what+": file, MB", target{}, s.side, float64(file.Size())/1e6)
	}
	return err
}

// recordLoad starts a second server on the snapshot of the first.
func (c *comparison) recordLoad(what string, saver *server, keys int) error {
	start := time.Now()
	loader, err := c.start(saver.side, saver.Dir)
	if err != nil {
		return err
	}
	c.record(what+": load, s", atMostPeerOver(1.5), saver.side, time.Since(start).Seconds())
	return errors.Join(loader.expect(integerReply(keys), "DBSIZE"), loader.Stop())
}

func measureEverySec(c *comparison) error {
	keys, duration := c.scaled(1_000_000), 2*c.duration
	c.method = fmt.Sprintf("SET at pipeline 16 over %d keys from %d connections, for %v, with `appendfsync everysec`. "+
		"Automatic rewrites are off, as they would come at different times.", keys, connections, duration)
	fill, set := load.Set(load.Range(0, keys)), load.Set(load.Shuffled(keys))
	flags := []string{"--appendonly", "yes", "--appendfsync", "everysec", "--auto-aof-rewrite-percentage", "0"}
	return c.interleaveFresh("SET", func(s *server) error {
		if err := load.Once(s.Addr, fill); err != nil {
			return err
		}
		result, cpu, err := drive(s, load.Plan{Workload: set, Depth: 16, Duration: duration})
		c.record("thousand requests/s", atLeastPeerTimes(2), s.side, result.PerSecond()/1000)
		c.record("server CPU, ns a request", target{}, s.side, float64(cpu)/float64(result.Requests))
		return err
	}, flags...)
}
