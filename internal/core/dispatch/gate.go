package dispatch

import (
	"errors"
	"slices"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

// Stage orders the gates. It decides which refusal a client sees when several apply.
type Stage int

// The stages, in order.
const (
	StageMute Stage = iota // comes before even the check of name and arity
	StageAuth
	StageACL
	StageMemory
	StageDisk
	StageReplica
	StageSubscribed // from here on, a call inside another is not checked again
	StageStale
	StageLoading
	StageBusy
	StagePause
	StageSnapshot
	StageMulti
)

// ErrDiverted is how a gate says that it has dealt with a call, which must not run.
var ErrDiverted = errors.New("dispatch: the call was diverted")

const errNoAuth command.Error = "NOAUTH Authentication required."

// A Gate checks calls before they run.
type Gate struct {
	stage      Stage
	mode       client.Mode
	forAll     bool
	check      func(*command.Call) error
	dispatcher *Dispatcher
}

// AddGate has check see the calls of clients that are in any of the modes. It
// returns nil to let a call pass, ErrDiverted, or the reply that refuses it.
func (d *Dispatcher) AddGate(stage Stage, mode client.Mode, check func(*command.Call) error) *Gate {
	g := &Gate{stage: stage, mode: mode, check: check, dispatcher: d}
	d.gates = append(d.gates, g)
	slices.SortStableFunc(d.gates, func(a, b *Gate) int { return int(a.stage - b.stage) })
	return g
}

// SetForAll makes the gate see every client's calls, or stop doing so.
func (g *Gate) SetForAll(on bool) {
	switch {
	case on && !g.forAll:
		g.dispatcher.gatesForAll++
	case !on && g.forAll:
		g.dispatcher.gatesForAll--
	}
	g.forAll = on
}

// OnReject sets the function that hears of a refused call, whose Spec may be nil, and returns the reply to give.
func (d *Dispatcher) OnReject(f func(*command.Call, error) error) { d.onReject = f }

func (d *Dispatcher) dispatchGated(c *command.Call) {
	err := d.check(c, StageMute, StageMute)
	if err == nil {
		err = d.checkShape(c)
	}
	if err == nil {
		err = d.check(c, StageAuth, StageMulti)
	}
	if err == nil {
		d.runTimed(c)
	} else if !errors.Is(err, ErrDiverted) {
		d.reject(c, err)
	}
	// HELLO may have been answered into another writer.
	d.reply.SetVersion(c.Client.Protocol)
}

// Permits returns the refusal, if any, of a call that is about to run inside another.
func (d *Dispatcher) Permits(c *command.Call) error { return d.check(c, StageAuth, StageSubscribed-1) }

// Resumes reports whether a call that had blocked may run again, and refuses it if its user has lost the permission.
func (d *Dispatcher) Resumes(c *command.Call) bool {
	err := d.check(c, StageACL, StageACL)
	if err != nil {
		d.reject(c, err)
	}
	return err == nil
}

// check passes a call through the gates of the stages from first to last.
func (d *Dispatcher) check(c *command.Call, first, last Stage) error {
	for _, g := range d.gates {
		if first <= g.stage && g.stage <= last && (g.forAll || c.Client.Mode&g.mode != 0) {
			if err := g.check(c); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Dispatcher) checkShape(c *command.Call) error {
	switch {
	case c.Spec == nil:
		return d.table.Unknown(c.Args)
	case !c.Spec.Accepts(len(c.Args)):
		return c.Spec.WrongArity()
	}
	return nil
}

func (d *Dispatcher) reject(c *command.Call, err error) {
	if c.Spec != nil {
		c.Spec.Stats.Rejected++
	}
	if d.onReject != nil {
		err = d.onReject(c, err)
	}
	d.Fail(c.Reply, err)
}

func requireAuth(c *command.Call) error {
	if !c.Spec.Has(command.NoAuth) {
		return errNoAuth
	}
	return nil
}
