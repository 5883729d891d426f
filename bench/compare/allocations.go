package main

import (
	"errors"
	"fmt"
	"runtime"

	"miniredis"
	"miniredis/bench/internal/load"
)

// noAllocations leaves room for the runtime's own, and for structures that grow or shrink now and then.
var noAllocations = target{text: "0 (< 0.001)", met: func(ours, _ float64) bool { return ours < 0.001 }}

// allocationCase counts the allocations of one pass over a workload.
type allocationCase struct {
	command           string
	prepare, workload *load.Workload
}

func measureAllocations(c *comparison) error {
	count := c.scaled(200_000)
	c.method = fmt.Sprintf("Heap allocations of a whole process that holds both a server, built from this source tree, and its load: "+
		"%d requests on as many keys, over %d warm TCP connections at pipeline 16.", count, connections)
	keys := load.Shuffled(count)
	set, incr := load.Set(keys), load.Incr(keys)
	return c.recordAllocations([]allocationCase{
		{"GET", set, load.Get(keys)},
		{"SET", set, set},
		{"INCR", incr, incr},
		{"DEL", set, load.Del(keys)},
		{"EXPIRE", set, load.Expire(keys)},
	})
}

func (c *comparison) recordAllocations(cases []allocationCase) error {
	for round := range c.rounds {
		for _, a := range cases {
			c.progress(a.command, round, ours)
			server, err := miniredis.Start(miniredis.Options{})
			if err != nil {
				return err
			}
			count, err := a.count(server.Addr())
			if err := errors.Join(err, server.Close()); err != nil {
				return fmt.Errorf("%s: %w", a.command, err)
			}
			c.record("allocations a request, "+a.command, noAllocations, ours, float64(count)/float64(a.workload.Len()))
		}
	}
	return nil
}

func (a allocationCase) count(addr string) (uint64, error) {
	g, err := load.Dial(addr, connections)
	if err != nil {
		return 0, err
	}
	defer g.Close()
	if _, err := g.Run(load.Plan{Workload: a.prepare, Depth: 16, Requests: a.prepare.Len()}); err != nil {
		return 0, err
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = g.Run(load.Plan{Workload: a.workload, Depth: 16, Requests: a.workload.Len()})
	runtime.ReadMemStats(&after)
	return after.Mallocs - before.Mallocs, err
}
