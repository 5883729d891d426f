package dispatch

import (
	"slices"

	"miniredis/internal/core/command"
)

// A Hook sees every call that runs, also inside a transaction or script.
type Hook interface {
	// Before precedes the handler.
	Before(c *command.Call)
	// After follows the handler and its reply, even if that is an error.
	After(c *command.Call)
}

// SetHook attaches or detaches a hook. The change holds from the next call on.
func (d *Dispatcher) SetHook(hook Hook, on bool) {
	// New slices, because a running call may be ranging over the old one.
	if i := slices.Index(d.hooks, hook); on && i < 0 {
		d.hooks = slices.Concat(d.hooks, []Hook{hook})
	} else if !on && i >= 0 {
		d.hooks = slices.Concat(d.hooks[:i], d.hooks[i+1:])
	}
}

func (d *Dispatcher) runWithHooksAndJournal(c *command.Call) (err error) {
	spec, hooks := c.Spec, d.hooks
	for _, hook := range hooks {
		hook.Before(c)
	}
	if d.journal.Active() {
		err = d.journal.Run(c)
	} else {
		err = spec.Run(c)
	}
	if err != nil {
		d.fail(spec, c.Reply, err)
	}
	for _, hook := range hooks {
		hook.After(c)
	}
	return err
}
