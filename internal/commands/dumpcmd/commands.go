// Package dumpcmd holds the commands that carry one value between servers, in the format of snapshots.
package dumpcmd

import (
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
)

// maxKeptPayloadBytes bounds the buffer that one large DUMP leaves behind.
const maxKeptPayloadBytes = 1 << 20

const restoreSyntax = "key milliseconds payload [REPLACE] [ABSTTL] [IDLETIME seconds | FREQ frequency]"

type family struct {
	config   *config.Config
	dumper   rdb.Dumper
	restorer rdb.Restorer
	staging  store.Staging
	payload  []byte
}

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	f := &family{config: cfg}
	return command.InGroup("generic", []*command.Spec{
		{Name: "dump", Arity: 2, Flags: command.ReadOnly, Since: "2.6.0", Run: f.dump,
			Keys:   command.Keys(command.Key(1, command.RO|command.Access)),
			Syntax: "key", Summary: "Returns a value as a payload for RESTORE, in the oldest format that holds it."},
		{Name: "restore", Arity: -4, Flags: command.Write | command.DenyOOM | command.Dangerous, Since: "2.6.0", Run: f.restore,
			Keys:    command.Keys(command.Key(1, command.OW|command.Update)),
			Syntax:  restoreSyntax,
			Summary: "Creates a key from a payload of DUMP, which is checked whole before anything changes."},
		{Name: "restore-asking", Arity: -4, Flags: command.Write | command.DenyOOM | command.Asking | command.Dangerous, Since: "3.0.0", Run: f.restore,
			Keys:   command.Keys(command.Key(1, command.OW|command.Update)),
			Syntax: restoreSyntax, Summary: "Is RESTORE, under the name that a node of a cluster sends."},
	})
}

func (f *family) dump(c *command.Call) error {
	e, found := c.DB.ReadAny(c.Args[1])
	if !found {
		c.Reply.Null()
		return nil
	}
	f.payload = f.dumper.Payload(f.payload, c.DB, e, &f.config.Persistence)
	c.Reply.Bulk(f.payload)
	if cap(f.payload) > maxKeptPayloadBytes {
		f.payload = nil
	}
	return nil
}
