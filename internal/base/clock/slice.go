package clock

import "time"

// SliceLength is how long one client, or one kind of background work, may keep the loop to itself.
const SliceLength = 500 * time.Microsecond

var processStart = time.Now()

// Monotonic returns the real time since the process started. It measures work, whatever Clock is in use.
func Monotonic() time.Duration { return time.Since(processStart) }

// A Slice is the time that a piece of work has before it must yield to the loop.
type Slice struct{ end time.Duration }

// NewSlice returns a slice that starts now.
func NewSlice() Slice { return Slice{Monotonic() + SliceLength} }

// Over reports whether the time is up.
func (s Slice) Over() bool { return Monotonic() >= s.end }
