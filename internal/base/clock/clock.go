// Package clock is the one source of the time by which keys expire and waits end.
package clock

import (
	"sync/atomic"
	"time"
)

// Clock tells the time in milliseconds since the Unix epoch.
type Clock interface {
	NowMs() int64
}

// System is the machine's clock.
type System struct{}

// NowMs implements Clock.
func (System) NowMs() int64 { return time.Now().UnixMilli() }

// Manual is a clock that moves only when it is told to.
type Manual struct{ unixNs atomic.Int64 }

// NewManual returns a clock that stands at start.
func NewManual(start time.Time) *Manual {
	m := &Manual{}
	m.unixNs.Store(start.UnixNano())
	return m
}

// NowMs implements Clock.
func (m *Manual) NowMs() int64 { return m.unixNs.Load() / int64(time.Millisecond) }

// Advance moves the clock on.
func (m *Manual) Advance(d time.Duration) { m.unixNs.Add(int64(d)) }

// maxSleepMs bounds the delay that a step of the system's clock can add to a deadline.
const maxSleepMs = 1000

// SleepFor returns how long to sleep, before reading the clock again, for a deadline that is leftMs away.
func SleepFor(leftMs int64) time.Duration {
	return time.Duration(min(max(leftMs, 0), maxSleepMs)) * time.Millisecond
}
