package admincmd

import "miniredis/internal/core/command"

// clusterCommands exist mostly to refuse: clients tell a standalone server by this very error.
func clusterCommands() []*command.Spec {
	const summary = "Always fails: there is no cluster mode."
	refuse := func(*command.Call) error { return command.Error("ERR This instance has cluster support disabled") }
	readReplica := func(on bool) func(*command.Call) error {
		return func(c *command.Call) error {
			if !c.Client.FollowsRedirects {
				return refuse(c)
			}
			c.Client.ReadsReplica = on
			c.Reply.OK()
			return nil
		}
	}
	return command.InGroup("cluster", []*command.Spec{
		{Name: "cluster", Arity: -2, Since: "3.0.0", Run: refuse, Syntax: "subcommand [arg [arg ...]]", Summary: summary},
		{Name: "readonly", Arity: 1, Flags: anyTime | command.Fast, Since: "3.0.0", Run: readReplica(true),
			Summary: "After CLIENT CAPA redirect, has a replica serve this connection's reads. Otherwise it fails, as there is no cluster mode."},
		{Name: "readwrite", Arity: 1, Flags: anyTime | command.Fast, Since: "3.0.0", Run: readReplica(false), Summary: "Undoes READONLY, and fails where that does."},
		{Name: "asking", Arity: 1, Flags: command.Fast, Since: "3.0.0", Run: refuse, Summary: summary},
	})
}
