package routing

import "miniredis/internal/core/command"

const errReplicaOf command.Error = "ERR REPLICAOF not allowed in cluster mode."

var refused = map[string]command.Error{
	"swapdb":    "ERR SWAPDB is not allowed in cluster mode",
	"move":      "ERR MOVE is not allowed in cluster mode",
	"replicaof": errReplicaOf,
	"slaveof":   errReplicaOf,
	"failover":  "ERR FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.",
}

// restrict takes from a table what a node cannot do: it has one database, and the cluster decides its role.
func restrict(table *command.Table) {
	for name, refusal := range refused {
		table.Lookup([]byte(name)).Run = func(*command.Call) error { return refusal }
	}
	table.Lookup([]byte("select")).Wrap(func(c *command.Call, run func(*command.Call) error) error {
		if index, err := command.Int(c.Args[1]); err == nil && index != 0 && index == int64(int32(index)) {
			return command.Error("ERR SELECT is not allowed in cluster mode")
		}
		return run(c)
	})
}
