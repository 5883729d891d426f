// Package setcmd holds the commands on sets.
package setcmd

import (
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/set"
)

const (
	fastRead  = command.ReadOnly | command.Fast
	fastWrite = command.Write | command.Fast
)

type family struct {
	limits *config.Encoding

	// Scratch for set algebra, empty between commands.
	sources []set.View
	listed  set.Result
	built   set.Builder
}

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	f := &family{limits: &cfg.Encoding}
	return command.InGroup("set", slices.Concat(f.writes(), reads(), f.algebra()))
}

func (f *family) writes() []*command.Spec {
	takes := command.Key(1, command.RW|command.Access|command.Delete)
	return []*command.Spec{
		{Name: "sadd", Arity: -3, Flags: fastWrite | command.DenyOOM, Since: "1.0.0", Run: f.sadd,
			Keys: command.Keys(command.Key(1, command.RW|command.Insert)), Syntax: "key member [member ...]",
			Summary: "Puts members into a set, and counts those that are new."},
		{Name: "srem", Arity: -3, Flags: fastWrite, Since: "1.0.0", Run: f.srem,
			Keys: command.Keys(command.Key(1, command.RW|command.Delete)), Syntax: "key member [member ...]",
			Summary: "Takes members out of a set, and counts those that were there."},
		{Name: "smove", Arity: 4, Flags: fastWrite, Since: "1.0.0", Run: f.smove,
			Keys: command.Keys(takes, command.Key(2, command.RW|command.Insert)), Syntax: "source destination member",
			Summary: "Takes a member out of one set and puts it into another."},
		{Name: "spop", Arity: -2, Flags: fastWrite, Since: "1.0.0", Run: f.spop,
			Keys: command.Keys(takes), Syntax: "key [count]",
			Summary: "Takes random members out of a set, and replies with them."},
	}
}

func reads() []*command.Spec {
	reveals, inspects := command.Keys(command.Key(1, command.RO|command.Access)), command.Keys(command.Key(1, command.RO))
	return []*command.Spec{
		{Name: "scard", Arity: 2, Flags: fastRead, Since: "1.0.0", Run: command.Length(set.Read),
			Keys: inspects, Syntax: "key",
			Summary: "Counts a set's members."},
		{Name: "sismember", Arity: 3, Flags: fastRead, Since: "1.0.0", Run: command.Reading(set.Read, sismember),
			Keys: inspects, Syntax: "key member",
			Summary: "Tells whether a set has a member."},
		{Name: "smismember", Arity: -3, Flags: fastRead, Since: "6.2.0", Run: command.Reading(set.Read, smismember),
			Keys: reveals, Syntax: "key member [member ...]",
			Summary: "Tells which of several members a set has."},
		{Name: "smembers", Arity: 2, Flags: command.ReadOnly, Since: "1.0.0", Run: command.Reading(set.Read, smembers),
			Keys: reveals, Syntax: "key",
			Summary: "Reads a whole set."},
		{Name: "srandmember", Arity: -2, Flags: command.ReadOnly, Since: "1.0.0", Run: srandmember,
			Keys: reveals, Syntax: "key [count]",
			Summary: "Picks members at random; a negative count lets them repeat."},
		{Name: "sscan", Arity: -3, Flags: command.ReadOnly, Since: "2.8.0", Run: sscan,
			Keys: reveals, Syntax: "key cursor [MATCH pattern] [COUNT count]",
			Summary: "Walks a set a few members at a time."},
	}
}

func (f *family) algebra() []*command.Spec {
	return []*command.Spec{
		{Name: "sinter", Arity: -2, Flags: command.ReadOnly, Since: "1.0.0", Run: f.sinter,
			Keys: command.Keys(sourcesFrom(1)), Syntax: "key [key ...]",
			Summary: "Lists the members that all the sets have."},
		{Name: "sintercard", Arity: -3, Flags: command.ReadOnly, Since: "7.0.0", Run: f.sintercard,
			Keys: command.Keys(command.CountedKeys(1, command.RO|command.Access)), Syntax: "numkeys key [key ...] [LIMIT limit]",
			Summary: "Counts the members that all the sets have, up to a limit."},
		{Name: "sinterstore", Arity: -3, Flags: command.Write | command.DenyOOM, Since: "1.0.0", Run: f.storing((*family).intersection, "sinterstore"),
			Keys: command.Keys(command.Key(1, command.OW|command.Update), sourcesFrom(2)), Syntax: "destination key [key ...]",
			Summary: "Replaces a key with what SINTER would list."},
		{Name: "sunion", Arity: -2, Flags: command.ReadOnly, Since: "1.0.0", Run: f.replying((*family).union),
			Keys: command.Keys(sourcesFrom(1)), Syntax: "key [key ...]",
			Summary: "Lists the members that any of the sets has."},
		{Name: "sunionstore", Arity: -3, Flags: command.Write | command.DenyOOM, Since: "1.0.0", Run: f.storing((*family).union, "sunionstore"),
			Keys: command.Keys(command.Key(1, command.OW|command.Update), sourcesFrom(2)), Syntax: "destination key [key ...]",
			Summary: "Replaces a key with what SUNION would list."},
		{Name: "sdiff", Arity: -2, Flags: command.ReadOnly, Since: "1.0.0", Run: f.replying((*family).difference),
			Keys: command.Keys(sourcesFrom(1)), Syntax: "key [key ...]",
			Summary: "Lists the members that only the first set has."},
		{Name: "sdiffstore", Arity: -3, Flags: command.Write | command.DenyOOM, Since: "1.0.0", Run: f.storing((*family).difference, "sdiffstore"),
			Keys: command.Keys(command.Key(1, command.OW|command.Update), sourcesFrom(2)), Syntax: "destination key [key ...]",
			Summary: "Replaces a key with what SDIFF would list."},
	}
}

func sourcesFrom(position int) command.KeySpec {
	return command.KeyRange(position, -1, 1, command.RO|command.Access)
}
