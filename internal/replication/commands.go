package replication

import (
	"slices"
	"strconv"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/replication/primary"
)

// Commands declares the family.
func (n *Node) Commands() []*command.Spec {
	const flags = command.Admin | command.NoScript | command.Stale
	return append(n.feed.Commands(), command.InGroup("server", []*command.Spec{
		{Name: "replicaof", Arity: 3, Flags: flags, Since: "5.0.0", Run: n.replicaOf,
			Syntax: "<host port | NO ONE>", Summary: "Makes this server follow another, whose data replaces its own, or stop following."},
		{Name: "slaveof", Arity: 3, Flags: flags, Since: "1.0.0", Run: n.replicaOf,
			Syntax: "<host port | NO ONE>", Summary: "The older name of REPLICAOF."},
		{Name: "failover", Arity: -1, Flags: flags, Since: "6.2.0", Run: n.failoverCommand,
			Syntax:  "[TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]",
			Summary: "Holds writes until a replica has them all, and then swaps roles with it."},
		{Name: "role", Arity: 1, Since: "2.8.12", Run: n.role,
			Flags:   command.NoScript | command.Loading | command.Stale | command.Fast | command.Dangerous,
			Summary: "Gives the role and the offset, with the replicas or the state of the link."},
	})...)
}

func (n *Node) replicaOf(c *command.Call) error {
	if n.failover != nil {
		return errFailingOver
	}
	target, err := config.ParsePrimary(string(c.Args[1]), string(c.Args[2]))
	if err != nil {
		return command.Error("ERR " + err.Error())
	}
	if target == n.settings.Primary && n.settings.IsReplica() && !n.link.Status().Halted {
		c.Reply.Simple("OK Already connected to specified master")
		return nil
	}
	// Sentinel has CONFIG REWRITE follow in the same transaction, which must end under the role that it began in.
	n.settings.Primary = target
	n.core.Dispatcher.Later(&n.change)
	c.Reply.OK()
	return nil
}

func (n *Node) role(c *command.Call) error {
	w, offset := c.Reply, n.history.End()
	if n.settings.IsReplica() {
		if !n.link.IsUp() {
			offset = -1
		}
		w.Array(5)
		w.BulkString("slave")
		w.BulkString(n.settings.Primary.Host)
		w.Int(int64(n.settings.Primary.Port))
		w.BulkString(string(n.link.Status().State))
		w.Int(offset)
		return nil
	}
	replicas := slices.DeleteFunc(n.feed.Replicas(), func(r primary.Replica) bool { return r.State != "online" })
	w.Array(3)
	w.BulkString("master")
	w.Int(offset)
	w.Array(len(replicas))
	for _, r := range replicas {
		w.Command(r.Host, strconv.Itoa(r.Port), strconv.FormatInt(r.Offset, 10))
	}
	return nil
}
