package main

import (
	"fmt"

	"miniredis/bench/internal/load"
)

func measureScaling(c *comparison) error {
	few, many := c.scaled(1_000_000), c.scaled(8_000_000)
	c.method = fmt.Sprintf("Server CPU at pipeline 16 and resident memory, with %d keys and with %d. Requests go to %d random keys, or all there are.",
		few, many, 3*few)
	var rows [2]table
	for i, keys := range []int{few, many} {
		order := load.Shuffled(keys)[:min(keys, 3*few)]
		if err := c.costAt(&rows[i], keys, map[string]*load.Workload{"GET": load.Get(order), "SET": load.Set(order)}); err != nil {
			return err
		}
	}
	for _, r := range rows[1].rows {
		for s := range sides {
			before, after := rows[0].median(r.what, s), median(r.samples[s])
			c.record(fmt.Sprintf("%s, at %d keys", r.what, many), target{}, s, after)
			c.record(fmt.Sprintf("%s, over that at %d", r.what, few), atMost(1.3), s, after/before)
		}
	}
	return nil
}

func (c *comparison) costAt(costs *table, keys int, workloads map[string]*load.Workload) error {
	fill := load.Set(load.Range(0, keys))
	return c.withAll(func(servers [sides]*server) error {
		for _, s := range servers {
			// Reading keys, and a rest, let the peers finish rehashing.
			grown, err := residentChange(s, settleTime, func() error {
				if err := load.Once(s.Addr, fill); err != nil {
					return err
				}
				return load.Once(s.Addr, workloads["GET"])
			})
			if err != nil {
				return err
			}
			costs.record("bytes a key", target{}, s.side, grown/float64(keys))
		}
		return c.interleave(fmt.Sprint(keys, " keys"), func(s side) error {
			for _, command := range []string{"GET", "SET"} {
				result, cpu, err := drive(servers[s], load.Plan{Workload: workloads[command], Depth: 16, Duration: c.duration / 4})
				if err != nil {
					return err
				}
				costs.record(command+cpuRow, target{}, s, float64(cpu)/float64(result.Requests))
			}
			return nil
		})
	})
}
