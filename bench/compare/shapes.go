package main

import (
	"fmt"
	"strings"

	"miniredis/bench/internal/load"
)

// largeSetBytes is the size of all values of one size together, which no cache holds.
const largeSetBytes = 256 << 20

// shape is a load without a pipeline.
type shape struct {
	what        string
	workload    *load.Workload
	connections int
}

func measureShapes(c *comparison) error {
	keys, many := c.scaled(1_000_000), c.scaled(5000)
	c.duration /= 4
	c.method = fmt.Sprintf("No pipeline; %d × %v for each figure. The rows on connections use %d keys with 32-byte values; those on sizes use %d connections and %d MiB of values.",
		c.rounds, c.duration, keys, connections, c.scaled(largeSetBytes)>>20)
	get, set := load.Get(load.Shuffled(keys)), load.Set(load.Shuffled(keys))
	crowd := fmt.Sprintf(", %d connections", many)
	err := c.compareShapes([]shape{{"GET" + crowd, get, many}, {"SET" + crowd, set, many}},
		load.Set(load.Range(0, keys)), get)
	for _, kibibytes := range []int{64, 1024} {
		if err != nil {
			return err
		}
		order := load.Shuffled(max(1, c.scaled(largeSetBytes)/(kibibytes<<10)))
		value := func(key string) string { return strings.Repeat(key, kibibytes<<10/len(key)) }
		get = load.NewWorkload(order, func(key string) ([]string, string) { return []string{"GET", key}, load.Bulk(value(key)) })
		set = load.NewWorkload(order, func(key string) ([]string, string) { return []string{"SET", key, value(key)}, "+OK\r\n" })
		size := fmt.Sprintf(", %d KiB values", kibibytes)
		err = c.compareShapes([]shape{{"GET" + size, get, connections}, {"SET" + size, set, connections}}, set)
	}
	return err
}

func (c *comparison) compareShapes(shapes []shape, prepare ...*load.Workload) error {
	return c.withAll(func(servers [sides]*server) error {
		for _, t := range shapes {
			err := c.interleave(t.what, func(s side) error {
				result, cpu, err := driveThrough(servers[s], t.connections, load.Plan{Workload: t.workload, Depth: 1, Duration: c.duration})
				c.record(t.what+perSecondRow, atLeastPeerTimes(1), s, result.PerSecond()/1000)
				c.record(t.what+cpuRow, target{}, s, float64(cpu)/float64(result.Requests))
				return err
			})
			if err != nil {
				return err
			}
		}
		return nil
	}, prepare...)
}
