// Package clustercmd holds CLUSTER and TRIMSLOTS, and applies what a primary in cluster mode sends about its slots.
package clustercmd

import (
	"slices"

	"miniredis/internal/cluster"
	"miniredis/internal/core"
	"miniredis/internal/core/command"
)

const (
	anyTime = command.Loading | command.Stale
	admin   = command.Admin | command.Stale
)

// Clients tell a lone server by this very error.
const errDisabled command.Error = "ERR This instance has cluster support disabled"

type family struct {
	*core.Core
	node *cluster.Node
}

// Commands declares the family. node is nil on a lone server, where every command refuses.
func Commands(c *core.Core, node *cluster.Node) []*command.Spec {
	f := family{c, node}
	c.ReplayOnly = newFollower(f).resolve
	subcommands := slices.Concat(f.queries(), f.nodeCommands(), f.slotCommands(), []*command.Spec{command.Help(c.Table, "5.0.0")})
	trim := &command.Spec{Name: "trimslots", Group: "server", Arity: -5, Flags: command.Write | command.Dangerous, Since: "8.4.0", Run: f.trimSlots,
		Syntax: "RANGES numranges startslot endslot [startslot endslot ...]", Summary: "Deletes the keys in slots that this node does not serve."}
	if node == nil {
		for _, spec := range append(subcommands, trim) {
			spec.Wrap(refuseClients)
		}
	}
	return append(command.InGroup("cluster", []*command.Spec{
		{Name: "cluster", Arity: -2, Since: "3.0.0", Subcommands: subcommands, Unserved: f.refuseAtomicMigration,
			Summary: "Inspects and changes the cluster. Without cluster-enabled, every subcommand fails."},
	}), trim)
}

// refuseClients lets a lone server still delete slots for a log or a primary that was a node.
func refuseClients(c *command.Call, run func(*command.Call) error) error {
	if c.Replaying() && c.Spec.Has(command.Write) {
		return run(c)
	}
	return errDisabled
}

func (f family) refuseAtomicMigration(subcommand []byte) error {
	switch {
	case !command.MayBeUnserved("cluster|" + command.Quoted(subcommand)):
		return nil
	case f.node == nil:
		return errDisabled
	}
	return command.Error("ERR atomic slot migration is not supported: move slots with CLUSTER SETSLOT and MIGRATE")
}

func (f family) queries() []*command.Spec {
	return []*command.Spec{
		{Name: "info", Arity: 2, Flags: anyTime, Since: "3.0.0", Run: f.info,
			Summary: "Reports whether the cluster is up, its size and epochs, and the messages of the bus."},
		{Name: "nodes", Arity: 2, Flags: anyTime, Since: "3.0.0", Run: f.nodes,
			Summary: "Describes every known node on a line of text."},
		{Name: "slots", Arity: 2, Flags: anyTime, Since: "3.0.0", Run: f.slots,
			Summary: "Lists the ranges of slots, each with its primary and its usable replicas."},
		{Name: "shards", Arity: 2, Flags: anyTime, Since: "7.0.0", Run: f.shards,
			Summary: "Lists the shards, each with its slots and all its nodes."},
		{Name: "myid", Arity: 2, Flags: anyTime, Since: "3.0.0", Run: f.myID, Summary: "Gives this node's ID."},
		{Name: "myshardid", Arity: 2, Flags: anyTime, Since: "7.2.0", Run: f.myShardID, Summary: "Gives the ID of this node's shard."},
		{Name: "replicas", Arity: 3, Flags: anyTime | admin, Since: "5.0.0", Run: f.replicas,
			Syntax: "node-id", Summary: "Gives the lines of CLUSTER NODES for a primary's replicas."},
		{Name: "slaves", Arity: 3, Flags: anyTime | admin, Since: "3.0.0", Run: f.replicas,
			Syntax: "node-id", Summary: "Is the older name of CLUSTER REPLICAS."},
		{Name: "count-failure-reports", Arity: 3, Flags: anyTime | admin, Since: "3.0.0", Run: f.countFailureReports,
			Syntax: "node-id", Summary: "Counts the other primaries that have lately found a node unreachable."},
		{Name: "links", Arity: 2, Flags: anyTime, Since: "7.0.0", Run: f.links,
			Summary: "Lists this node's connections on the bus."},
	}
}

