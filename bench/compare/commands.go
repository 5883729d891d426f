package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"
)

// maxRequests bounds one measurement.
const maxRequests = 1_000_000

var meanTarget = target{text: "≥ 2", met: func(ours, _ float64) bool { return ours >= 2 }, higher: true}

func measureCommands(c *comparison) error {
	workloads, err := parseWorkloads(commandTable)
	if err != nil {
		return err
	}
	workloads = slices.DeleteFunc(workloads, func(w *workload) bool { return !c.commands.MatchString(w.String()) })
	if len(workloads) == 0 {
		return fmt.Errorf("-commands: %q matches no row; a row is named like \"HGET k m (hash, small)\"", c.commands)
	}
	c.method = fmt.Sprintf("Nanoseconds of the server's CPU a request, worst first, with all its threads and the work that it defers. "+
		"One connection sends pipelines of %d requests or %d KiB. Every server gets the same requests, on the data that "+
		"bench/compare/commands.txt describes.", maxDepth, maxPipelineBytes>>10)
	return c.withAll(func(servers [sides]*server) error { return c.sweep(servers, workloads) })
}

func (c *comparison) sweep(servers [sides]*server, workloads []*workload) error {
	var drivers []*driver
	for _, s := range servers {
		d, err := newDriver(s)
		if err != nil {
			return err
		}
		defer func() { _ = d.conn.Close() }()
		drivers = append(drivers, d)
	}
	for i, w := range workloads {
		if i == 0 || w.data != workloads[i-1].data {
			fmt.Fprintf(os.Stderr, "%s: %s, %s\n", c.title, w.data.name, w.data.size)
		}
		able := slices.DeleteFunc(slices.Clone(drivers), func(d *driver) bool { return w.valkeyOnly && d.side == redis || w.redisOnly && d.side == valkey })
		if err := c.measureWorkload(able, w); err != nil {
			return fmt.Errorf("%s: %w", w, err)
		}
	}
	c.rankCommands()
	return nil
}

// measureWorkload raises the number of requests until they take the servers about the budget on average.
// The shorter runs on the way warm them up.
func (c *comparison) measureWorkload(drivers []*driver, w *workload) error {
	budget, limit := c.duration/100, min(w.capacity(), maxRequests)
	count := 2
	if w.effect == usesKey {
		count = limit // which takes about as long as the fill that a trial would cost
	}
	for round := 0; round < c.rounds; {
		outcomes, err := runInTurns(drivers, w, count, round)
		if err != nil {
			return err
		}
		mean := time.Duration(1)
		for _, o := range outcomes {
			mean += o.cpu / time.Duration(len(outcomes))
		}
		if mean > budget/2 || count == limit {
			for i, o := range outcomes {
				c.record(w.String(), atMostPeerOver(1), drivers[i].side, float64(o.cpu)/float64(count))
			}
			round++
		} else {
			count = min(limit, count*int(budget)/int(mean))
		}
	}
	return nil
}

// runInTurns runs the same requests on each server, beginning with another in each round.
func runInTurns(drivers []*driver, w *workload, count, round int) (outcomes []outcome, err error) {
	outcomes = make([]outcome, len(drivers))
	for turn := range drivers {
		i := (turn + round) % len(drivers)
		if outcomes[i], err = drivers[i].run(w, count); err != nil {
			return nil, fmt.Errorf("%s: %w", drivers[i].side, err)
		}
	}
	if slices.ContainsFunc(outcomes, func(o outcome) bool { return o.shape != outcomes[0].shape }) {
		return nil, errors.New("the servers' replies differ in shape")
	}
	return outcomes, nil
}

// rankCommands puts the worst row first, and a summary before it.
func (t *table) rankCommands() {
	lead := func(r *row) float64 { return r.peer() / median(r.samples[ours]) }
	rows := t.rows
	slices.SortStableFunc(rows, func(a, b *row) int { return cmp.Compare(lead(a), lead(b)) })
	var logs, behind float64
	for _, r := range rows {
		logs += math.Log(lead(r))
		if lead(r) < 1 {
			behind++
		}
	}
	t.rows = nil
	t.record(fmt.Sprintf("the peer's CPU over ours, geometric mean of %d rows", len(rows)), meanTarget, ours, math.Exp(logs/float64(len(rows))))
	t.record("rows in which miniredis is behind", atMost(0), ours, behind)
	t.rows = append(t.rows, rows...)
}
