package main

import (
	"fmt"
	"time"

	"miniredis/bench/internal/load"
)

const (
	connections = 50

	perSecondRow = ": thousand requests/s"
	cpuRow       = ": server CPU, ns a request"
)

func measureThroughput(c *comparison) error {
	keys := c.scaled(1_000_000)
	c.method = fmt.Sprintf("%d keys of 16 bytes with 32-byte values, in random order; %d connections; %d × %v for each figure. "+
		"Every reply is checked. A server that is busy much less than 100%% of the time is waiting for the load.",
		keys, connections, c.rounds, c.duration)
	get, set := load.Get(load.Shuffled(keys)), load.Set(load.Shuffled(keys))
	// Reading every key also lets Redis finish rehashing.
	return c.withAll(func(servers [sides]*server) error { return c.compareThroughput(servers, get, set) }, load.Set(load.Range(0, keys)), get)
}

func (c *comparison) compareThroughput(servers [sides]*server, get, set *load.Workload) error {
	for _, t := range []struct {
		command  string
		workload *load.Workload
		depth    int
		goal     target
	}{
		{"GET", get, 1, atLeastPeerTimes(1.35)},
		{"SET", set, 1, higher},
		{"GET", get, 4, higher},
		{"SET", set, 4, higher},
		{"GET", get, 16, atLeastPeerTimes(3.2)},
		{"SET", set, 16, atLeastPeerTimes(3.2)},
		{"GET", get, 64, atLeastPeerTimes(6)},
		{"SET", set, 64, atLeastPeerTimes(6)},
	} {
		what := fmt.Sprintf("%s, pipeline %d", t.command, t.depth)
		err := c.interleave(what, func(s side) error {
			result, cpu, err := drive(servers[s], load.Plan{Workload: t.workload, Depth: t.depth, Duration: c.duration})
			if err != nil {
				return err
			}
			c.record(what+perSecondRow, t.goal, s, result.PerSecond()/1000)
			c.record(what+cpuRow, target{}, s, float64(cpu)/float64(result.Requests))
			c.record(what+": server busy, %", target{}, s, 100*cpu.Seconds()/result.Elapsed.Seconds())
			return nil
		})
		if err != nil {
			return err
		}
		for s := range sides {
			c.plot(s.String()+" "+t.command, float64(t.depth), c.median(what+perSecondRow, s)/1000)
		}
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