func (f family) nodeCommands() []*command.Spec {
	return []*command.Spec{
		{Name: "meet", Arity: -4, Flags: admin, Since: "3.0.0", Run: f.meet,
			Syntax: "ip port [cluster-bus-port]", Summary: "Starts a handshake that joins this node and another in one cluster."},
		{Name: "forget", Arity: 3, Flags: admin, Since: "3.0.0", Run: f.forget,
			Syntax: "node-id", Summary: "Removes a node, and for a while ignores gossip about it."},
		{Name: "replicate", Arity: 3, Flags: admin, Since: "3.0.0", Run: f.replicate,
			Syntax: "node-id", Summary: "Makes this node, a replica or an empty primary, a replica of a primary."},
		{Name: "failover", Arity: -2, Flags: admin, Since: "3.0.0", Run: f.failover, Syntax: "[FORCE | TAKEOVER]",
			Summary: "Has this replica replace its primary. FORCE does not wait for the primary's last writes; TAKEOVER needs no votes either."},
		{Name: "reset", Arity: -2, Flags: admin | command.NoScript, Since: "3.0.0", Run: f.reset, Syntax: "[HARD | SOFT]",
			Summary: "Forgets all other nodes and all slots; a replica drops its keys. HARD also takes a new ID and zeroes the epochs."},
		{Name: "bumpepoch", Arity: 2, Flags: admin, Since: "3.0.0", Run: f.bumpEpoch,
			Summary: "Gives this node the highest configuration epoch, without a vote."},
		{Name: "set-config-epoch", Arity: 3, Flags: admin, Since: "3.0.0", Run: f.setConfigEpoch,
			Syntax: "config-epoch", Summary: "Sets the configuration epoch of a new node."},
		{Name: "saveconfig", Arity: 2, Flags: admin, Since: "3.0.0", Run: f.saveConfig, Summary: "Writes cluster-config-file."},
	}
}

func (f family) slotCommands() []*command.Spec {
	const slots, ranges = "slot [slot ...]", "start-slot end-slot [start-slot end-slot ...]"
	return []*command.Spec{
		{Name: "addslots", Arity: -3, Flags: admin, Since: "3.0.0", Run: f.addSlots(singleSlots),
			Syntax: slots, Summary: "Assigns free slots to this node."},
		{Name: "addslotsrange", Arity: -4, Flags: admin, Since: "7.0.0", Run: f.addSlots(slotPairs),
			Syntax: ranges, Summary: "Assigns ranges of free slots to this node."},
		{Name: "delslots", Arity: -3, Flags: admin, Since: "3.0.0", Run: f.delSlots(singleSlots),
			Syntax: slots, Summary: "Makes this node forget who owns slots."},
		{Name: "delslotsrange", Arity: -4, Flags: admin, Since: "7.0.0", Run: f.delSlots(slotPairs),
			Syntax: ranges, Summary: "Makes this node forget who owns ranges of slots."},
		{Name: "flushslots", Arity: 2, Flags: admin, Since: "3.0.0", Run: f.flushSlots,
			Summary: "Gives up all the slots of this node, which must hold no keys."},
		{Name: "setslot", Arity: -4, Flags: admin, Since: "3.0.0", Run: f.setSlot,
			Syntax:  "slot <IMPORTING node-id | MIGRATING node-id | NODE node-id | STABLE>",
			Summary: "Begins, completes or abandons the move of a slot."},
		{Name: "keyslot", Arity: 3, Flags: anyTime, Since: "3.0.0", Run: keySlot, Syntax: "key", Summary: "Gives the slot of a key."},
		{Name: "countkeysinslot", Arity: 3, Flags: command.Stale, Since: "3.0.0", Run: countKeysInSlot,
			Syntax: "slot", Summary: "Counts this node's keys in a slot."},
		{Name: "getkeysinslot", Arity: 4, Flags: command.Stale, Since: "3.0.0", Run: getKeysInSlot,
			Syntax: "slot count", Summary: "Lists some of this node's keys in a slot."},
		{Name: "slot-stats", Arity: -4, Flags: anyTime, Since: "8.2.0", Run: f.slotStats,
			Syntax:  "<SLOTSRANGE start-slot end-slot | ORDERBY metric [LIMIT limit] [ASC | DESC]>",
			Summary: "Gives key-count, the only metric, for the slots of this node's shard."},
		{Name: "flushslot", Arity: -3, Flags: command.Write | command.Admin, Since: "9.0.0", Run: f.flushSlot,
			Syntax: "slot [ASYNC | SYNC]", Summary: "Deletes the keys in a slot. It is Valkey's."},
	}
}

// acknowledge replies with the outcome of a change of the state.
func acknowledge(c *command.Call, err error) error {
	if err != nil {
		return command.Error("ERR " + err.Error())
	}
	c.Reply.OK()
	return nil
}
