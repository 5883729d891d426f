// Package listcmd holds the commands on lists.
package listcmd

import (
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/list"
	"miniredis/internal/feature/blocking"
)

type family struct {
	config  *config.Config
	waiters *blocking.Waiters
	rotated []byte // the element that is moving within one list
}

// The uses of keys that several commands share.
const (
	reads   = command.RO | command.Access
	inserts = command.RW | command.Insert
	pops    = command.RW | command.Access | command.Delete
)

// Commands declares the family.
func Commands(cfg *config.Config, waiters *blocking.Waiters) []*command.Spec {
	f := &family{config: cfg, waiters: waiters}
	specs := append(f.endCommands(), f.indexCommands()...)
	return command.InGroup("list", append(specs, f.blockingCommands()...))
}

func (f *family) endCommands() []*command.Spec {
	const pushFlags = command.Write | command.DenyOOM | command.Fast
	const moveFlags = command.Write | command.DenyOOM | command.Quick
	return []*command.Spec{{
		Name: "lpush", Arity: -3, Flags: pushFlags, Keys: command.OneKey(1, inserts), Since: "1.0.0",
		Syntax: "key element [element ...]", Summary: "Adds elements at the left end of a list, one after the other.",
		Run: func(c *command.Call) error { return f.push(c, list.Left, true) },
	}, {
		Name: "rpush", Arity: -3, Flags: pushFlags, Keys: command.OneKey(1, inserts), Since: "1.0.0",
		Syntax: "key element [element ...]", Summary: "Adds elements at the right end of a list.",
		Run: func(c *command.Call) error { return f.push(c, list.Right, true) },
	}, {
		Name: "lpushx", Arity: -3, Flags: pushFlags, Keys: command.OneKey(1, inserts), Since: "2.2.0",
		Syntax: "key element [element ...]", Summary: "Is LPUSH that creates no list.",
		Run: func(c *command.Call) error { return f.push(c, list.Left, false) },
	}, {
		Name: "rpushx", Arity: -3, Flags: pushFlags, Keys: command.OneKey(1, inserts), Since: "2.2.0",
		Syntax: "key element [element ...]", Summary: "Is RPUSH that creates no list.",
		Run: func(c *command.Call) error { return f.push(c, list.Right, false) },
	}, {
		Name: "lpop", Arity: -2, Flags: command.Write | command.Fast, Keys: command.OneKey(1, pops), Since: "1.0.0",
		Syntax: "key [count]", Summary: "Takes elements from the left end of a list.",
		Run: func(c *command.Call) error { return f.pop(c, list.Left) },
	}, {
		Name: "rpop", Arity: -2, Flags: command.Write | command.Fast, Keys: command.OneKey(1, pops), Since: "1.0.0",
		Syntax: "key [count]", Summary: "Takes elements from the right end of a list.",
		Run: func(c *command.Call) error { return f.pop(c, list.Right) },
	}, {
		Name: "lmpop", Arity: -4, Flags: command.Write, Keys: command.Keys(command.CountedKeys(1, pops)), Since: "7.0.0",
		Syntax:  "numkeys key [key ...] <LEFT | RIGHT> [COUNT count]",
		Summary: "Takes elements from one end of the first list that exists.", Run: f.lmpop,
	}, {
		Name: "lmove", Arity: 5, Flags: moveFlags, Keys: moveKeys(), Since: "6.2.0",
		Syntax:  "source destination <LEFT | RIGHT> <LEFT | RIGHT>",
		Summary: "Moves an element from an end of one list to an end of another, or of the same.", Run: f.lmove,
	}, {
		Name: "rpoplpush", Arity: 3, Flags: moveFlags, Keys: moveKeys(), Since: "1.2.0",
		Syntax: "source destination", Summary: "Is LMOVE from the right end to the left.",
		Run: func(c *command.Call) error { return f.moveOrNull(c, list.Right, list.Left) },
	}}
}

