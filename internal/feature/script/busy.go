package script

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	errBusyScript   command.Error = "BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE."
	errBusyFunction command.Error = "BUSY Redis is busy running a script. You can only call FUNCTION KILL or SHUTDOWN NOSAVE."
	errNotBusy      command.Error = "NOTBUSY No scripts in execution right now."
	errUnkillable   command.Error = "UNKILLABLE Sorry the script already executed write commands against the dataset. " +
		"You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command."
	errKilled      command.Error = "ERR Script killed by user with SCRIPT KILL..."
	errStopping    command.Error = "ERR Script stopped because the server is shutting down."
	errLoadTimeout command.Error = "ERR FUNCTION LOAD timeout"

	// stopPatience is how long a script can delay an exit if busy-reply-threshold is 0.
	stopPatience = 5 * time.Second
)

var errHalfScript = errors.New("a script was stopped after it had written, so the data in memory was not saved")

// check is called now and then while Lua runs. An error ends the script.
func (e *Engine) check(elapsed time.Duration) error {
	r := &e.run
	if r.caller == nil {
		return e.libraries.checkLoad(elapsed)
	}
	r.elapsed = elapsed
	threshold := time.Duration(e.core.Config.Scripts.BusyThresholdMs) * time.Millisecond
	if elapsed < cmp.Or(threshold, stopPatience) {
		return nil
	}
	if threshold > 0 {
		if !r.busy {
			r.busy = true
			e.core.Dispatcher.Enable(dispatch.CheckBusy, true)
			e.core.Log.Warn("a script has passed busy-reply-threshold; other clients get -BUSY", "script", r.name)
		}
		e.server.ServeOthers()
	}
	switch {
	case r.killed:
		return errKilled
	case e.core.ExitWanted():
		return errStopping
	}
	return nil
}

// stop follows a script that the server's exit has cut short. If it has written,
// no file, replica or client may learn of that half of it.
func (e *Engine) stop(caller *command.Call) {
	r := &e.run
	caller.Client.Quit()
	if !r.wrote {
		return
	}
	e.core.Log.Warn("exiting without a snapshot, since a script was stopped after it had written", "script", r.name)
	e.core.Journal.Abandon()
	e.server.ForbidSaves(errHalfScript)
	for _, c := range e.core.Clients.All() {
		c.Kill()
	}
	if !e.core.Exiting() && e.core.Config.Save != "" {
		e.core.Exit(errHalfScript)
	} else {
		e.core.Exit(nil)
	}
}

func (r *run) busyError() error {
	if r.function {
		return errBusyFunction
	}
	return errBusyScript
}

func (e *Engine) checkBusy(c *command.Call) error {
	noSave := func(arg []byte) bool { return command.Is(arg, "nosave") }
	if !c.Spec.Has(command.AllowBusy) || c.Spec.Name == "shutdown" && !slices.ContainsFunc(c.Args[1:], noSave) {
		return e.run.busyError()
	}
	return nil
}

// kill returns the handler of SCRIPT KILL or of FUNCTION KILL.
func (e *Engine) kill(function bool) func(*command.Call) error {
	return func(c *command.Call) error {
		switch r := &e.run; {
		case r.caller == nil:
			return errNotBusy
		case r.wrote:
			return errUnkillable
		case r.function != function:
			return r.busyError()
		}
		e.run.killed = true
		e.core.Log.Warn("a script was killed", "script", e.run.name, "addr", c.Client.Addr())
		c.Reply.OK()
		return nil
	}
}
