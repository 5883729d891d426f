package dispatch

import (
	"slices"

	"miniredis/internal/core/command"
)

// A Tap sees every call that runs, also inside a transaction or script.
type Tap interface {
	// Before precedes the handler.
	Before(c *command.Call)
	// After follows the handler and gets its error.
	After(c *command.Call, err error)
}

// SetTap attaches or detaches a tap. The change holds from the next call on.
func (d *Dispatcher) SetTap(tap Tap, on bool) {
	// New slices, because a running call may be ranging over the old one.
	if i := slices.Index(d.taps, tap); on && i < 0 {
		d.taps = slices.Concat(d.taps, []Tap{tap})
	} else if !on && i >= 0 {
		d.taps = slices.Concat(d.taps[:i], d.taps[i+1:])
	}
}

func (d *Dispatcher) runTapped(c *command.Call) (err error) {
	taps := d.taps
	for _, tap := range taps {
		tap.Before(c)
	}
	if d.journal.Active() {
		err = d.journal.Run(c)
	} else {
		err = c.Spec.Run(c)
	}
	for _, tap := range taps {
		tap.After(c, err)
	}
	return err
}
