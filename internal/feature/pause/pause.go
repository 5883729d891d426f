// Package pause holds clients' commands back for CLIENT PAUSE, a failover or a shutdown.
// A held command stays in its client's input, and is parsed again afterwards.
package pause

import (
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/num"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/reactor"
)

const (
	errMode       command.Error = "ERR CLIENT PAUSE mode must be WRITE or ALL"
	errNotTimeout command.Error = "ERR timeout is not an integer or out of range"
	errNegative   command.Error = "ERR timeout is negative"
	errTooLong    command.Error = "ERR timeout is out of range"
)

// scope is what a pause holds back. A greater one includes the lesser.
type scope int

const (
	nothing scope = iota
	writes
	everything
)

// Pause is a server's one pause.
type Pause struct {
	core      *core.Core
	scope     scope
	endMs     int64
	holds     int
	timer     *reactor.Timer
	postponed client.Waitlist
}

// New returns a pause that is not in force.
func New(c *core.Core) *Pause {
	p := &Pause{core: c}
	p.timer = c.NewTimer(p.FollowClock)
	c.Dispatcher.SetCheck(dispatch.CheckPause, p.checkPause)
	c.Clients.OnReset(func(gone *client.Client) {
		p.postponed.Forget(gone)
		c.Clients.Paused = len(p.postponed)
	})
	return p
}

// Commands declares CLIENT PAUSE and CLIENT UNPAUSE.
func (p *Pause) Commands() []*command.Spec {
	const flags = command.Admin | command.NoScript | command.Loading | command.Stale
	return command.InGroup("connection", []*command.Spec{{Name: "client", Arity: -2, Subcommands: []*command.Spec{
		{Name: "pause", Arity: -3, Flags: flags, Since: "3.0.0", Run: p.pause, Syntax: "milliseconds [WRITE | ALL]",
			Summary: "Holds back all commands, or those that may write, and expiry, for a time."},
		{Name: "unpause", Arity: 2, Flags: flags, Since: "6.2.0", Run: p.unpause,
			Summary: "Ends a pause of writes early."},
	}}})
}

func (p *Pause) pause(c *command.Call) error {
	wanted := everything
	switch {
	case len(c.Args) > 4:
		return c.SubcommandSyntaxError()
	case len(c.Args) == 3 || command.Is(c.Args[3], "all"):
	case command.Is(c.Args[3], "write"):
		wanted = writes
	default:
		return errMode
	}
	durationMs, ok := num.ParseInt(c.Args[2])
	switch {
	case !ok:
		return errNotTimeout
	case durationMs < 0:
		return errNegative
	case c.NowMs()+durationMs < 0:
		return errTooLong
	}
	// A second pause can widen and lengthen the first, but never weaken it.
	if endMs := c.NowMs() + durationMs; p.scope == nothing || endMs > p.endMs {
		p.endMs = endMs
		p.sleep()
	}
	p.scope = max(p.scope, wanted)
	p.core.Dispatcher.Enable(dispatch.CheckPause, true)
	c.Reply.OK()
	return nil
}

func (p *Pause) sleep() {
	p.timer.Reset(clock.SleepFor(p.endMs-p.core.Store.NowMs()) + time.Millisecond)
}

// FollowClock ends a pause whose time has come.
func (p *Pause) FollowClock() {
	if p.endMs <= p.core.Store.NowMs() {
		p.end()
	} else if p.scope != nothing {
		p.sleep()
	}
}

func (p *Pause) unpause(c *command.Call) error {
	p.end()
	c.Reply.OK()
	return nil
}

func (p *Pause) checkPause(c *command.Call) error {
	if c.Nested || p.scope != everything && !c.MayWrite() {
		// From now on expired keys are only hidden, so that a read sends replicas no DEL. Not so
		// within the transaction or script that began the pause, which may still write.
		if !c.Nested && p.core.Dispatcher.BusyClient() == nil {
			p.core.Store.Keyspace().HoldExpired(true)
		}
		return nil
	}
	p.postponed.Add(c.Client)
	p.core.Clients.Paused = len(p.postponed)
	return dispatch.ErrDiverted
}

func (p *Pause) end() {
	p.scope = nothing
	p.timer.Stop()
	p.resume()
}

// HoldWrites pauses writes until Release, whatever CLIENT UNPAUSE says.
func (p *Pause) HoldWrites() {
	p.holds++
	p.core.Dispatcher.Enable(dispatch.CheckPause, true)
}

// Release undoes one HoldWrites.
func (p *Pause) Release() {
	p.holds--
	p.resume()
}

// resume has the held commands checked again.
func (p *Pause) resume() {
	if p.scope == nothing && p.holds == 0 {
		p.core.Store.Keyspace().HoldExpired(p.core.Config.Memory.ImportMode)
		p.core.Dispatcher.Enable(dispatch.CheckPause, false)
	}
	p.postponed.ResumeAll()
	p.core.Clients.Paused = 0
}
