package main

import (
	"fmt"
	"strings"

	"miniredis/internal/cluster/simulation"
)

// measureSimulation starts no server: its figures are the same on any machine.
func measureSimulation(c *comparison) error {
	var b strings.Builder
	b.WriteString("**Simulated**, not measured on a network: miniredis's membership code on [simulated time and links](testing.md#the-cluster-simulation), " +
		"where a packet takes 1 ms and computing takes none. Half of the nodes are primaries, each with a replica, and the node timeout is the default 15 s. " +
		"Traffic is what the average node sends at rest, without TCP's overhead; it receives as much. " +
		"Times are seconds from the kill -9 of a primary. Each figure is the median of the seeds.\n\n" +
		"| nodes | seeds | messages a second | kB a second | first suspicion | FAIL known by all | replica takes over | all are up again |\n" +
		"|--:|--:|--:|--:|--:|--:|--:|--:|")
	for _, size := range []struct{ nodes, seeds int }{{6, 21}, {100, 5}, {1000, 1}} {
		nodes := 2 * max(3, min(c.scaled(size.nodes), size.nodes)/2)
		c.progress(fmt.Sprint(nodes, " nodes"), 0, ours)
		var columns [6][]float64
		for seed := range uint64(size.seeds) {
			f, err := simulation.Measure(nodes, seed)
			if err != nil {
				return err
			}
			seconds := func(ms int64) float64 { return float64(ms) / 1000 }
			for i, figure := range [...]float64{
				f.Messages, f.Bytes / 1000, seconds(f.SuspectedMs), seconds(f.FailedMs), seconds(f.ReplacedMs), seconds(f.RecoveredMs),
			} {
				columns[i] = append(columns[i], figure)
			}
		}
		fmt.Fprintf(&b, "\n| %d | %d |", nodes, size.seeds)
		for _, samples := range columns {
			fmt.Fprintf(&b, " %s |", formatFigure(median(samples)))
		}
	}
	c.method = b.String()
	return nil
}
