// Package zsetcmd holds the commands on sorted sets.
package zsetcmd

import (
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/zset"
	"miniredis/internal/feature/blocking"
)

// What the commands do with their keys.
const (
	read      = command.RO | command.Access
	trim      = command.RW | command.Delete
	pop       = command.RW | command.Access | command.Delete
	overwrite = command.OW | command.Update
)

// Commands declares the family.
func Commands(cfg *config.Config, waiters *blocking.Waiters) []*command.Spec {
	f := &family{limits: &cfg.Encoding, waiters: waiters}
	return command.InGroup("sorted-set", slices.Concat(f.memberCommands(), f.rangeCommands(), f.popCommands(), f.combiningCommands()))
}

func (f *family) memberCommands() []*command.Spec {
	reads, trims := command.Keys(command.Key(1, read)), command.Keys(command.Key(1, trim))
	return []*command.Spec{
		{
			Name: "zadd", Arity: -4, Flags: command.Write | command.DenyOOM | command.Fast, Keys: command.Keys(command.Key(1, command.RW|command.Update)),
			Since: "1.2.0", Syntax: "key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]",
			Summary: "Gives members their scores, adding those that are new.", Run: f.zadd,
		},
		{
			Name: "zincrby", Arity: 4, Flags: command.Write | command.DenyOOM | command.Fast, Keys: command.Keys(command.Key(1, command.RW|command.Access|command.Update)),
			Since: "1.2.0", Syntax: "key increment member",
			Summary: "Adds to a member's score, which starts at zero.", Run: f.zincrby,
		},
		{
			Name: "zrem", Arity: -3, Flags: command.Write | command.Fast, Keys: trims,
			Since: "1.2.0", Syntax: "key member [member ...]",
			Summary: "Takes the named members out.", Run: f.zrem,
		},
		{
			Name: "zcard", Arity: 2, Flags: command.ReadOnly | command.Fast, Keys: command.Keys(command.Key(1, command.RO)),
			Since: "1.2.0", Syntax: "key",
			Summary: "Tells how many members there are.", Run: command.Length(zset.Read),
		},
		{
			Name: "zscore", Arity: 3, Flags: command.ReadOnly | command.Fast, Keys: reads,
			Since: "1.2.0", Syntax: "key member",
			Summary: "Looks up one member's score.", Run: command.Reading(zset.Read, zscore),
		},
		{
			Name: "zmscore", Arity: -3, Flags: command.ReadOnly | command.Fast, Keys: reads,
			Since: "6.2.0", Syntax: "key member [member ...]",
			Summary: "Looks up a score for each member named.", Run: command.Reading(zset.Read, zmscore),
		},
		{
			Name: "zrank", Arity: -3, Flags: command.ReadOnly | command.Fast, Keys: reads,
			Since: "2.0.0", Syntax: "key member [WITHSCORE]",
			Summary: "Tells how many members come before a member.", Run: zrank(upwards),
		},
		{
			Name: "zrevrank", Arity: -3, Flags: command.ReadOnly | command.Fast, Keys: reads,
			Since: "2.0.0", Syntax: "key member [WITHSCORE]",
			Summary: "Tells how many members come after a member.", Run: zrank(downwards),
		},
		{
			Name: "zrandmember", Arity: -2, Flags: command.ReadOnly, Keys: reads,
			Since: "6.2.0", Syntax: "key [count [WITHSCORES]]",
			Summary: "Picks members by chance; a negative count allows repeats.", Run: f.zrandmember,
		},
		{
			Name: "zscan", Arity: -3, Flags: command.ReadOnly, Keys: reads,
			Since: "2.8.0", Syntax: "key cursor [MATCH pattern] [COUNT count] [NOSCORES]",
			Summary: "Goes through the members and their scores, a few at a time.", Run: f.zscan,
		},
	}
}