func (f *family) indexCommands() []*command.Spec {
	return []*command.Spec{{
		Name: "llen", Arity: 2, Flags: command.ReadOnly | command.Fast, Keys: command.OneKey(1, command.RO), Since: "1.0.0",
		Syntax: "key", Summary: "Counts a list's elements.", Run: command.Length(list.Read),
	}, {
		Name: "lindex", Arity: 3, Flags: command.ReadOnly | command.Quick, Keys: command.OneKey(1, reads), Since: "1.0.0",
		Syntax: "key index", Summary: "Reads the element at an index; -1 is the last.", Run: lindex,
	}, {
		Name: "lrange", Arity: 4, Flags: command.ReadOnly, Keys: command.OneKey(1, reads), Since: "1.0.0",
		Syntax: "key start stop", Summary: "Reads the elements between two indexes, both included.", Run: lrange,
	}, {
		Name: "lpos", Arity: -3, Flags: command.ReadOnly, Keys: command.OneKey(1, reads), Since: "6.0.6",
		Syntax:  "key element [RANK rank] [COUNT num-matches] [MAXLEN len]",
		Summary: "Finds the indexes at which a list holds an element.", Run: lpos,
	}, {
		Name: "lset", Arity: 4, Flags: command.Write | command.DenyOOM, Keys: command.OneKey(1, command.RW|command.Update), Since: "1.0.0",
		Syntax: "key index element", Summary: "Replaces the element at an index.", Run: f.lset,
	}, {
		Name: "linsert", Arity: 5, Flags: command.Write | command.DenyOOM, Keys: command.OneKey(1, inserts), Since: "2.2.0",
		Syntax:  "key <BEFORE | AFTER> pivot element",
		Summary: "Adds an element next to the leftmost one that equals the pivot.", Run: f.linsert,
	}, {
		Name: "lrem", Arity: 4, Flags: command.Write, Keys: command.OneKey(1, command.RW|command.Delete), Since: "1.0.0",
		Syntax:  "key count element",
		Summary: "Removes count occurrences of an element: from the right if count is negative, all if it is 0.", Run: f.lrem,
	}, {
		Name: "ltrim", Arity: 4, Flags: command.Write, Keys: command.OneKey(1, command.RW|command.Delete), Since: "1.0.0",
		Syntax: "key start stop", Summary: "Keeps only the elements between two indexes, both included.", Run: f.ltrim,
	}}
}

func (f *family) blockingCommands() []*command.Spec {
	const flags = command.Write | command.Blocking
	popKeys := command.Keys(command.KeyRange(1, -2, 1, pops))
	return []*command.Spec{{
		Name: "blpop", Arity: -3, Flags: flags | command.Quick, Keys: popKeys, Since: "2.0.0",
		Syntax: "key [key ...] timeout", Summary: "Takes the leftmost element of the first list that exists, waiting for one if need be.",
		Run: func(c *command.Call) error { return f.blockingPop(c, list.Left) },
	}, {
		Name: "brpop", Arity: -3, Flags: flags | command.Quick, Keys: popKeys, Since: "2.0.0",
		Syntax: "key [key ...] timeout", Summary: "Takes the rightmost element of the first list that exists, waiting for one if need be.",
		Run: func(c *command.Call) error { return f.blockingPop(c, list.Right) },
	}, {
		Name: "blmpop", Arity: -5, Flags: flags, Keys: command.Keys(command.CountedKeys(2, pops)), Since: "7.0.0",
		Syntax:  "timeout numkeys key [key ...] <LEFT | RIGHT> [COUNT count]",
		Summary: "Is LMPOP that waits for one of the lists to exist.", Run: f.lmpop,
	}, {
		Name: "blmove", Arity: 6, Flags: flags | command.DenyOOM | command.Quick, Keys: moveKeys(), Since: "6.2.0",
		Syntax:  "source destination <LEFT | RIGHT> <LEFT | RIGHT> timeout",
		Summary: "Is LMOVE that waits for the source to exist.", Run: f.blmove,
	}, {
		Name: "brpoplpush", Arity: 4, Flags: flags | command.DenyOOM | command.Quick, Keys: moveKeys(), Since: "2.2.0",
		Syntax: "source destination timeout", Summary: "Is RPOPLPUSH that waits for the source to exist.",
		Run: func(c *command.Call) error { return f.blockingMove(c, "RPOPLPUSH", list.Right, list.Left) },
	}}
}

func moveKeys() []command.KeySpec { return command.Keys(command.Key(1, pops), command.Key(2, inserts)) }

func (f *family) edit(c *command.Call, key []byte) (list.Editor, error) {
	return list.Edit(c.DB, key, &f.config.Encoding)
}
