package replication

import (
	"strconv"

	"miniredis/internal/core/command"
)

// checkRedirect sends a client that can follow to the primary, for all that concerns the data.
func (n *Node) checkRedirect(c *command.Call) error {
	if !c.Client.FollowsRedirects || !n.settings.IsReplica() || n.core.Config.Cluster.Enabled {
		return nil
	}
	if c.Has(command.Write) || c.Has(command.ReadOnly) && !c.Client.ReadsReplica {
		return command.Error("REDIRECT " + n.settings.Primary.Host + ":" + strconv.Itoa(n.settings.Primary.Port))
	}
	return nil
}
