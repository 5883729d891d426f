package replication

import (
	"slices"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/persist"
	"miniredis/kv"
	"miniredis/reactor"
)

// delayedExit is a shutdown that holds writes while replicas catch up.
// One that is behind the saved data would need a full sync after the restart.
type delayedExit struct {
	run      func() error
	clients  []*client.Client // blocked in SHUTDOWN
	timer    *reactor.Timer
	deadline time.Duration // by clock.Monotonic
}

// DelayExit implements persist.Replicas. A signal has no call, and ends a wait that is under way.
func (n *Node) DelayExit(c *command.Call, exit func() error) bool {
	switch {
	case n.persistence.SavesForbidden() || n.core.Exiting():
		return false
	case n.exit == nil && (n.settings.ShutdownTimeoutSec == 0 || n.feed.Lagging() == 0):
		return false
	case n.exit == nil:
		n.beginExit()
	case c == nil:
		n.exit.timer.Reset(0)
	}
	e := n.exit
	e.run = exit
	if c != nil {
		caller := c.Client
		e.clients = append(e.clients, caller)
		_ = n.waiters.Block(c, blocking.Wait{DeadlineMs: kv.NoDeadline, Ended: func() { // it never fails
			e.clients = slices.DeleteFunc(e.clients, func(other *client.Client) bool { return other == caller })
		}})
	}
	return true
}

func (n *Node) beginExit() {
	timeout := time.Duration(n.settings.ShutdownTimeoutSec) * time.Second
	n.core.Log.Info("waiting for replicas before shutting down", "replicas", n.feed.Lagging())
	n.exit = &delayedExit{timer: n.core.NewTimer(n.finishExit), deadline: clock.Monotonic() + timeout}
	n.exit.timer.Reset(timeout)
	n.pause.HoldWrites()
	n.feed.AskForAcks()
}

func (n *Node) watchExit() {
	if n.feed.Lagging() == 0 {
		n.exit.timer.Reset(0)
	}
}

func (n *Node) finishExit() {
	if lagging := n.feed.Lagging(); lagging > 0 {
		n.core.Log.Warn("shutting down before all replicas have caught up", "replicas", lagging)
	}
	if n.exit.run() != nil {
		n.AbortExit()
		return
	}
	for _, c := range slices.Clone(n.exit.clients) {
		c.Quit()
	}
	n.exit = nil
}

// AbortExit implements persist.Replicas.
func (n *Node) AbortExit() bool {
	e := n.exit
	if e == nil {
		return false
	}
	n.core.Log.Warn("the shutdown is given up")
	n.exit = nil
	e.timer.Stop()
	n.pause.Release()
	for _, c := range slices.Clone(e.clients) {
		n.waiters.Unblock(c, persist.ErrShutdown)
	}
	return true
}

func (n *Node) writeExit(f *info.Fields) {
	if n.exit != nil {
		f.Int("shutdown_in_milliseconds", max(n.exit.deadline-clock.Monotonic(), 0).Milliseconds())
	}
}
