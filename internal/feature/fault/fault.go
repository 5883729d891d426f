// Package fault makes commands fail or lag, so that a Go test can try its client's retries.
// It has no command and no setting: only the program that hosts the server can reach it.
package fault

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/reactor"
)

const maxFaults = 1024

// Fault is miniredis.Fault, which explains the fields.
type Fault struct {
	Commands []string
	Times    int
	Delay    time.Duration
	Error    string
	Drop     bool
}

// Injector holds a server's faults, and the clients that they delay.
type Injector struct {
	core   *core.Core
	faults []*Fault // with Commands by their declared names, and Times counting down
	lags   map[*client.Client]*lag
}

// lag is one delayed request. It stays in its client's input, and comes to the check again.
type lag struct {
	fault   *Fault
	spec    *command.Spec
	timer   *reactor.Timer
	waiting client.Waitlist
	request int64 // how many the client had made before it
}

// New returns an injector without faults.
func New(c *core.Core) *Injector {
	in := &Injector{core: c, lags: map[*client.Client]*lag{}}
	c.Dispatcher.SetCheck(dispatch.CheckFaults, in.checkFaults)
	c.Clients.OnReset(in.forget)
	return in
}

// Add puts a fault after those in force.
func (in *Injector) Add(f Fault) error {
	switch {
	case f.Times < 0 || f.Delay < 0:
		return errors.New("a fault's Times and Delay must not be negative")
	case f.Delay == 0 && f.Error == "" && !f.Drop:
		return errors.New("a fault needs a Delay, an Error or Drop")
	case f.Error != "" && f.Drop:
		return errors.New("a fault cannot have both an Error and Drop")
	case len(in.faults) == maxFaults:
		return fmt.Errorf("%d faults are in force, which is the limit", maxFaults)
	}
	f.Commands = slices.Clone(f.Commands)
	for i, name := range f.Commands {
		spec := in.lookUp(name)
		if spec == nil {
			return fmt.Errorf("a fault names the unknown command %q", name)
		}
		f.Commands[i] = spec.Name
	}
	in.faults = append(in.faults, &f)
	in.enable()
	return nil
}

func (in *Injector) lookUp(name string) *command.Spec {
	parent, sub, hasSub := strings.Cut(strings.Replace(name, "|", " ", 1), " ")
	spec := in.core.Table.Lookup([]byte(parent))
	if spec != nil && hasSub {
		return spec.Subcommand([]byte(sub))
	}
	return spec
}

// Clear removes all faults, and lets the delayed commands run.
func (in *Injector) Clear() {
	in.faults = nil
	for c, l := range in.lags {
		l.waiting.ResumeAll()
		in.forget(c)
	}
	in.enable()
}

func (in *Injector) enable() {
	in.core.Dispatcher.Enable(dispatch.CheckFaults, len(in.faults)+len(in.lags) > 0)
}

func (in *Injector) forget(c *client.Client) {
	if l := in.lags[c]; l != nil {
		l.timer.Stop()
		delete(in.lags, c)
		in.enable()
	}
}

func (in *Injector) checkFaults(c *command.Call) error {
	if c.Client.ReservedBytes > 0 { // it has passed, and is back for another slice of its huge value
		return nil
	}
	l := in.lags[c.Client]
	in.forget(c.Client)
	// Unless an earlier check has refused the delayed request meanwhile, this is it.
	if l != nil && l.spec == c.Spec && l.request == c.Client.Traffic.Requests {
		return l.fault.strike(c.Client)
	}
	f := in.take(c.Spec)
	switch {
	case f == nil:
		return nil
	case f.Delay > 0:
		in.delay(c.Client, &lag{fault: f, spec: c.Spec})
		return dispatch.ErrDiverted
	}
	return f.strike(c.Client)
}

// take uses up one time of the first fault that applies to a command, and returns that fault or nil.
func (in *Injector) take(spec *command.Spec) *Fault {
	parent, _, _ := strings.Cut(spec.Name, "|")
	for i, f := range in.faults {
		if len(f.Commands) > 0 && !slices.Contains(f.Commands, spec.Name) && !slices.Contains(f.Commands, parent) {
			continue
		}
		if f.Times == 1 {
			in.faults = slices.Delete(in.faults, i, i+1)
			in.enable()
		}
		f.Times = max(f.Times-1, 0)
		return f
	}
	return nil
}

func (in *Injector) delay(c *client.Client, l *lag) {
	l.waiting.AddAndKeepOpen(c)
	l.timer = in.core.NewTimer(func() {
		l.request = c.Traffic.Requests
		l.waiting.ResumeAll()
	})
	l.timer.Reset(l.fault.Delay)
	in.lags[c] = l
	in.enable()
}

func (f *Fault) strike(c *client.Client) error {
	switch {
	case f.Drop:
		c.Quit()
		return dispatch.ErrDiverted
	case f.Error != "":
		return command.Error(f.Error)
	}
	return nil
}
