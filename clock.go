//go:build linux

package miniredis

import (
	"fmt"
	"sync/atomic"
	"time"

	"miniredis/internal/base/clock"
)

// settableClock is the system's clock until it is set.
type settableClock struct{ manual atomic.Pointer[clock.Manual] }

func (c *settableClock) NowMs() int64 {
	if manual := c.manual.Load(); manual != nil {
		return manual.NowMs()
	}
	return clock.System{}.NowMs()
}

func (c *settableClock) set(t time.Time) { c.manual.Store(clock.NewManual(t)) }

func checkYear(what string, t time.Time) error {
	if t.Year() < 1971 || t.Year() > 2200 {
		return fmt.Errorf("miniredis: %s is in the year %d, not between 1971 and 2200", what, t.Year())
	}
	return nil
}

// SetTime puts the clock at t, earlier or later, where it stands until it is moved again. It needs no Options.ManualClock.
// TIME, deadlines and new stream IDs follow, and what was due has happened, as after Advance. Going back
// revives no key, and lowers no stream's last ID. SetTime panics unless t lies between the years 1971 and 2200.
func (s *Server) SetTime(t time.Time) {
	if err := checkYear("the time given to SetTime", t); err != nil {
		panic(err.Error())
	}
	s.current.Load().MoveClock(func() { s.clock.set(t) })
}

// Advance moves a manual clock forward. When it returns, the keys and fields that were due have expired
// and the blocked clients have timed out. It panics without Options.ManualClock or SetTime, or if d is negative.
func (s *Server) Advance(d time.Duration) {
	if s.clock.manual.Load() == nil || d < 0 {
		panic("miniredis: Advance needs Options.ManualClock or SetTime, and a duration that is not negative")
	}
	s.current.Load().MoveClock(func() { s.clock.manual.Load().Advance(d) })
}
