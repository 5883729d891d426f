package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

const (
	// During a full sync, pacedKeys are overwritten each pacePeriod.
	pacedKeys  = 1000
	pacePeriod = 20 * time.Millisecond
	maxSync    = 5 * time.Minute
)

var primaryFlags = append([]string{"--repl-diskless-sync-delay", "0", "--client-output-buffer-limit", "replica 1gb 0 0"}, uncompressed...)

func init() { sections = append(sections, section{"replication", 1, measureReplication}) }

func measureReplication(c *comparison) error {
	keys, syncKeys := c.scaled(1_000_000), c.scaled(snapshotKeys)
	c.method = fmt.Sprintf("Each server has one replica of its own kind, which shares the load's core. SET overwrites %d keys of 16 bytes "+
		"with 32-byte values from %d connections at pipeline 16, until the replica has caught up. The full sync is of %d such keys, "+
		"while up to %d a second are overwritten; memory is the peak proportional set size of the primary and its child. No server compresses.",
		keys, connections, syncKeys, pacedKeys*(time.Second/pacePeriod))
	fill, set := load.Set(load.Range(0, keys)), load.Set(load.Shuffled(keys))
	err := c.interleaveFresh("SET with a replica", func(s *server) error {
		return c.withReplica(s, fill, func(p *pair) error { return c.recordReplicatedSet(p, set) })
	}, primaryFlags...)
	if err != nil {
		return err
	}
	var stretches []*load.Workload
	for chunk := range slices.Chunk(load.Shuffled(syncKeys), pacedKeys) {
		stretches = append(stretches, load.Set(chunk))
	}
	fill = load.Set(load.Range(0, syncKeys))
	return c.interleaveFresh("full sync", func(s *server) error {
		return c.withReplica(s, fill, func(p *pair) error { return c.recordFullSync(p, stretches) })
	}, primaryFlags...)
}

// pair is a primary, and a server that can follow it.
type pair struct {
	primary, replica *server
	control          *harness.Client // to the primary
}

func (c *comparison) withReplica(primary *server, fill *load.Workload, use func(*pair) error) error {
	if err := load.Once(primary.Addr, fill); err != nil {
		return err
	}
	process, err := harness.Start(harness.Options{Binary: c.binaries[primary.side]})
	if err != nil {
		return err
	}
	control, err := harness.Dial("tcp", primary.Addr)
	if err == nil {
		p := &pair{primary, &server{Server: process, side: primary.side}, control}
		err = errors.Join(use(p), p.checkOneSync(), control.Close())
	}
	return errors.Join(err, process.Stop())
}

func (p *pair) checkOneSync() error {
	stats, err := p.control.Must("INFO", "stats")
	if err == nil && !strings.Contains(stats.Text, "sync_full:1\r\nsync_partial_ok:0\r\n") {
		err = fmt.Errorf("the link did not hold:\n%s", p.primary.Log())
	}
	return err
}

// sync attaches the replica, and calls meanwhile until it has all the data.
func (p *pair) sync(meanwhile func() error) error {
	if err := p.replica.expect("+OK\r\n", "REPLICAOF", "127.0.0.1", strconv.Itoa(p.primary.Port)); err != nil {
		return err
	}
	ticker := time.NewTicker(pacePeriod)
	defer ticker.Stop()
	for deadline := time.Now().Add(maxSync); time.Now().Before(deadline); <-ticker.C {
		if err := meanwhile(); err != nil {
			return err
		}
		if up, err := p.linkUp(); up || err != nil {
			return errors.Join(err, p.catchUp())
		}
	}
	return fmt.Errorf("the replica did not sync within %v:\n%s", maxSync, p.replica.Log())
}

// linkUp asks the primary, since a Redis that is loading is slow to answer.
func (p *pair) linkUp() (bool, error) {
	info, err := p.control.Must("INFO", "replication")
	unreported := strings.Contains(info.Text, ",offset=0,") && !strings.Contains(info.Text, "master_repl_offset:0\r")
	return strings.Contains(info.Text, "state=online") && !unreported, err
}

// catchUp writes first, because Redis's WAIT covers only the caller's own writes.
func (p *pair) catchUp() error {
	_, err := p.control.Must("SET", "last", "write")
	if err == nil {
		_, err = p.control.Must("WAIT", "1", "0")
	}
	return err
}

func (c *comparison) recordReplicatedSet(p *pair, set *load.Workload) error {
	if err := p.sync(func() error { return nil }); err != nil {
		return err
	}
	g, err := load.Dial(p.primary.Addr, connections)
	if err != nil {
		return err
	}
	defer g.Close()
	before, errBefore := p.primary.cpuTime()
	result, errRun := g.Run(load.Plan{Workload: set, Depth: 16, Duration: c.duration})
	errCatchUp := p.catchUp()
	after, errAfter := p.primary.cpuTime()
	if err := errors.Join(errBefore, errRun, errCatchUp, errAfter); err != nil {
		return err
	}
	c.record("SET, pipeline 16: primary's CPU, ns a request", atMostPeerOver(2), p.primary.side, float64(after-before)/float64(result.Requests))
	c.record("SET, pipeline 16: thousand requests/s", higher, p.primary.side, result.PerSecond()/1000)
	return nil
}

func (c *comparison) recordFullSync(p *pair, stretches []*load.Workload) error {
	o, err := newOverwriter(p.primary, stretches)
	if err != nil {
		return err
	}
	defer o.close()
	var trace []memorySample
	writeAndLook := func() error {
		err := o.stretch()
		bytes, errBytes := familyBytes(p.primary.PID())
		trace = append(trace, memorySample{bytes: bytes})
		return errors.Join(err, errBytes)
	}
	if err := writeAndLook(); err != nil {
		return err
	}
	start := time.Now()
	if err := p.sync(writeAndLook); err != nil {
		return err
	}
	seconds, side := time.Since(start).Seconds(), p.primary.side
	c.record("full sync: primary's extra memory, %", atMost(15), side, 100*peakGrowth(trace))
	c.record("full sync: until the replica has caught up, s", target{}, side, seconds)
	c.record("full sync: thousand SETs/s meanwhile", higher, side, float64(o.requests)/seconds/1000)
	return nil
}
