// Package stringcmd holds the commands on strings.
package stringcmd

import (
	"miniredis/internal/config"
	"miniredis/internal/core/command"
)

// family is what the handlers share.
type family struct {
	config   *config.Config
	text     []byte   // scratch for a number or a digest, a few kilobytes at most
	lcsTable lcsTable // scratch for LCS
}

const (
	fastRead   = command.ReadOnly | command.Fast
	fastWrite  = command.Write | command.Fast
	fastStore  = command.Write | command.DenyOOM | command.Fast
	briefStore = command.Write | command.DenyOOM | command.Quick

	reads   = command.RO | command.Access
	updates = command.RW | command.Access | command.Update

	comparisons = "IFEQ expected | IFNE unexpected | IFDEQ expected-digest | IFDNE unexpected-digest"
	deadlines   = "EX seconds | PX milliseconds | EXAT unix-seconds | PXAT unix-milliseconds"
)

func firstKey(use command.KeyUse) []command.KeySpec { return command.Keys(command.Key(1, use)) }

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	f := &family{config: cfg}
	return command.InGroup("string", []*command.Spec{
		{Name: "get", Arity: 2, Flags: fastRead, Since: "1.0.0", Run: get, Keys: firstKey(reads),
			Syntax: "key", Summary: "Returns a key's string."},
		{Name: "mget", Arity: -2, Flags: fastRead, Since: "1.0.0", Run: mget,
			Keys:   command.Keys(command.KeyRange(1, -1, 1, reads)),
			Syntax: "key [key ...]", Summary: "Returns each key's string, or null where there is none."},
		{Name: "getex", Arity: -2, Flags: fastWrite, Since: "6.2.0", Run: getex, Keys: firstKey(updates),
			Syntax:  "key [" + deadlines + " | PERSIST]",
			Summary: "Returns a key's string and changes its deadline."},
		{Name: "getdel", Arity: 2, Flags: fastWrite, Since: "6.2.0", Run: getdel,
			Keys:   firstKey(command.RW | command.Access | command.Delete),
			Syntax: "key", Summary: "Removes a key and returns the string that it held."},
		{Name: "delifeq", Arity: 3, Flags: fastWrite, Since: "9.0.0", Run: delifeq,
			Keys:   firstKey(command.RM | command.Delete),
			Syntax: "key value", Summary: "Removes a key only if it holds the given string."},
		{Name: "delex", Arity: -2, Flags: fastWrite, Since: "8.4.0", Run: delex, Keys: command.NarrowedKey(1, command.RW|command.Delete, delexKeyUse),
			Syntax: "key [" + comparisons + "]", Summary: "Removes a key, if its string or that string's digest passes a comparison."},
		{Name: "digest", Arity: 2, Flags: fastRead, Since: "8.4.0", Run: f.digest, Keys: firstKey(reads),
			Syntax: "key", Summary: "Returns the 64-bit XXH3 hash of a string, in hexadecimal."},

		{Name: "set", Arity: -3, Flags: briefStore, Since: "1.0.0", Run: set, Keys: command.NarrowedKey(1, updates, setKeyUse), ValueOffset: 1,
			Syntax:  "key value [NX | XX | " + comparisons + "] [GET] [" + deadlines + " | KEEPTTL]",
			Summary: "Stores a string, replacing a value of any type."},
		{Name: "setnx", Arity: 3, Flags: fastStore, Since: "1.0.0", Run: setnx, Keys: firstKey(command.OW | command.Insert), ValueOffset: 1,
			Syntax: "key value", Summary: "Stores a string unless the key exists."},
		{Name: "setex", Arity: 4, Flags: briefStore, Since: "2.0.0", Run: setex, Keys: firstKey(command.OW | command.Update), ValueOffset: 2,
			Syntax: "key seconds value", Summary: "Stores a string for a number of seconds."},
		{Name: "psetex", Arity: 4, Flags: briefStore, Since: "2.6.0", Run: psetex, Keys: firstKey(command.OW | command.Update), ValueOffset: 2,
			Syntax: "key milliseconds value", Summary: "Stores a string for a number of milliseconds."},
		{Name: "getset", Arity: 3, Flags: fastStore, Since: "1.0.0", Run: getset, Keys: firstKey(updates), ValueOffset: 1,
			Syntax: "key value", Summary: "Stores a string and returns the one that it replaces."},
		{Name: "mset", Arity: -3, Flags: briefStore, Since: "1.0.1", Run: mset,
			Keys: command.Keys(command.KeyRange(1, -1, 2, command.OW|command.Update)), ValueOffset: 1,
			Syntax: "key value [key value ...]", Summary: "Stores several strings in one step."},
		{Name: "msetnx", Arity: -3, Flags: briefStore, Since: "1.0.1", Run: msetnx,
			Keys: command.Keys(command.KeyRange(1, -1, 2, command.OW|command.Insert)), ValueOffset: 1,
			Syntax: "key value [key value ...]", Summary: "Stores several strings, or none if any of the keys exists."},
		{Name: "msetex", Arity: -4, Flags: briefStore, Since: "8.4.0", Run: msetex,
			Keys: command.Keys(command.KeySpec{Use: command.OW | command.Update, First: 1, Step: 2, Counted: true}), ValueOffset: 1,
			Syntax:  "numkeys key value [key value ...] [NX | XX] [" + deadlines + " | KEEPTTL]",
			Summary: "Stores several strings with one deadline, all of them or none."},

		{Name: "strlen", Arity: 2, Flags: fastRead, Since: "2.2.0", Run: strlen, Keys: firstKey(command.RO),
			Syntax: "key", Summary: "Counts the bytes of a string."},
		{Name: "append", Arity: 3, Flags: fastStore, Since: "2.0.0", Run: f.append, Keys: firstKey(command.RW | command.Insert), ValueOffset: 1,
			Syntax: "key value", Summary: "Adds bytes to the end of a string."},
		{Name: "getrange", Arity: 4, Flags: command.ReadOnly | command.Quick, Since: "2.4.0", Run: getrange, Keys: firstKey(reads),
			Syntax: "key start end", Summary: "Returns the bytes between two offsets, both included."},
		{Name: "substr", Arity: 4, Flags: command.ReadOnly | command.Quick, Since: "1.0.0", Run: getrange, Keys: firstKey(reads),
			Syntax: "key start end", Summary: "Is the old name of GETRANGE."},
		{Name: "setrange", Arity: 4, Flags: command.Write | command.DenyOOM, Since: "2.2.0", Run: f.setrange,
			Keys:   firstKey(command.RW | command.Update),
			Syntax: "key offset value", Summary: "Writes bytes at an offset, filling any gap with zeros."},
		{Name: "lcs", Arity: -3, Flags: command.ReadOnly, Since: "7.0.0", Run: f.lcs,
			Keys:    command.Keys(command.KeyRange(1, 2, 1, reads)),
			Syntax:  "key1 key2 [LEN] [IDX] [MINMATCHLEN length] [WITHMATCHLEN]",
			Summary: "Returns a longest subsequence that two strings share."},

		{Name: "incr", Arity: 2, Flags: fastStore, Since: "1.0.0", Run: incr, Keys: firstKey(updates),
			Syntax: "key", Summary: "Adds one to a counter."},
		{Name: "decr", Arity: 2, Flags: fastStore, Since: "1.0.0", Run: decr, Keys: firstKey(updates),
			Syntax: "key", Summary: "Subtracts one from a counter."},
		{Name: "incrby", Arity: 3, Flags: fastStore, Since: "1.0.0", Run: incrby, Keys: firstKey(updates),
			Syntax: "key amount", Summary: "Adds an integer to a counter."},
		{Name: "decrby", Arity: 3, Flags: fastStore, Since: "1.0.0", Run: decrby, Keys: firstKey(updates),
			Syntax: "key amount", Summary: "Subtracts an integer from a counter."},
		{Name: "incrbyfloat", Arity: 3, Flags: fastStore, Since: "2.6.0", Run: f.incrbyfloat, Keys: firstKey(updates),
			Syntax: "key amount", Summary: "Adds a number that may have a fraction."},
		{Name: "increx", Arity: -2, Flags: fastStore, Since: "8.8.0", Run: f.increx, Keys: firstKey(updates),
			Syntax:  "key [BYFLOAT amount | BYINT count] [SATURATE] [LBOUND least] [UBOUND most] [" + deadlines + " | PERSIST] [ENX]",
			Summary: "Adds to a number within bounds and changes its deadline. Returns the number, and how much was added."},
	})
}
