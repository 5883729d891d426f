package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

const (
	snapshotKeys = 2_000_000
	// stretchKeys is how many keys are overwritten between two looks at the server.
	stretchKeys = 10_000
	// calmStretches come before the save, to warm the connections and to give the baseline.
	calmStretches = 20
)

// uncompressed makes saves faster. The peers' children then end sooner, and copy fewer pages.
var uncompressed = []string{"--rdbcompression", "no"}

func init() { sections = append(sections, section{"bgsave", 1, measureBackgroundSave}) }

// memorySample is the memory of a server and its children, at a time since BGSAVE.
type memorySample struct {
	at    time.Duration
	bytes float64
}

func measureBackgroundSave(c *comparison) error {
	keys := c.scaled(snapshotKeys)
	c.method = fmt.Sprintf("BGSAVE of %d keys of 16 bytes with 32-byte values, while %d connections overwrite them in random order at pipeline 16. "+
		"Memory is the peak proportional set size of the server and its child. Reading that holds a process up, "+
		"so delays come from a second save; they are those of whole pipelines and of BGSAVE itself. No server compresses.", keys, connections)
	var stretches []*load.Workload
	for chunk := range slices.Chunk(load.Shuffled(keys), stretchKeys) {
		stretches = append(stretches, load.Set(chunk))
	}
	fill := load.Set(load.Range(0, keys))
	var traces [sides][]memorySample
	err := c.interleaveFresh("overwriting", func(s *server) error {
		if err := load.Once(s.Addr, fill); err != nil {
			return err
		}
		o, err := newOverwriter(s, stretches)
		if err != nil {
			return err
		}
		defer o.close()
		if traces[s.side], err = o.traceMemory(); err != nil {
			return err
		}
		c.record("extra memory, %", atMost(15), s.side, 100*peakGrowth(traces[s.side]))
		return c.recordDelays(o)
	}, uncompressed...)
	for s, trace := range traces {
		for _, sample := range trace {
			c.plot(side(s).String(), sample.at.Seconds(), sample.bytes/(1<<20))
		}
	}
	return err
}

func (c *comparison) recordDelays(o *overwriter) error {
	if err := o.calmDown(); err != nil {
		return err
	}
	side, calm := o.server.side, o.longest
	o.longest, o.requests = 0, 0
	start := time.Now()
	if err := o.save(func() error { return nil }); err != nil {
		return err
	}
	seconds := time.Since(start).Seconds()
	brief := target{text: "≤ 5, and < peer / 2", met: func(ours, peer float64) bool { return ours <= 5 && ours < peer/2 }}
	c.record("longest reply delay, ms", brief, side, o.longest.Seconds()*1000)
	c.record("longest reply delay just before the save, ms", target{}, side, calm.Seconds()*1000)
	c.record("length of the save, s", target{}, side, seconds)
	c.record("thousand SETs/s meanwhile", higher, side, float64(o.requests)/seconds/1000)
	return nil
}

// overwriter goes round a server's keys in stretches.
type overwriter struct {
	server    *server
	control   *harness.Client
	generator *load.Generator
	stretches []*load.Workload
	next      int

	requests int
	longest  time.Duration
}

func newOverwriter(s *server, stretches []*load.Workload) (*overwriter, error) {
	control, err := harness.Dial("tcp", s.Addr)
	if err != nil {
		return nil, err
	}
	generator, err := load.Dial(s.Addr, connections)
	if err != nil {
		return nil, errors.Join(err, control.Close())
	}
	return &overwriter{server: s, control: control, generator: generator, stretches: stretches}, nil
}

func (o *overwriter) close() {
	o.generator.Close()
	_ = o.control.Close() // every reply has been read
}

func (o *overwriter) stretch() error {
	w := o.stretches[o.next%len(o.stretches)]
	o.next++
	result, err := o.generator.Run(load.Plan{Workload: w, Depth: 16, Requests: w.Len()})
	o.requests += result.Requests
	o.longest = max(o.longest, o.generator.Latency.Quantile(1))
	return err
}

func (o *overwriter) ask(args ...string) (string, error) {
	start := time.Now()
	reply, err := o.control.Must(args...)
	o.longest = max(o.longest, time.Since(start))
	return reply.Text, err
}

func (o *overwriter) calmDown() (err error) {
	o.longest = 0
	for i := 0; i < calmStretches && err == nil; i++ {
		err = o.stretch()
	}
	return err
}

// save overwrites keys from a BGSAVE until its end, and calls look after each stretch.
func (o *overwriter) save(look func() error) error {
	if _, err := o.ask("BGSAVE"); err != nil {
		return err
	}
	for {
		if err := errors.Join(o.stretch(), look()); err != nil {
			return err
		}
		switch info, err := o.ask("INFO", "persistence"); {
		case err != nil:
			return err
		case !strings.Contains(info, "rdb_last_bgsave_status:ok"):
			return fmt.Errorf("the save failed:\n%s", o.server.Log())
		case strings.Contains(info, "rdb_bgsave_in_progress:0"):
			return nil
		}
	}
}

// traceMemory samples memory just before a BGSAVE, and until it has ended.
func (o *overwriter) traceMemory() (trace []memorySample, err error) {
	if err := o.calmDown(); err != nil {
		return nil, err
	}
	before, err := familyBytes(o.server.PID())
	if err != nil {
		return nil, err
	}
	trace = []memorySample{{0, before}}
	start := time.Now()
	err = o.save(func() error {
		bytes, err := familyBytes(o.server.PID())
		trace = append(trace, memorySample{time.Since(start), bytes})
		return err
	})
	return trace, err
}

func peakGrowth(trace []memorySample) (fraction float64) {
	for _, sample := range trace {
		fraction = max(fraction, sample.bytes/trace[0].bytes-1)
	}
	return fraction
}

// familyBytes counts the resident memory of a process and its children, and shared pages once.
func familyBytes(pid int) (float64, error) {
	total, err := procBytes(pid, "smaps_rollup", "Pss")
	if err != nil {
		return 0, err
	}
	pids, err := children(pid)
	for _, child := range pids {
		bytes, _ := procBytes(child, "smaps_rollup", "Pss") // one that has just exited holds nothing
		total += bytes
	}
	return total, err
}
