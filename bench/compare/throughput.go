package main

import (
	"fmt"
	"strconv"
	"time"

	"miniredis/bench/internal/load"
)

const (
	connections = 50
	// maxIOHelpers bounds the I/O threads that a peer gets beside its main thread.
	maxIOHelpers = 3

	perSecondRow = ": thousand requests/s"
	cpuRow       = ": server CPU, ns a request"
)

// rate is a row of the throughput section.
type rate struct {
	command            string
	depth, connections int
	goal               target
}

var rates = []rate{
	{"GET", 1, connections, atLeastPeerTimes(1.2)},
	{"SET", 1, connections, higher},
	{"GET", 4, connections, higher},
	{"SET", 4, connections, higher},
	{"GET", 16, connections, atLeastPeerTimes(2.1)},
	{"SET", 16, connections, atLeastPeerTimes(2.1)},
	{"GET", 64, connections, atLeastPeerTimes(3.3)},
	{"SET", 64, connections, atLeastPeerTimes(3.3)},
	{"GET", 1, 1, abovePeer},
}

func (r rate) String() string {
	if r.connections == 1 {
		return r.command + ", one connection, no pipeline"
	}
	return fmt.Sprintf("%s, pipeline %d", r.command, r.depth)
}

func measureThroughput(c *comparison) error {
	keys, ioThreads := c.scaled(1_000_000), 1+min(len(c.cores.helpers), maxIOHelpers)
	c.duration /= 3
	c.method = fmt.Sprintf("%d keys of 16 bytes with 32-byte values, in random order; %d connections; %d × %v for each figure. "+
		"Every reply is checked. A server that is busy much less than 100%% of the time is waiting for the load. The floor is a server "+
		"that sends canned replies through miniredis's reactor; in its rows it stands in miniredis's column.",
		keys, connections, c.rounds, c.duration.Round(time.Millisecond))
	if c.cores.crowded() {
		c.method += " This machine has no core to spare, so the peers' I/O threads share the load's, and their row says little about a larger one."
	}
	order := load.Shuffled(keys)
	fill, get, set := load.Set(load.Range(0, keys)), load.Get(order), load.Set(order)
	workloads, canned := map[string]*load.Workload{"GET": get, "SET": set}, map[string]*load.Workload{"GET": load.CannedGet(order), "SET": set}
	err := c.withFloor(func(floor *server) error {
		// Reading every key also lets the peers finish rehashing.
		return c.withAll(func(servers [sides]*server) error {
			for _, r := range rates {
				if err := c.compareRate(r, servers, workloads[r.command], floor, canned[r.command]); err != nil {
					return err
				}
			}
			return nil
		}, fill, get)
	})
	if err != nil {
		return err
	}
	what := fmt.Sprintf("GET, pipeline 16, the peers with `io-threads %d`", ioThreads)
	return c.withAllPeerFlags([]string{"--io-threads", strconv.Itoa(ioThreads)}, func(servers [sides]*server) error {
		return c.interleave(what, func(s side) error {
			result, _, err := drive(servers[s], load.Plan{Workload: get, Depth: 16, Duration: c.duration})
			c.record(what+perSecondRow, higher, s, result.PerSecond()/1000)
			return err
		})
	}, fill, get)
}

// compareRate measures the floor in miniredis's turns, right after it.
func (c *comparison) compareRate(r rate, servers [sides]*server, w *load.Workload, floor *server, canned *load.Workload) error {
	what := r.String()
	floorRow := what + ", the floor" + perSecondRow
	err := c.interleave(what, func(s side) error {
		plan := load.Plan{Workload: w, Depth: r.depth, Duration: c.duration}
		result, cpu, err := driveThrough(servers[s], r.connections, plan)
		if err != nil {
			return err
		}
		c.record(what+perSecondRow, r.goal, s, result.PerSecond()/1000)
		c.record(what+cpuRow, target{}, s, float64(cpu)/float64(result.Requests))
		c.record(what+": server busy, %", target{}, s, 100*cpu.Seconds()/result.Elapsed.Seconds())
		if s == ours {
			plan.Workload = canned
			result, _, err = driveThrough(floor, r.connections, plan)
		}
		c.record(floorRow, higher, s, result.PerSecond()/1000)
		return err
	})
	if err != nil || r.connections != connections {
		return err
	}
	c.plot("floor "+r.command, float64(r.depth), c.median(floorRow, ours))
	for s := range sides {
		c.plot(s.String()+" "+r.command, float64(r.depth), c.median(what+perSecondRow, s))
	}
	return nil
}

// drive carries out a plan on warm connections, and returns the CPU time that it cost the server.
func drive(s *server, plan load.Plan) (load.Result, time.Duration, error) {
	return driveThrough(s, connections, plan)
}

func driveThrough(s *server, connections int, plan load.Plan) (load.Result, time.Duration, error) {
	g, err := load.Dial(s.Addr, connections)
	if err != nil {
		return load.Result{}, 0, err
	}
	defer g.Close()
	warmUp := plan
	warmUp.Duration /= 20
	if _, err := g.Run(warmUp); err != nil {
		return load.Result{}, 0, err
	}
	before, err := s.cpuTime()
	if err != nil {
		return load.Result{}, 0, err
	}
	result, err := g.Run(plan)
	if err != nil {
		return load.Result{}, 0, err
	}
	after, err := s.cpuTime()
	return result, after - before, err
}
