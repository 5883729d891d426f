package server

import (
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/reactor"
)

const sweepInterval = time.Second

// scheduleSweeps passes over the store's sweepers once a second, in slices, while there are any.
func scheduleSweeps(c *core.Core) {
	sweepers := &c.Store.Sweepers
	var timer *reactor.Timer
	timer = c.NewTimer(func() {
		more := c.Store.SaveAhead == nil // a snapshot may be in the middle of a value
		for slice := clock.NewSlice(); more && !slice.Over(); {
			more = sweepers.Step(c.Store.NowMs())
		}
		if more {
			timer.Reset(0)
		} else if sweepers.Len() > 0 {
			timer.Reset(sweepInterval)
		}
	})
	sweepers.OnFirst = func() { timer.Reset(sweepInterval) }
}
