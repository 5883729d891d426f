package blocking

import (
	"miniredis/internal/core/command"
)

const (
	errUnblocked     command.Error = "UNBLOCKED client unblocked via CLIENT UNBLOCK"
	errUnblockReason command.Error = "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR"
)

// Commands declares CLIENT UNBLOCK.
func (ws *Waiters) Commands() []*command.Spec {
	return command.InGroup("connection", []*command.Spec{{Name: "client", Arity: -2, Subcommands: []*command.Spec{{
		Name: "unblock", Arity: -3, Flags: command.Admin | command.NoScript | command.Loading | command.Stale, Since: "5.0.0",
		Syntax: "client-id [TIMEOUT | ERROR]", Summary: "Ends another client's wait, as a timeout or with an error.",
		Run: ws.clientUnblock,
	}}}})
}

func (ws *Waiters) clientUnblock(c *command.Call) error {
	var reason error
	switch {
	case len(c.Args) > 4:
		return c.SubcommandSyntaxError()
	case len(c.Args) == 3 || command.Is(c.Args[3], "timeout"):
	case command.Is(c.Args[3], "error"):
		reason = errUnblocked
	default:
		return errUnblockReason
	}
	id, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	c.ReplyFlag(ws.Unblock(ws.core.Clients.ByID(id), reason))
	return nil
}
