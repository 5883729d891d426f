package admincmd

import "miniredis/internal/core/command"

// clusterCommands exist mostly to refuse: clients tell a standalone server by this very error.
func clusterCommands() []*command.Spec {
	const summary = "Always fails: there is no cluster mode."
	refuse := func(*command.Call) error { return command.Error("ERR This instance has cluster support disabled") }
	return command.InGroup("cluster", []*command.Spec{
		{Name: "cluster", Arity: -2, Since: "3.0.0", Run: refuse, Syntax: "subcommand [arg [arg ...]]", Summary: summary},
	})
}
