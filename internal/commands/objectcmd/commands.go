// Package objectcmd holds the commands that tell how a value of any type is stored.
package objectcmd

import (
	"math"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
	"miniredis/internal/data/types/list"
	"miniredis/internal/data/types/set"
	"miniredis/internal/data/types/zset"
	"miniredis/kv"
)

const (
	// maxEmbeddedBytes is the longest string that Redis calls embstr.
	maxEmbeddedBytes = 44
	// slotBytes is a key's share of its table, not counting the empty slots.
	slotBytes = 8

	policyNote = "Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust."

	errNoLFU command.Error = "ERR An LFU maxmemory policy is not selected, access frequency not tracked. " + policyNote
	errLFU   command.Error = "ERR An LFU maxmemory policy is selected, idle time not tracked. " + policyNote
)

// Commands declares OBJECT and MEMORY. Their HELP lists what the table holds.
func Commands(table *command.Table) []*command.Spec {
	key := command.Keys(command.Key(2, command.RO))
	object := &command.Spec{
		Name: "object", Arity: -2, Since: "2.2.3", Summary: "Tells how a key's value is stored.",
		Subcommands: []*command.Spec{{
			Name: "encoding", Arity: 3, Flags: command.ReadOnly, Keys: key, Since: "2.2.3",
			Syntax: "key", Summary: "Names the form of a value, in Redis's terms.", Run: describing(encoding),
		}, {
			Name: "freq", Arity: 3, Flags: command.ReadOnly, Keys: key, Since: "4.0.0",
			Syntax: "key", Summary: "Gives the logarithmic count of a key's uses, under an LFU policy.", Run: describing(frequency),
		}, {
			Name: "idletime", Arity: 3, Flags: command.ReadOnly, Keys: key, Since: "2.2.3",
			Syntax: "key", Summary: "Counts the seconds since a key was last used.", Run: describing(idleTime),
		}, {
			Name: "refcount", Arity: 3, Flags: command.ReadOnly, Keys: key, Since: "2.2.3",
			Syntax: "key", Summary: "Replies 1 for a key that exists, since no value is shared.", Run: describing(refCount),
		}, command.Help(table, "6.2.0")},
	}
	memory := &command.Spec{
		Name: "memory", Arity: -2, Since: "4.0.0", Summary: "Tells how memory is used.",
		Subcommands: []*command.Spec{{
			Name: "usage", Arity: -3, Flags: command.ReadOnly, Keys: key, Since: "4.0.0",
			Syntax: "key [SAMPLES count]", Summary: "Counts the bytes that a key and its value take. SAMPLES has no effect.", Run: memoryUsage,
		}, command.Help(table, "4.0.0")},
	}
	return append(command.InGroup("generic", []*command.Spec{object}), command.InGroup("server", []*command.Spec{memory})...)
}

// describing makes a handler that replies null for a missing key, and leaves the key's idle time alone.
func describing(describe func(*command.Call, kv.Entry) error) func(*command.Call) error {
	return func(c *command.Call) error {
		e, found := c.DB.Peek(c.Args[2])
		// Redis counts this lookup, but announces no miss.
		stats := &c.DB.Store().Stats
		if !found {
			stats.Misses++
			c.Reply.Null()
			return nil
		}
		stats.Hits++
		return describe(c, e)
	}
}

func encoding(c *command.Call, e kv.Entry) error {
	c.Reply.BulkString(encodingName(c.DB, e))
	return nil
}

func encodingName(db *store.DB, e kv.Entry) string {
	switch e.Type() {
	case store.String:
		return stringEncoding(e.Value())
	case store.List:
		return list.Of(db, e).Encoding()
	case store.Set:
		return set.Of(db, e).Encoding()
	case store.ZSet:
		return zset.Of(db, e).Encoding()
	case store.Hash:
		return hash.Of(db, e).Encoding()
	}
	return store.TypeName(e.Type())
}

// stringEncoding returns the name that Redis would give a value after SET. Here strings have one form.
func stringEncoding(value []byte) string {
	if len(value) > maxEmbeddedBytes {
		return "raw"
	}
	if _, ok := num.ParseInt(value); ok {
		return "int"
	}
	return "embstr"
}

func idleTime(c *command.Call, e kv.Entry) error {
	space := c.DB.Store().Keyspace()
	if space.Eviction().Order == kv.LeastFrequent {
		return errLFU
	}
	c.Reply.Int(space.IdleSeconds(e))
	return nil
}

func frequency(c *command.Call, e kv.Entry) error {
	space := c.DB.Store().Keyspace()
	if space.Eviction().Order != kv.LeastFrequent {
		return errNoLFU
	}
	c.Reply.Int(int64(space.Frequency(e)))
	return nil
}

func refCount(c *command.Call, _ kv.Entry) error {
	c.Reply.Int(1)
	return nil
}

func memoryUsage(c *command.Call) error {
	for options := c.Args[3:]; len(options) > 0; options = options[2:] {
		if len(options) == 1 || !command.Is(options[0], "samples") {
			return command.ErrSyntax
		}
		if _, err := command.IntUpTo(options[1], math.MaxInt64, command.ErrSyntax); err != nil {
			return err
		}
	}
	e, found := c.DB.Peek(c.Args[2])
	if !found {
		c.Reply.Null()
		return nil
	}
	size := slotBytes + len(c.DB.Heap().Bytes(e.Ref()))
	if large := c.DB.Collection(e); large != nil {
		size += large.MemoryBytes()
	}
	c.Reply.Int(int64(size))
	return nil
}