func (f *family) rangeCommands() []*command.Spec {
	reads, trims := command.Keys(command.Key(1, read)), command.Keys(command.Key(1, trim))
	return []*command.Spec{
		{
			Name: "zrange", Arity: -4, Flags: command.ReadOnly, Keys: reads,
			Since: "1.2.0", Syntax: "key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
			Summary: "Lists the members between two ranks, scores or strings.", Run: zrange(query{open: true}),
		},
		{
			Name: "zrevrange", Arity: -4, Flags: command.ReadOnly, Keys: reads,
			Since: "1.2.0", Syntax: "key start stop [WITHSCORES]",
			Summary: "Lists the members between two ranks counted from the top.", Run: zrange(query{reverse: true}),
		},
		{
			Name: "zrangebyscore", Arity: -4, Flags: command.ReadOnly, Keys: reads,
			Since: "1.0.5", Syntax: "key min max [WITHSCORES] [LIMIT offset count]",
			Summary: "Lists the members between two scores, lowest first.", Run: zrange(query{by: byScore}),
		},
		{
			Name: "zrevrangebyscore", Arity: -4, Flags: command.ReadOnly, Keys: reads,
			Since: "2.2.0", Syntax: "key max min [WITHSCORES] [LIMIT offset count]",
			Summary: "Lists the members between two scores, highest first.", Run: zrange(query{by: byScore, reverse: true}),
		},
		{
			Name: "zrangebylex", Arity: -4, Flags: command.ReadOnly, Keys: reads,
			Since: "2.8.9", Syntax: "key min max [LIMIT offset count]",
			Summary: "Lists equally scored members between two strings, lowest first.", Run: zrange(query{by: byLex}),
		},
		{
			Name: "zrevrangebylex", Arity: -4, Flags: command.ReadOnly, Keys: reads,
			Since: "2.8.9", Syntax: "key max min [LIMIT offset count]",
			Summary: "Lists equally scored members between two strings, highest first.", Run: zrange(query{by: byLex, reverse: true}),
		},
		{
			Name: "zrangestore", Arity: -5, Flags: command.Write | command.DenyOOM, Keys: command.Keys(command.Key(1, overwrite), command.Key(2, read)),
			Since: "6.2.0", Syntax: "destination source start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count]",
			Summary: "Puts what ZRANGE would list at another key.", Run: f.zrangestore,
		},
		{
			Name: "zcount", Arity: 4, Flags: command.ReadOnly | command.Fast, Keys: reads,
			Since: "2.0.0", Syntax: "key min max",
			Summary: "Counts the members between two scores.", Run: zcount(byScore),
		},
		{
			Name: "zlexcount", Arity: 4, Flags: command.ReadOnly | command.Fast, Keys: reads,
			Since: "2.8.9", Syntax: "key min max",
			Summary: "Counts equally scored members between two strings.", Run: zcount(byLex),
		},
		{
			Name: "zremrangebyrank", Arity: 4, Flags: command.Write, Keys: trims,
			Since: "2.0.0", Syntax: "key start stop",
			Summary: "Takes out the members between two ranks.", Run: f.zremrange(byRank),
		},
		{
			Name: "zremrangebyscore", Arity: 4, Flags: command.Write, Keys: trims,
			Since: "1.2.0", Syntax: "key min max",
			Summary: "Takes out the members between two scores.", Run: f.zremrange(byScore),
		},
		{
			Name: "zremrangebylex", Arity: 4, Flags: command.Write, Keys: trims,
			Since: "2.8.9", Syntax: "key min max",
			Summary: "Takes out equally scored members between two strings.", Run: f.zremrange(byLex),
		},
	}
}

