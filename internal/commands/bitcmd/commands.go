// Package bitcmd holds the commands on strings as arrays of bits. Bit 0 is the
// highest bit of the first byte, and a string reads as zeros beyond its end.
package bitcmd

import (
	"miniredis/internal/config"
	"miniredis/internal/core/command"
)

// family is what the handlers share.
type family struct {
	config *config.Config
	result []byte    // scratch for BITOP
	strips strips    // likewise
	ops    []fieldOp // scratch for BITFIELD
}

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	f := &family{config: cfg}
	const stores = command.Write | command.DenyOOM
	read := command.Keys(command.Key(1, command.RO|command.Access))
	updated := command.Keys(command.Key(1, command.RW|command.Access|command.Update))

	return command.InGroup("bitmap", []*command.Spec{
		{Name: "getbit", Arity: 3, Flags: command.ReadOnly | command.Fast, Since: "2.2.0", Run: f.getbit, Keys: read,
			Syntax: "key offset", Summary: "Reads one bit."},
		{Name: "setbit", Arity: 4, Flags: stores, Since: "2.2.0", Run: f.setbit, Keys: updated,
			Syntax: "key offset bit", Summary: "Writes one bit and returns what it was."},
		{Name: "bitcount", Arity: -2, Flags: command.ReadOnly, Since: "2.6.0", Run: bitcount, Keys: read,
			Syntax: "key [start end [BYTE | BIT]]", Summary: "Counts the ones in a string, or in a part of it."},
		{Name: "bitpos", Arity: -3, Flags: command.ReadOnly, Since: "2.8.7", Run: bitpos, Keys: read,
			Syntax: "key bit [start [end [BYTE | BIT]]]", Summary: "Returns the offset of the first one, or of the first zero."},
		{Name: "bitop", Arity: -4, Flags: stores, Since: "2.6.0", Run: f.bitop,
			Keys:   command.Keys(command.Key(2, command.OW|command.Update), command.KeyRange(3, -1, 1, command.RO|command.Access)),
			Syntax: "AND | OR | XOR | NOT | DIFF | DIFF1 | ANDOR | ONE destination key [key ...]", Summary: "Combines strings bit by bit into a key."},
		{Name: "bitfield", Arity: -2, Flags: stores, Since: "3.2.0", Run: f.bitfield, Keys: command.NarrowedKey(1, updated[0].Use, bitfieldKeyUse),
			Syntax:  "key [GET type offset | SET type offset value | INCRBY type offset amount | OVERFLOW WRAP | SAT | FAIL ...]",
			Summary: "Reads, writes and adds to integers of any width at any bit offset."},
		{Name: "bitfield_ro", Arity: -2, Flags: command.ReadOnly | command.Fast, Since: "6.0.0", Run: f.bitfield, Keys: read,
			Syntax: "key [GET type offset ...]", Summary: "Reads integers of any width at any bit offset."},
	})
}
