// Package hashcmd holds the commands on hashes.
package hashcmd

import (
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/hash"
)

const (
	fastRead  = command.ReadOnly | command.Fast
	fastWrite = command.Write | command.Fast
	fastGrow  = command.Write | command.DenyOOM | command.Fast
)

type family struct {
	limits  *config.Encoding
	number  []byte   // the text of a sum; a few KiB at most
	changed [][]byte // the fields whose deadline the running command has set
}

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	f := &family{limits: &cfg.Encoding}
	return command.InGroup("hash", slices.Concat(f.writes(), reads(), f.deadlines()))
}

func (f *family) writes() []*command.Spec {
	return []*command.Spec{
		{Name: "hset", Arity: -4, Flags: fastGrow, Since: "2.0.0", Run: f.hset,
			Keys: command.Keys(command.Key(1, command.RW|command.Update)), Syntax: "key field value [field value ...]",
			Summary: "Stores values under fields, and counts the fields that are new."},
		{Name: "hmset", Arity: -4, Flags: fastGrow, Since: "2.0.0", Run: f.hset,
			Keys: command.Keys(command.Key(1, command.RW|command.Update)), Syntax: "key field value [field value ...]",
			Summary: "Stores values under fields, like HSET, but replies OK."},
		{Name: "hsetnx", Arity: 4, Flags: fastGrow, Since: "2.0.0", Run: f.hsetnx,
			Keys: command.Keys(command.Key(1, command.RW|command.Insert)), Syntax: "key field value",
			Summary: "Stores a value unless the field has one."},
		{Name: "hdel", Arity: -3, Flags: fastWrite, Since: "2.0.0", Run: f.hdel,
			Keys: command.Keys(command.Key(1, command.RW|command.Delete)), Syntax: "key field [field ...]",
			Summary: "Removes fields, and counts those that were there."},
		{Name: "hincrby", Arity: 4, Flags: fastGrow, Since: "2.0.0", Run: f.hincrby,
			Keys: command.Keys(command.Key(1, command.RW|command.Access|command.Update)), Syntax: "key field increment",
			Summary: "Adds an integer to a field, which counts as 0 if missing."},
		{Name: "hincrbyfloat", Arity: 4, Flags: fastGrow, Since: "2.6.0", Run: f.hincrbyfloat,
			Keys: command.Keys(command.Key(1, command.RW|command.Access|command.Update)), Syntax: "key field increment",
			Summary: "Adds a decimal number to a field, which counts as 0 if missing."},
	}
}

func (f *family) deadlines() []*command.Spec {
	const (
		fields    = "FIELDS numfields field [field ...]"
		lifetimes = "EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds"
	)
	reveals, updates := command.Keys(command.Key(1, command.RO|command.Access)), command.Keys(command.Key(1, command.RW|command.Update))
	return []*command.Spec{
		{Name: "hexpire", Arity: -6, Flags: fastWrite, Since: "7.4.0", Run: f.expire(seconds),
			Keys: updates, Syntax: "key seconds [NX | XX | GT | LT] " + fields,
			Summary: "Has fields expire after some seconds."},
		{Name: "hpexpire", Arity: -6, Flags: fastWrite, Since: "7.4.0", Run: f.expire(milliseconds),
			Keys: updates, Syntax: "key milliseconds [NX | XX | GT | LT] " + fields,
			Summary: "Has fields expire after some milliseconds."},
		{Name: "hexpireat", Arity: -6, Flags: fastWrite, Since: "7.4.0", Run: f.expire(unixSeconds),
			Keys: updates, Syntax: "key unix-time-seconds [NX | XX | GT | LT] " + fields,
			Summary: "Has fields expire at a Unix time in seconds."},
		{Name: "hpexpireat", Arity: -6, Flags: fastWrite, Since: "7.4.0", Run: f.expire(unixMilliseconds),
			Keys: updates, Syntax: "key unix-time-milliseconds [NX | XX | GT | LT] " + fields,
			Summary: "Has fields expire at a Unix time in milliseconds."},
		{Name: "httl", Arity: -5, Flags: fastRead, Since: "7.4.0", Run: ttl(seconds),
			Keys: reveals, Syntax: "key " + fields,
			Summary: "Tells how many seconds fields have left."},
		{Name: "hpttl", Arity: -5, Flags: fastRead, Since: "7.4.0", Run: ttl(milliseconds),
			Keys: reveals, Syntax: "key " + fields,
			Summary: "Tells how many milliseconds fields have left."},
		{Name: "hexpiretime", Arity: -5, Flags: fastRead, Since: "7.4.0", Run: ttl(unixSeconds),
			Keys: reveals, Syntax: "key " + fields,
			Summary: "Tells when fields expire, as a Unix time in seconds."},
		{Name: "hpexpiretime", Arity: -5, Flags: fastRead, Since: "7.4.0", Run: ttl(unixMilliseconds),
			Keys: reveals, Syntax: "key " + fields,
			Summary: "Tells when fields expire, as a Unix time in milliseconds."},
		{Name: "hpersist", Arity: -5, Flags: fastWrite, Since: "7.4.0", Run: f.hpersist,
			Keys: updates, Syntax: "key " + fields,
			Summary: "Takes the deadlines of fields away."},
		{Name: "hgetdel", Arity: -5, Flags: fastWrite, Since: "8.0.0", Run: f.hgetdel,
			Keys: command.Keys(command.Key(1, command.RW|command.Access|command.Delete)), Syntax: "key " + fields,
			Summary: "Reads fields and removes them."},
		{Name: "hgetex", Arity: -5, Flags: fastWrite, Since: "8.0.0", Run: f.hgetex,
			Keys: command.Keys(command.Key(1, command.RW|command.Access|command.Update)), Syntax: "key [" + lifetimes + " | PERSIST] " + fields,
			Summary: "Reads fields, and may change their deadlines."},
		{Name: "hsetex", Arity: -6, Flags: fastGrow, Since: "8.0.0", Run: f.hsetex,
			Keys: updates, Syntax: "key [NX | XX] [FNX | FXX] [" + lifetimes + " | KEEPTTL] FIELDS numfields field value [field value ...]",
			Summary: "Stores fields with a deadline, all or none. NX and XX ask about the key, FNX and FXX about every field."},
	}
}

