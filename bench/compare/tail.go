package main

import (
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

const (
	steadyRate  = 50_000
	growingRate = 250_000
	// tailWindow, in units of -seconds, is how long the server is watched.
	tailWindow = 3
	// grownKeys is beyond a doubling of either peer's table, at about two million.
	grownKeys = 2_500_000
)

var chartedPercentiles = []float64{50, 90, 99, 99.9, 99.99}

// disturbance is something that happens to a server while requests arrive at a fixed rate.
type disturbance struct {
	what      string
	goal      target
	perSecond float64
	requests  int
	prepare   []*load.Workload
	workload  *load.Workload
	// begin, if set, comes just before the first request, and meanwhile runs beside the requests.
	begin     func(s *server) error
	meanwhile func(s *server, control *harness.Client) error
}

func measureTail(c *comparison) error {
	million, window := c.scaled(1_000_000), int(tailWindow*c.duration.Seconds()*steadyRate)
	saved, grown := c.scaled(snapshotKeys), c.scaled(grownKeys)
	c.method = fmt.Sprintf("Requests come due at a fixed rate, go out on whichever of %d connections is free, and are timed from when they were due. "+
		"Steady, expiry and BGSAVE: %d a second for %v, from the start of the disturbance; GETs on %d keys, or SETs on the %d that are being saved. "+
		"Growing: SETs of %d new keys at %d a second. No server compresses.",
		connections, steadyRate, tailWindow*c.duration, million, saved, grown, growingRate)
	if c.cores.crowded() {
		c.method += " A peer's child shares the load's core at the lowest priority, so that it does not hold up the requests."
	}
	get, half := load.Get(load.Shuffled(million)), atMostPeerOver(2)
	filled := []*load.Workload{load.Set(load.Range(0, million)), get}
	overwrite := load.Set(load.Shuffled(saved)[:min(saved, window)])
	for _, d := range []disturbance{
		{"steady", atMostPeerOver(1), steadyRate, window, filled, get, nil, nil},
		{"growing", half, growingRate, grown, nil, load.Set(load.Range(0, grown)), nil, nil},
		{"mass expiry", half, steadyRate, window, filled, get, func(s *server) error { return expireAtOnce(s, million) }, nil},
		{"BGSAVE", half, steadyRate, window, []*load.Workload{load.Set(load.Range(0, saved)), get}, overwrite, nil, c.startSave},
	} {
		if err := c.disturb(d); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) disturb(d disturbance) error {
	var curves table
	err := c.interleaveFresh(d.what, func(s *server) error {
		delays, err := d.run(s)
		if err != nil {
			return err
		}
		ms := func(percent float64) float64 { return delays.Quantile(percent/100).Seconds() * 1000 }
		c.record(d.what+": median, ms", target{}, s.side, ms(50))
		c.record(d.what+": p99.9, ms", d.goal, s.side, ms(99.9))
		c.record(d.what+": longest, ms", target{}, s.side, ms(100))
		for _, percent := range chartedPercentiles {
			curves.record(formatFigure(percent*100), target{}, s.side, ms(percent))
		}
		return nil
	}, uncompressed...)
	for i, r := range curves.rows {
		for s := range sides {
			c.plot(s.String()+" "+d.what, chartedPercentiles[i], median(r.samples[s]))
		}
	}
	return err
}

func (d disturbance) run(s *server) (*load.Histogram, error) {
	for _, w := range d.prepare {
		if err := load.Once(s.Addr, w); err != nil {
			return nil, err
		}
	}
	control, err := harness.Dial("tcp", s.Addr)
	if err != nil {
		return nil, err
	}
	defer func() { _ = control.Close() }()
	g, err := load.Dial(s.Addr, connections)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	if _, err := g.Run(load.Plan{Workload: single("+PONG\r\n", "PING"), Depth: 1, Requests: connections}); err != nil {
		return nil, err
	}
	runtime.GC()
	if d.begin != nil {
		if err := d.begin(s); err != nil {
			return nil, err
		}
	}
	ended := make(chan error, 1)
	if d.meanwhile == nil {
		ended <- nil
	} else {
		go func() { ended <- d.meanwhile(s, control) }()
	}
	err = g.Pace(d.workload, d.perSecond, d.requests)
	return &g.Latency, errors.Join(err, <-ended)
}

func (c *comparison) startSave(s *server, control *harness.Client) error {
	_, err := control.Must("BGSAVE")
	return errors.Join(err, c.favourLoad(s))
}

// expireAtOnce adds as many keys again, and returns just before their common deadline.
func expireAtOnce(s *server, keys int) error {
	deadline := time.Now().Add(time.Second + time.Duration(keys)*5*time.Microsecond)
	err := load.Once(s.Addr, load.Set(load.Range(keys, keys), "PXAT", strconv.FormatInt(deadline.UnixMilli(), 10)))
	runtime.GC()
	if time.Now().After(deadline) {
		return errors.Join(err, errors.New("storing the keys took beyond their deadline"))
	}
	time.Sleep(time.Until(deadline) - 10*time.Millisecond)
	return err
}
