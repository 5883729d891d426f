package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"miniredis/bench/internal/load"
)

// side tells the servers apart.
type side int

const (
	ours side = iota
	redis
	valkey
	sides
)

func (s side) String() string { return [sides]string{"miniredis", "Redis", "Valkey"}[s] }

// comparison is what a section works with: the options, and the table that it fills.
type comparison struct {
	options
	table
	cores      cores
	regression bool // the other side is an earlier miniredis
}

// scaled applies -scale to a count.
func (c *comparison) scaled(count int) int { return max(1, int(float64(count)*c.scale)) }

func (c *comparison) progress(what string, round int, s side) {
	fmt.Fprintf(os.Stderr, "%s: %s, round %d of %d, %s\n", c.title, what, round+1, c.rounds, s)
}

// withServer runs use with a new server, and counts an unclean exit as an error.
func (c *comparison) withServer(s side, use func(*server) error, flags ...string) error {
	started, err := c.start(s, "", flags...)
	if err != nil {
		return err
	}
	return errors.Join(use(started), started.Stop())
}

// interleave measures every side in every round. They take turns to go first, so that a machine
// that drifts favours none.
func (c *comparison) interleave(what string, measure func(side) error) error {
	for round := range c.rounds {
		for turn := range sides {
			s := (turn + side(round)) % sides
			c.progress(what, round, s)
			runtime.GC() // now, rather than on the load's core in mid-measurement
			if err := measure(s); err != nil {
				return fmt.Errorf("%s, %s: %w", what, s, err)
			}
		}
	}
	return nil
}

// interleaveFresh is like interleave, with an empty server for every measurement.
func (c *comparison) interleaveFresh(what string, measure func(*server) error, flags ...string) error {
	return c.interleave(what, func(s side) error { return c.withServer(s, measure, flags...) })
}

// withAll runs use with a new server of each side that has a binary, which have carried out the workloads.
func (c *comparison) withAll(use func([sides]*server) error, prepare ...*load.Workload) error {
	return c.withAllPeerFlags(nil, use, prepare...)
}

// withAllPeerFlags is withAll with flags that only the peers get.
func (c *comparison) withAllPeerFlags(peerFlags []string, use func([sides]*server) error, prepare ...*load.Workload) error {
	var servers [sides]*server
	var from func(side) error
	from = func(s side) error {
		if s == sides || c.binaries[s] == "" {
			return use(servers)
		}
		var flags []string
		if c.isPeer(s) {
			flags = peerFlags
		}
		return c.withServer(s, func(started *server) error {
			servers[s] = started
			for _, w := range prepare {
				if err := load.Once(started.Addr, w); err != nil {
					return fmt.Errorf("preparing %s: %w", s, err)
				}
			}
			return from(s + 1)
		}, flags...)
	}
	return from(ours)
}
