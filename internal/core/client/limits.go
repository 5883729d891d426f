package client

import (
	"errors"
	"math"
	"syscall"
	"time"

	"miniredis/internal/config"
	"miniredis/reactor"
)

const (
	// unauthenticatedOutputBytes keeps a stranger from filling memory with refusals.
	unauthenticatedOutputBytes = 256 << 10
	timeoutCheckInterval       = 250 * time.Millisecond
)

// ApplyConfig brings every client under the current settings.
func (r *Registry) ApplyConfig() {
	for _, c := range r.byID {
		r.applyLimits(c)
	}
	r.armTimeouts()
}

func (r *Registry) outputLimit(c *Client) config.OutputLimit {
	switch {
	case c.Mode&Replica != 0: // most of what it is owed is not in its connection, so its feed keeps the limit
		return config.OutputLimit{}
	case c.Mode&Unauthenticated != 0:
		return config.OutputLimit{HardBytes: unauthenticatedOutputBytes}
	case c.Mode&Subscribed != 0:
		return r.config.OutputLimits.PubSub
	}
	return r.config.OutputLimits.Normal
}

func (r *Registry) applyLimits(c *Client) {
	limit := r.outputLimit(c)
	c.hardBytes, c.softBytes = int(limit.HardBytes), int(limit.SoftBytes)
	if c.hardBytes == 0 {
		c.hardBytes = math.MaxInt
	}
	c.conn.SetOutputLimit(c.hardBytes)
	c.conn.SetInputLimit(int(r.config.ClientQueryBufferLimit))
}

func (r *Registry) checkSoftLimit(c *Client) {
	switch {
	case c.softBytes == 0 || c.conn.Pending() < c.softBytes:
		c.overSoftSinceMs = 0
	case c.overSoftSinceMs == 0:
		c.overSoftSinceMs = r.store.NowMs()
		r.armTimeouts()
	case r.store.NowMs()-c.overSoftSinceMs > int64(r.outputLimit(c).SoftSec)*1000:
		c.DropForOutput()
	}
}

// DropForOutput kills a client that has passed an output limit.
func (c *Client) DropForOutput() {
	if !c.conn.Closing() {
		c.registry.noteDrop(c, reactor.ErrOutputLimit)
	}
	c.Kill()
}

func (r *Registry) armTimeouts() {
	if !r.armed {
		r.armed = true
		r.timeouts.Reset(timeoutCheckInterval)
	}
}

// dropOverdue closes clients that have been idle, or over their soft limit, for
// too long. It runs only while that can happen, so that an idle server sleeps.
func (r *Registry) dropOverdue() {
	r.armed = false
	r.store.ReadClock()
	timeoutMs := int64(r.config.TimeoutSec) * 1000
	for _, c := range r.byID {
		r.checkSoftLimit(c)
		waiting := c.Mode&(Blocked|Postponed|Subscribed|Monitoring|Replica|Primary) != 0
		if timeoutMs > 0 && !waiting && r.store.NowMs()-c.ActiveMs > timeoutMs {
			r.log.Debug("closing an idle client", "addr", c.Addr())
			c.Kill()
		}
		if timeoutMs > 0 || c.overSoftSinceMs != 0 {
			r.armTimeouts()
		}
	}
}

func (r *Registry) noteDrop(c *Client, cause error) {
	var setting string
	switch {
	case errors.Is(cause, reactor.ErrInputLimit):
		r.Stats.InputLimitDrops++
		setting = "client-query-buffer-limit"
	case errors.Is(cause, reactor.ErrOutputLimit):
		r.Stats.OutputLimitDrops++
		setting = "client-output-buffer-limit"
	case errors.Is(cause, syscall.ENOMEM):
		r.log.Warn("dropped a client: the system has no memory for its buffer", "id", c.ID, "addr", c.Addr(), "name", c.Name)
		return
	default:
		return
	}
	r.log.Warn("dropped a client at its limit", "limit", setting, "id", c.ID, "addr", c.Addr(), "name", c.Name)
}