func (f *family) popCommands() []*command.Spec {
	return []*command.Spec{
		{
			Name: "zpopmin", Arity: -2, Flags: command.Write | command.Fast, Keys: command.Keys(command.Key(1, pop)),
			Since: "5.0.0", Syntax: "key [count]",
			Summary: "Takes members off the bottom and replies with them.", Run: f.zpop(lowest),
		},
		{
			Name: "zpopmax", Arity: -2, Flags: command.Write | command.Fast, Keys: command.Keys(command.Key(1, pop)),
			Since: "5.0.0", Syntax: "key [count]",
			Summary: "Takes members off the top and replies with them.", Run: f.zpop(highest),
		},
		{
			Name: "zmpop", Arity: -4, Flags: command.Write, Keys: command.Keys(command.CountedKeys(1, pop)),
			Since: "7.0.0", Syntax: "numkeys key [key ...] MIN | MAX [COUNT count]",
			Summary: "Pops from one end of the first key that has members.", Run: f.zmpop,
		},
		{
			Name: "bzpopmin", Arity: -3, Flags: command.Write | command.Blocking | command.Fast, Keys: command.Keys(command.KeyRange(1, -2, 1, pop)),
			Since: "5.0.0", Syntax: "key [key ...] timeout",
			Summary: "Waits until one of the keys has members, and pops its lowest.", Run: f.bzpop(lowest),
		},
		{
			Name: "bzpopmax", Arity: -3, Flags: command.Write | command.Blocking | command.Fast, Keys: command.Keys(command.KeyRange(1, -2, 1, pop)),
			Since: "5.0.0", Syntax: "key [key ...] timeout",
			Summary: "Waits until one of the keys has members, and pops its highest.", Run: f.bzpop(highest),
		},
		{
			Name: "bzmpop", Arity: -5, Flags: command.Write | command.Blocking, Keys: command.Keys(command.CountedKeys(2, pop)),
			Since: "7.0.0", Syntax: "timeout numkeys key [key ...] MIN | MAX [COUNT count]",
			Summary: "Waits until one of the keys has members, and pops as ZMPOP does.", Run: f.zmpop,
		},
	}
}

func (f *family) combiningCommands() []*command.Spec {
	combines := command.Keys(command.CountedKeys(1, read))
	stores := command.Keys(command.Key(1, overwrite), command.CountedKeys(2, read))
	return []*command.Spec{
		{
			Name: "zunion", Arity: -3, Flags: command.ReadOnly, Keys: combines,
			Since: "6.2.0", Syntax: "numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM | MIN | MAX | COUNT] [WITHSCORES]",
			Summary: "Lists the members that any of the keys has.", Run: f.combine(union, toReply),
		},
		{
			Name: "zinter", Arity: -3, Flags: command.ReadOnly, Keys: combines,
			Since: "6.2.0", Syntax: "numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM | MIN | MAX | COUNT] [WITHSCORES]",
			Summary: "Lists the members that all of the keys have.", Run: f.combine(intersection, toReply),
		},
		{
			Name: "zdiff", Arity: -3, Flags: command.ReadOnly, Keys: combines,
			Since: "6.2.0", Syntax: "numkeys key [key ...] [WITHSCORES]",
			Summary: "Lists the members that only the first key has.", Run: f.combine(difference, toReply),
		},
		{
			Name: "zunionstore", Arity: -4, Flags: command.Write | command.DenyOOM, Keys: stores,
			Since: "2.0.0", Syntax: "destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM | MIN | MAX | COUNT]",
			Summary: "Puts what ZUNION would list at a key.", Run: f.combine(union, toKey),
		},
		{
			Name: "zinterstore", Arity: -4, Flags: command.Write | command.DenyOOM, Keys: stores,
			Since: "2.0.0", Syntax: "destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM | MIN | MAX | COUNT]",
			Summary: "Puts what ZINTER would list at a key.", Run: f.combine(intersection, toKey),
		},
		{
			Name: "zdiffstore", Arity: -4, Flags: command.Write | command.DenyOOM, Keys: stores,
			Since: "6.2.0", Syntax: "destination numkeys key [key ...]",
			Summary: "Puts what ZDIFF would list at a key.", Run: f.combine(difference, toKey),
		},
		{
			Name: "zintercard", Arity: -3, Flags: command.ReadOnly, Keys: combines,
			Since: "7.0.0", Syntax: "numkeys key [key ...] [LIMIT limit]",
			Summary: "Counts the members that all of the keys have, up to a limit.", Run: f.combine(intersection, toCount),
		},
	}
}
