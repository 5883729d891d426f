package migrate

import (
	"time"

	"miniredis/reactor"
)

const (
	maxIdleConnections = 64
	// idlePeriod is how long after the last MIGRATE its connections are kept.
	idlePeriod = 10 * time.Second
)

// idleConnections saves a run of MIGRATEs from using up a port each.
type idleConnections struct {
	byTarget map[target]*connection
	timer    *reactor.Timer
}

func (idle *idleConnections) take(to target) *connection {
	c := idle.byTarget[to]
	delete(idle.byTarget, to)
	return c
}

func (idle *idleConnections) keep(to target, c *connection) {
	switch {
	case c == nil:
	case idle.byTarget[to] != nil || len(idle.byTarget) == maxIdleConnections:
		c.close()
	default:
		idle.byTarget[to] = c
		idle.timer.Reset(idlePeriod)
	}
}

func (idle *idleConnections) closeAll() {
	for _, c := range idle.byTarget {
		c.close()
	}
	clear(idle.byTarget)
}
