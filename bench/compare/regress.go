package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"

	"miniredis/bench/internal/load"
)

const (
	tolerance = 0.03
	// restarts is the number of pairs of servers, since a process keeps its luck with memory placement.
	restarts = 6
	// base is the side of the earlier miniredis. There is no third.
	base = redis
)

// regress measures GET and SET beside an earlier miniredis, and fails if they got worse.
func regress(o options, cores cores) error {
	c := &comparison{options: o, cores: cores, regression: true}
	c.rounds = cmp.Or(o.rounds, 30)
	keys, pairs := c.scaled(1_000_000), min(restarts, c.rounds)
	fill, get, set := load.Set(load.Range(0, keys)), load.Get(load.Shuffled(keys)), load.Set(load.Shuffled(keys))
	for pair := range pairs {
		fmt.Fprintf(os.Stderr, "servers %d of %d\n", pair+1, pairs)
		err := c.withAll(func(servers [sides]*server) (err error) {
			for round := pair * c.rounds / pairs; round < (pair+1)*c.rounds/pairs && err == nil; round++ {
				err = errors.Join(c.regressRound(servers, round, "GET", get), c.regressRound(servers, round, "SET", set))
			}
			return err
		}, fill)
		if err != nil {
			return err
		}
	}
	report, err := judge(c.rows)
	fmt.Print(report)
	return err
}

func (c *comparison) regressRound(servers [sides]*server, round int, command string, workload *load.Workload) error {
	for _, depth := range []int{1, 16, 64} {
		what := fmt.Sprintf("%s, pipeline %d", command, depth)
		for turn := range 2 {
			s := [2]side{ours, base}[(turn+round)%2]
			runtime.GC()
			result, cpu, err := drive(servers[s], load.Plan{Workload: workload, Depth: depth, Duration: c.duration})
			if err != nil {
				return fmt.Errorf("%s, %s: %w", what, c.binaries[s], err)
			}
			c.record(what+perSecondRow, target{}, s, result.PerSecond()/1000)
			c.record(what+cpuRow, target{}, s, float64(cpu)/float64(result.Requests))
		}
	}
	return nil
}

// judge returns a table of the ratios within rounds, and an error if a whole interval is beyond the tolerance.
func judge(rows []*row) (report string, err error) {
	report = "| what | new | base | new/base | 99% interval | verdict |\n|---|--:|--:|--:|---|---|\n"
	for _, r := range rows {
		var ratios []float64
		for round, figure := range r.samples[ours] {
			ratios = append(ratios, figure/r.samples[base][round])
		}
		low, high := medianInterval(ratios)
		leastLoss, mostLoss := 1-high, 1-low
		if strings.HasSuffix(r.what, cpuRow) {
			leastLoss, mostLoss = low-1, high-1
		}
		verdict := "ok"
		switch {
		case leastLoss > tolerance:
			verdict, err = "**worse**", fmt.Errorf("a figure is more than %g%% worse than the base's", 100*tolerance)
		case mostLoss > tolerance:
			verdict = "too noisy to tell"
		}
		report += fmt.Sprintf("| %s | %s | %s | %.3f | %.3f to %.3f | %s |\n", r.what,
			formatFigure(median(r.samples[ours])), formatFigure(median(r.samples[base])), median(ratios), low, high, verdict)
	}
	return report, err
}

// medianInterval returns the sign test's 99% confidence interval of the median, which assumes nothing
// about the shape of the noise. Fewer than eight samples bound nothing.
func medianInterval(samples []float64) (low, high float64) {
	const z = 2.576
	n := len(samples)
	if n < 8 {
		return 0, math.Inf(1)
	}
	sorted := slices.Sorted(slices.Values(samples))
	outside := max(0, int((float64(n)-1-z*math.Sqrt(float64(n)))/2))
	return sorted[outside], sorted[n-1-outside]
}
