// Package keycmd holds the commands that work on keys of any type.
package keycmd

import "miniredis/internal/core/command"

const (
	fastRead  = command.ReadOnly | command.Fast
	fastWrite = command.Write | command.Fast

	secondMs = 1000
)

// Commands declares the family.
func Commands() []*command.Spec {
	removed := command.Keys(command.KeyRange(1, -1, 1, command.RM|command.Delete))
	looked := command.Keys(command.KeyRange(1, -1, 1, command.RO))
	read := command.Keys(command.Key(1, command.RO|command.Access))
	updated := command.Keys(command.Key(1, command.RW|command.Update))
	renamed := command.Key(1, command.RW|command.Access|command.Delete)
	const conditions = " [NX | XX] [GT | LT]"

	return command.InGroup("generic", []*command.Spec{
		{Name: "del", Arity: -2, Flags: command.Write | command.Quick, Since: "1.0.0", Run: del, Keys: removed,
			Syntax: "key [key ...]", Summary: "Removes keys."},
		{Name: "unlink", Arity: -2, Flags: fastWrite, Since: "4.0.0", Run: del, Keys: removed,
			Syntax: "key [key ...]", Summary: "Is the same as DEL: both free large values in the background."},
		{Name: "exists", Arity: -2, Flags: fastRead, Since: "1.0.0", Run: exists, Keys: looked,
			Syntax: "key [key ...]", Summary: "Counts the arguments that name a key."},
		{Name: "touch", Arity: -2, Flags: fastRead, Since: "3.2.1", Run: touch, Keys: looked,
			Syntax: "key [key ...]", Summary: "Marks keys as just used, and counts them."},
		{Name: "type", Arity: 2, Flags: fastRead, Since: "1.0.0", Run: typeOf, Keys: command.Keys(command.Key(1, command.RO)),
			Syntax: "key", Summary: "Names the type of a key's value."},

		{Name: "keys", Arity: 2, Flags: command.ReadOnly | command.Dangerous, Since: "1.0.0", Run: keys,
			Syntax: "pattern", Summary: "Lists the keys that match, reading the whole database in one go."},
		{Name: "scan", Arity: -2, Flags: command.ReadOnly, Since: "2.8.0", Run: scan,
			Syntax: "cursor [MATCH pattern] [COUNT count] [TYPE type]", Summary: "Lists the keys a few at a time."},
		{Name: "randomkey", Arity: 1, Flags: command.ReadOnly, Since: "1.0.0", Run: randomkey,
			Summary: "Picks a key by chance."},

		{Name: "rename", Arity: 3, Flags: command.Write, Since: "1.0.0", Run: rename,
			Keys:   command.Keys(renamed, command.Key(2, command.OW|command.Update)),
			Syntax: "key newkey", Summary: "Gives a key another name, replacing any key of that name."},
		{Name: "renamenx", Arity: 3, Flags: fastWrite, Since: "1.0.0", Run: renamenx,
			Keys:   command.Keys(renamed, command.Key(2, command.OW|command.Insert)),
			Syntax: "key newkey", Summary: "Gives a key another name, unless that is taken."},
		{Name: "copy", Arity: -3, Flags: command.Write | command.DenyOOM, Since: "6.2.0", Run: copyKey,
			Keys:   command.Keys(read[0], command.Key(2, command.OW|command.Update)),
			Syntax: "source destination [DB index] [REPLACE]", Summary: "Duplicates a key with its deadline."},
		{Name: "move", Arity: 3, Flags: fastWrite, Since: "1.0.0", Run: move,
			Keys:   command.Keys(command.Key(1, command.RW|command.Access|command.Update)),
			Syntax: "key index", Summary: "Hands a key to another database, unless its name is taken there."},

		{Name: "expire", Arity: -3, Flags: fastWrite, Since: "1.0.0", Run: expireIn(secondMs), Keys: updated,
			Syntax: "key seconds" + conditions, Summary: "Makes a key expire after a number of seconds."},
		{Name: "pexpire", Arity: -3, Flags: fastWrite, Since: "2.6.0", Run: expireIn(1), Keys: updated,
			Syntax: "key milliseconds" + conditions, Summary: "Makes a key expire after a number of milliseconds."},
		{Name: "expireat", Arity: -3, Flags: fastWrite, Since: "1.2.0", Run: expireAt(secondMs), Keys: updated,
			Syntax: "key unix-seconds" + conditions, Summary: "Makes a key expire at a Unix time in seconds."},
		{Name: "pexpireat", Arity: -3, Flags: fastWrite, Since: "2.6.0", Run: expireAt(1), Keys: updated,
			Syntax: "key unix-milliseconds" + conditions, Summary: "Makes a key expire at a Unix time in milliseconds."},
		{Name: "persist", Arity: 2, Flags: fastWrite, Since: "2.2.0", Run: persist, Keys: updated,
			Syntax: "key", Summary: "Takes a key's deadline away."},
		{Name: "ttl", Arity: 2, Flags: fastRead, Since: "1.0.0", Run: deadlineAs(secondsLeft), Keys: read,
			Syntax: "key", Summary: "Returns the seconds that a key has left, rounded up."},
		{Name: "pttl", Arity: 2, Flags: fastRead, Since: "2.6.0", Run: deadlineAs(millisecondsLeft), Keys: read,
			Syntax: "key", Summary: "Returns the milliseconds that a key has left."},
		{Name: "expiretime", Arity: 2, Flags: fastRead, Since: "7.0.0", Run: deadlineAs(unixSeconds), Keys: read,
			Syntax: "key", Summary: "Returns a key's deadline in Unix seconds."},
		{Name: "pexpiretime", Arity: 2, Flags: fastRead, Since: "7.0.0", Run: deadlineAs(unixMilliseconds), Keys: read,
			Syntax: "key", Summary: "Returns a key's deadline in Unix milliseconds."},
	})
}
