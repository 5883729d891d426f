package status

import (
	"sync"
	"sync/atomic"
	"time"

	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	// minInterval bounds the loop's work, however many viewers there are.
	minInterval = 250 * time.Millisecond
	// watchTime outlasts the minute for which a browser may suspend a hidden tab.
	watchTime = 2 * time.Minute
)

// Sampler has the loop take samples, only when asked and one at a time.
type Sampler struct {
	core    *core.Core
	timeout time.Duration
	watched atomic.Bool

	mu      sync.Mutex
	last    *request
	unwatch *time.Timer

	// These belong to the loop.
	started time.Time
	resets  int
	turns   command.Histogram
	specs   []*command.Spec
}

// request is a sample that several viewers may wait for.
type request struct {
	done   chan struct{}
	sample sample
	taken  time.Time
}

// NewSampler returns a sampler that waits for the loop up to timeout. The loop must not be running yet.
func NewSampler(c *core.Core, timeout time.Duration) *Sampler {
	s := &Sampler{core: c, timeout: timeout, started: time.Now()}
	s.unwatch = time.AfterFunc(watchTime, func() { s.watched.Store(false) })
	s.unwatch.Stop()
	c.Info.OnReset(func() { s.resets++ })
	return s
}

// Close stops the sampler's timer.
func (s *Sampler) Close() { s.unwatch.Stop() }

// ObserveTurn counts a turn of the loop, if the page is open somewhere.
func (s *Sampler) ObserveTurn(d time.Duration) {
	if s.watched.Load() {
		s.turns.Add(d, 1)
	}
}

func (s *Sampler) latest() sample {
	r, err := s.request()
	if err != nil {
		return sample{State: stalled}
	}
	select {
	case <-r.done:
		return r.sample
	case <-time.After(s.timeout):
		return sample{State: stalled}
	}
}

// request returns the last request if that is pending or fresh, so a stalled loop's queue does not fill.
func (s *Sampler) request() (*request, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unwatch.Reset(watchTime)
	s.watched.Store(true)
	if s.last != nil && !s.last.stale() {
		return s.last, nil
	}
	r := &request{done: make(chan struct{})}
	err := s.core.Loop.PostAnytime(func() {
		r.sample, r.taken = s.take(), time.Now()
		close(r.done)
	})
	if err == nil {
		s.last = r
	}
	return r, err
}

func (r *request) stale() bool {
	select {
	case <-r.done:
		return time.Since(r.taken) >= minInterval
	default:
		return false
	}
}

// take runs on the loop. It only copies; filtering and encoding happen off it.
func (s *Sampler) take() sample {
	if s.core.Dispatcher.Enabled(dispatch.CheckBusy) {
		return sample{State: busy}
	}
	if s.specs == nil {
		s.specs = s.core.Table.AllWithSubcommands()
	}
	s.core.Store.ReadClock() // an idle loop leaves it unread
	taken := sample{
		State: answering, Seconds: time.Since(s.started).Seconds(), Resets: s.resets,
		Info: s.core.Info.Text(sections), Commands: map[string]commandTotals{},
		LatencyTracking: s.core.Config.Diagnostics.LatencyTracking, Turns: histogram(s.turns),
	}
	for _, spec := range s.specs {
		stats := &spec.Stats
		if stats.Calls > 0 {
			taken.Commands[spec.Name] = commandTotals{stats.Calls, stats.Time.Seconds()}
		}
		if stats.Durations != nil {
			for bucket, calls := range stats.Durations {
				taken.Latency[bucket] += calls
			}
		}
	}
	return taken
}
