package routing

import (
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const errLoneServer command.Error = "ERR This instance has cluster support disabled"

// Commands declares those by which a client changes how it is routed. A lone server has them too. In a script they change nothing.
func Commands(settings *config.Cluster) []*command.Spec {
	readReplica := func(on bool) func(*command.Call) error {
		return func(c *command.Call) error {
			if !settings.Enabled && !c.Client.FollowsRedirects {
				return errLoneServer
			}
			if !c.InScript || !settings.Enabled {
				c.Client.ReadsReplica = on
			}
			c.Reply.OK()
			return nil
		}
	}
	asking := func(c *command.Call) error {
		if !settings.Enabled {
			return errLoneServer
		}
		if !c.InScript {
			c.Client.Mode |= client.Asking
		}
		c.Reply.OK()
		return nil
	}
	const anyTime = command.Loading | command.Stale | command.Fast
	return command.InGroup("cluster", []*command.Spec{
		{Name: "readonly", Arity: 1, Flags: anyTime, Since: "3.0.0", Run: readReplica(true),
			Summary: "Has a replica serve this connection's reads: in a cluster, or after CLIENT CAPA redirect."},
		{Name: "readwrite", Arity: 1, Flags: anyTime, Since: "3.0.0", Run: readReplica(false), Summary: "Undoes READONLY."},
		{Name: "asking", Arity: 1, Flags: command.Fast, Since: "3.0.0", Run: asking,
			Summary: "Lets the next command or transaction use a slot that this node is importing."},
	})
}
