package persist

import (
	"errors"

	"miniredis/internal/core/command"
)

const (
	errSaving    command.Error = "ERR Background save already in progress"
	errRewriting command.Error = "ERR Background append only file rewriting already in progress"
	errOtherJob  command.Error = "ERR Another child process is active (AOF?): can't BGSAVE right now. " +
		"Use BGSAVE SCHEDULE in order to schedule a BGSAVE whenever possible."
	errCannotRewrite command.Error = "ERR Can't execute an AOF background rewriting. Please check the server logs for more information."
	errNotSaving     command.Error = "ERR Background saving is currently not in progress or scheduled"
	errNoCluster     command.Error = "ERR SHUTDOWN FAILOVER is only supported in cluster mode."
	errNoHandOver    command.Error = "ERR SHUTDOWN FAILOVER is not supported. Send CLUSTER FAILOVER to a replica first."
	errNoShutdown    command.Error = "ERR No shutdown in progress."

	// ErrShutdown is the reply to a SHUTDOWN that has failed or was aborted.
	ErrShutdown command.Error = "ERR Errors trying to SHUTDOWN. Check logs."
)

var errMidScript = errors.New("a script is running, and a snapshot would hold a part of its writes")

// Commands declares the family.
func (p *Persistence) Commands() []*command.Spec {
	const admin, anyTime = command.Admin | command.NoScript, command.Loading | command.Stale
	return command.InGroup("server", []*command.Spec{
		{Name: "save", Arity: 1, Flags: admin | command.NoMulti, Since: "1.0.0", Run: p.save,
			Summary: "Writes a snapshot, while all clients wait."},
		{Name: "bgsave", Arity: -1, Flags: admin, Since: "1.0.0", Run: p.bgSave,
			Syntax: "[SCHEDULE | CANCEL]", Summary: "Writes a snapshot of this moment, while clients are served, or gives that up."},
		{Name: "bgrewriteaof", Arity: 1, Flags: admin, Since: "1.0.0", Run: p.bgRewrite,
			Summary: "Replaces the append-only log with a snapshot, while clients are served."},
		{Name: "lastsave", Arity: 1, Flags: anyTime | command.Fast | command.Dangerous, Since: "1.0.0", Run: p.lastSave,
			Summary: "Gives the Unix time of the last snapshot that succeeded, or of the start."},
		{Name: "shutdown", Arity: -1, Flags: admin | anyTime | command.NoMulti | command.AllowBusy, Since: "1.0.0", Run: p.shutdown,
			Syntax:  "[NOSAVE | SAVE] [NOW] [FORCE] [SAFE] [ABORT]",
			Summary: "Lets replicas catch up, makes the log durable, saves if there are save rules, sends pending replies and exits."},
	})
}

func (p *Persistence) save(c *command.Call) error {
	// A rewrite can be finished here, but not a snapshot that waits for a peer.
	if running := p.jobs.current; running != nil && (running == p.dump.job || running.Interrupt != nil) {
		return errSaving
	}
	if err := p.dump.saveNow(); err != nil {
		return command.Error("ERR cannot save the snapshot: " + reason(err))
	}
	c.Reply.OK()
	return nil
}

func (p *Persistence) bgSave(c *command.Call) error {
	if len(c.Args) == 2 && command.Is(c.Args[1], "cancel") {
		return p.cancelSave(c)
	}
	schedule := len(c.Args) == 2 && command.Is(c.Args[1], "schedule")
	busy := !p.jobs.idle() || p.appendOnly.rewrite != nil
	switch {
	case len(c.Args) > 1 && !schedule:
		return command.ErrSyntax
	case p.dump.job != nil && p.dump.job == p.jobs.current:
		return errSaving
	case busy && !schedule && !c.Nested:
		return errOtherJob
	case p.dump.job == nil:
		p.dump.saveInBackground()
	}
	if busy || c.Nested {
		c.Reply.Simple("Background saving scheduled")
	} else {
		c.Reply.Simple("Background saving started")
	}
	return nil
}

func (p *Persistence) cancelSave(c *command.Call) error {
	switch p.dump.job {
	case nil:
		return errNotSaving
	case p.jobs.current:
		c.Reply.Simple("Background saving cancelled")
	default:
		c.Reply.Simple("Scheduled background saving cancelled")
	}
	p.jobs.cancel(p.dump.job)
	return nil
}

func (p *Persistence) bgRewrite(c *command.Call) error {
	if p.appendOnly.rewrite != nil {
		return errRewriting
	}
	if err := p.appendOnly.lock(); err != nil {
		p.core.Log.Error("cannot rewrite the append-only log", "error", err)
		return errCannotRewrite
	}
	p.appendOnly.requestRewrite()
	if c.Nested || !p.jobs.idle() {
		c.Reply.Simple("Background append only file rewriting scheduled")
	} else {
		c.Reply.Simple("Background append only file rewriting started")
	}
	return nil
}

func (p *Persistence) lastSave(c *command.Call) error {
	c.Reply.Int(p.dump.savedMs / 1000)
	return nil
}

// Replicas can put a shutdown off until they have caught up.
type Replicas interface {
	// DelayExit reports whether it will call exit later. If so, it has blocked the call, which gets exit's error.
	DelayExit(c *command.Call, exit func() error) bool
	// AbortExit reports whether there was a delayed exit to give up.
	AbortExit() bool
}

// shutdown has no reply but the closing of the connection. SAFE changes nothing, as it guards a cluster's slots.
func (p *Persistence) shutdown(c *command.Call) error {
	var save, noSave, abort, now, force, safe bool
	for _, option := range c.Args[1:] {
		switch {
		case command.Is(option, "save"):
			save = true
		case command.Is(option, "nosave"):
			noSave = true
		case command.Is(option, "abort"):
			abort = true
		case command.Is(option, "now"):
			now = true
		case command.Is(option, "force"):
			force = true
		case command.Is(option, "safe"):
			safe = true
		case command.Is(option, "failover") && p.core.Config.Cluster.Enabled:
			return errNoHandOver
		case command.Is(option, "failover"):
			return errNoCluster
		default:
			return command.ErrSyntax
		}
	}
	switch {
	case save && noSave, abort && (save || noSave || now || force || safe):
		return command.ErrSyntax
	case abort && !p.Replicas.AbortExit():
		return errNoShutdown
	case abort:
		c.Reply.OK()
		return nil
	}
	if p.core.Dispatcher.BusyClient() != nil { // only NOSAVE gets here, but a log without a base would still be rewritten
		p.ForbidSaves(errMidScript)
	}
	exit := func() error {
		if p.prepareExit(save || !noSave && p.core.Config.Save != "") != nil && !force && !noSave {
			return ErrShutdown
		}
		p.core.Exit(nil)
		return nil
	}
	if !now && p.Replicas.DelayExit(c, exit) {
		return nil
	}
	err := exit()
	if err == nil {
		c.Client.Quit()
	}
	return err
}