func reads() []*command.Spec {
	reveals, inspects := command.Keys(command.Key(1, command.RO|command.Access)), command.Keys(command.Key(1, command.RO))
	return []*command.Spec{
		{Name: "hget", Arity: 3, Flags: fastRead, Since: "2.0.0", Run: hget,
			Keys: reveals, Syntax: "key field",
			Summary: "Reads one field."},
		{Name: "hmget", Arity: -3, Flags: fastRead, Since: "2.0.0", Run: hmget,
			Keys: reveals, Syntax: "key field [field ...]",
			Summary: "Reads several fields, with a null for each that is missing."},
		{Name: "hexists", Arity: 3, Flags: fastRead, Since: "2.0.0", Run: hexists,
			Keys: inspects, Syntax: "key field",
			Summary: "Tells whether a hash has a field."},
		{Name: "hstrlen", Arity: 3, Flags: fastRead, Since: "3.2.0", Run: hstrlen,
			Keys: inspects, Syntax: "key field",
			Summary: "Measures a field's value in bytes."},
		{Name: "hlen", Arity: 2, Flags: fastRead, Since: "2.0.0", Run: hlen,
			Keys: inspects, Syntax: "key",
			Summary: "Counts a hash's fields."},
		{Name: "hgetall", Arity: 2, Flags: command.ReadOnly, Since: "2.0.0", Run: command.Reading(hash.Read, hgetall),
			Keys: reveals, Syntax: "key",
			Summary: "Reads a whole hash."},
		{Name: "hkeys", Arity: 2, Flags: command.ReadOnly, Since: "2.0.0", Run: command.Reading(hash.Read, hkeys),
			Keys: reveals, Syntax: "key",
			Summary: "Lists a hash's fields without their values."},
		{Name: "hvals", Arity: 2, Flags: command.ReadOnly, Since: "2.0.0", Run: command.Reading(hash.Read, hvals),
			Keys: reveals, Syntax: "key",
			Summary: "Lists a hash's values without their fields."},
		{Name: "hrandfield", Arity: -2, Flags: command.ReadOnly, Since: "6.2.0", Run: hrandfield,
			Keys: reveals, Syntax: "key [count [WITHVALUES]]",
			Summary: "Picks fields at random; a negative count lets them repeat."},
		{Name: "hscan", Arity: -3, Flags: command.ReadOnly, Since: "2.8.0", Run: hscan,
			Keys: reveals, Syntax: "key cursor [MATCH pattern] [COUNT count] [NOVALUES]",
			Summary: "Walks a hash a few fields at a time."},
	}
}
