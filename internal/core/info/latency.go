package info

import (
	"time"

	"miniredis/internal/base/clock"
)

// Latency is where the parts of a server tell how long they held up the loop. It reads no clock while it is off, or nil.
type Latency struct {
	// Record is nil while latency-monitor-threshold is 0.
	Record func(event string, d time.Duration)
}

// Start returns what End needs.
func (l *Latency) Start() time.Duration {
	if l == nil || l.Record == nil {
		return 0
	}
	return clock.Monotonic()
}

// End reports an event that has lasted since Start.
func (l *Latency) End(event string, start time.Duration) {
	if start != 0 {
		l.Note(event, clock.Monotonic()-start)
	}
}

// Note reports an event that the caller has timed.
func (l *Latency) Note(event string, d time.Duration) {
	if l.Record != nil {
		l.Record(event, d)
	}
}
