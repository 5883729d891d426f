package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

func init() {
	sections = append(sections, section{"save-load", 3, measureSaveAndLoad}, section{"everysec", 3, measureEverySec})
}

func measureSaveAndLoad(c *comparison) error {
	const fields = 20
	texts, hashes := c.scaled(snapshotKeys), c.scaled(snapshotKeys/fields)
	c.method = fmt.Sprintf("%d keys of 16 bytes with 32-byte values, or %d hashes of %d short fields; default settings. Saving is SAVE, with its fsync. "+
		"Loading is from the start of a new process to its first PONG, with its own file in the page cache.", texts, hashes, fields)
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
		start := time.Now()
		if err := s.expect("+OK\r\n", "SAVE"); err != nil {
			return err
		}
		c.record(what+": save, s", atMostPeerOver(1.5), s.side, time.Since(start).Seconds())
		return c.recordLoad(what, s, fill.Len())
	})
}

// recordLoad starts a second server on the snapshot of the first.
func (c *comparison) recordLoad(what string, saver *server, keys int) error {
	file, err := os.Stat(filepath.Join(saver.Dir, "dump.rdb"))
	if err != nil {
		return err
	}
	start := time.Now()
	process, err := harness.Start(harness.Options{Binary: c.binaries[saver.side], Wrapper: taskset(c.cores.server), Dir: saver.Dir})
	if err != nil {
		return err
	}
	c.record(what+": load, s", atMostPeerOver(1.5), saver.side, time.Since(start).Seconds())
	c.record(what+": file, MB", target{}, saver.side, float64(file.Size())/1e6)
	loader := server{Server: process}
	return errors.Join(loader.expect(fmt.Sprintf(":%d\r\n", keys), "DBSIZE"), process.Stop())
}

func measureEverySec(c *comparison) error {
	keys, duration := c.scaled(1_000_000), 3*c.duration
	c.method = fmt.Sprintf("SET at pipeline 16 over %d keys from %d connections, for %v, with `appendfsync everysec`. "+
		"Automatic rewrites are off, as they would come at different times.", keys, connections, duration)
	fill, set := load.Set(load.Range(0, keys)), load.Set(load.Shuffled(keys))
	flags := []string{"--appendonly", "yes", "--appendfsync", "everysec", "--auto-aof-rewrite-percentage", "0"}
	return c.interleave("SET", func(s side) error {
		process, err := harness.Start(harness.Options{Binary: c.binaries[s], Wrapper: taskset(c.cores.server), Flags: flags})
		if err != nil {
			return err
		}
		defer process.Close()
		if err := load.Once(process.Addr, fill); err != nil {
			return err
		}
		result, cpu, err := drive(&server{Server: process, side: s}, load.Plan{Workload: set, Depth: 16, Duration: duration})
		if err != nil {
			return err
		}
		c.record("thousand requests/s", atLeastPeerTimes(2), s, result.PerSecond()/1000)
		c.record("server CPU, ns a request", target{}, s, float64(cpu)/float64(result.Requests))
		return process.Stop()
	})
}
