// Package streamcmd holds the commands of streams and their consumer groups.
//
// Reading, claiming and acknowledging change a group, but raise no event and
// leave WATCH alone, so they are counted with ChangedSilently instead of Changed.
package streamcmd

import (
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/stream"
	"miniredis/internal/feature/blocking"
)

const (
	trimSyntax    = "<MAXLEN | MINID> [= | ~] threshold [LIMIT count]"
	policySyntax  = "[KEEPREF | DELREF | ACKED]"
	idsSyntax     = "IDS numids id [id ...]"
	streamsSyntax = "STREAMS key [key ...] id [id ...]"

	reads   = command.RO | command.Access
	updates = command.RW | command.Update
	deletes = command.RW | command.Delete
	inserts = command.RW | command.Insert
)

// family is what the handlers share. Its slices are scratch, and empty between calls.
type family struct {
	limits  *config.Streams
	waiters *blocking.Waiters

	ids, gone []stream.ID
	sources   []source
	claimed   []claimed
	hashed    []byte
	iid       [16]byte
	text      stream.Formatter
}

// Commands declares the family. HELP lists what the table holds.
func Commands(cfg *config.Config, table *command.Table, waiters *blocking.Waiters) []*command.Spec {
	f := &family{limits: &cfg.Streams, waiters: waiters}
	return command.InGroup("stream", slices.Concat(f.entryCommands(), f.consumerCommands(), f.parentCommands(table)))
}

func (f *family) entryCommands() []*command.Spec {
	return []*command.Spec{
		{Name: "xadd", Arity: -5, Flags: command.Write | command.DenyOOM | command.Fast, Keys: command.OneKey(1, updates), Since: "5.0.0", Run: f.xadd,
			Syntax:  "key [NOMKSTREAM] " + policySyntax + " [IDMPAUTO pid | IDMP pid iid] [" + trimSyntax + "] <* | id> field value [field value ...]",
			Summary: "Appends an entry to a stream, and gives its ID. With IDMP or IDMPAUTO, a retry only gives the ID."},
		{Name: "xtrim", Arity: -4, Flags: command.Write, Keys: command.OneKey(1, deletes), Since: "5.0.0", Run: f.xtrim,
			Syntax: "key " + trimSyntax + " " + policySyntax, Summary: "Removes the oldest entries; with ~, only whole blocks of them."},
		{Name: "xdel", Arity: -3, Flags: command.Write | command.Fast, Keys: command.OneKey(1, deletes), Since: "5.0.0", Run: f.xdel,
			Syntax: "key id [id ...]", Summary: "Removes entries by their IDs."},
		{Name: "xdelex", Arity: -5, Flags: command.Write | command.Fast, Keys: command.OneKey(1, deletes), Since: "8.2.0", Run: f.xdelex,
			Syntax: "key " + policySyntax + " " + idsSyntax, Summary: "Removes entries, with a choice of what to do if groups refer to them."},
		{Name: "xcfgset", Arity: -2, Flags: command.Write | command.Fast, Keys: command.OneKey(1, updates), Since: "8.6.0", Run: f.xcfgset,
			Syntax:  "key [IDMP-DURATION seconds] [IDMP-MAXSIZE count]",
			Summary: "Sets how long and how many idempotent XADDs a stream remembers. A change forgets them all."},
		{Name: "xidmprecord", Arity: 5, Flags: command.Write | command.DenyOOM | command.Fast, Keys: command.OneKey(1, updates), Since: "8.6.2", Run: f.xidmprecord,
			Syntax: "key pid iid id", Summary: "Records that a producer added an entry under an idempotent ID."},
		{Name: "xsetid", Arity: -3, Flags: command.Write | command.DenyOOM | command.Fast, Keys: command.OneKey(1, updates), Since: "5.0.0", Run: xsetid,
			Syntax: "key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]", Summary: "Sets the ID that new entries must exceed, and a stream's counters."},
		{Name: "xlen", Arity: 2, Flags: command.ReadOnly | command.Fast, Keys: command.OneKey(1, command.RO), Since: "5.0.0", Run: command.Length(stream.Read),
			Syntax: "key", Summary: "Counts a stream's entries."},
		{Name: "xrange", Arity: -4, Flags: command.ReadOnly, Keys: command.OneKey(1, reads), Since: "5.0.0", Run: f.xrange,
			Syntax: "key start end [COUNT count]", Summary: "Gives the entries between two IDs, oldest first."},
		{Name: "xrevrange", Arity: -4, Flags: command.ReadOnly, Keys: command.OneKey(1, reads), Since: "5.0.0", Run: f.xrevrange,
			Syntax: "key end start [COUNT count]", Summary: "Gives the entries between two IDs, newest first."},
		{Name: "xread", Arity: -4, Flags: command.ReadOnly | command.Blocking, Keys: streamsKeys(1), Since: "5.0.0", Run: f.xread,
			Syntax: "[COUNT count] [BLOCK milliseconds] " + streamsSyntax, Summary: "Gives the entries after an ID in each stream, or waits for some."},
	}
}

func (f *family) consumerCommands() []*command.Spec {
	const quickWrite = command.Write | command.Fast
	return []*command.Spec{
		{Name: "xreadgroup", Arity: -7, Flags: command.Write | command.Blocking, Keys: streamsKeys(4), Since: "5.0.0", Run: f.xreadgroup,
			Syntax:  "GROUP group consumer [COUNT count] [BLOCK milliseconds] [CLAIM min-idle-time] [NOACK] " + streamsSyntax,
			Summary: "Gives a consumer entries that are new to its group, or waits for some; after an ID other than >, gives its pending ones."},
		{Name: "xack", Arity: -4, Flags: quickWrite, Keys: command.OneKey(1, updates), Since: "5.0.0", Run: f.xack,
			Syntax: "key group id [id ...]", Summary: "Marks pending entries as done."},
		{Name: "xackdel", Arity: -6, Flags: quickWrite, Keys: command.OneKey(1, updates|deletes), Since: "8.2.0", Run: f.xackdel,
			Syntax: "key group " + policySyntax + " " + idsSyntax, Summary: "Marks pending entries as done, and removes them."},
		{Name: "xnack", Arity: -7, Flags: quickWrite, Keys: command.OneKey(1, updates), Since: "8.8.0", Run: f.xnack,
			Syntax:  "key group <SILENT | FAIL | FATAL> " + idsSyntax + " [RETRYCOUNT count] [FORCE]",
			Summary: "Takes pending entries from their consumers, so that any can claim them at once."},
		{Name: "xpending", Arity: -3, Flags: command.ReadOnly, Keys: command.OneKey(1, reads), Since: "5.0.0", Run: f.xpending,
			Syntax: "key group [[IDLE min-idle-time] start end count [consumer]]", Summary: "Sums up or lists the entries that were delivered and not acknowledged."},
		{Name: "xclaim", Arity: -6, Flags: quickWrite, Keys: command.OneKey(1, updates), Since: "5.0.0", Run: f.xclaim,
			Syntax:  "key group consumer min-idle-time id [id ...] [IDLE ms] [TIME unix-time-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID lastid]",
			Summary: "Hands pending entries to another consumer."},
		{Name: "xautoclaim", Arity: -6, Flags: quickWrite, Keys: command.OneKey(1, deletes), Since: "6.2.0", Run: f.xautoclaim,
			Syntax: "key group consumer min-idle-time start [COUNT count] [JUSTID]", Summary: "Scans the pending entries, and hands the idle ones to a consumer."},
	}
}

func (f *family) parentCommands(table *command.Table) []*command.Spec {
	const grows = command.Write | command.DenyOOM
	return []*command.Spec{
		{Name: "xgroup", Arity: -2, Since: "5.0.0", Summary: "Manages consumer groups.", Subcommands: []*command.Spec{
			{Name: "create", Arity: -5, Flags: grows, Keys: command.OneKey(2, inserts), Since: "5.0.0", Run: createGroup,
				Syntax: "key group <id | $> [MKSTREAM] [ENTRIESREAD entries-read]", Summary: "Creates a group that reads on after an ID."},
			{Name: "setid", Arity: -5, Flags: command.Write, Keys: command.OneKey(2, updates), Since: "5.0.0", Run: setGroupID,
				Syntax: "key group <id | $> [ENTRIESREAD entries-read]", Summary: "Makes a group read on after an ID."},
			{Name: "destroy", Arity: 4, Flags: command.Write, Keys: command.OneKey(2, deletes), Since: "5.0.0", Run: destroyGroup,
				Syntax: "key group", Summary: "Removes a group with its consumers."},
			{Name: "createconsumer", Arity: 5, Flags: grows, Keys: command.OneKey(2, inserts), Since: "6.2.0", Run: createConsumer,
				Syntax: "key group consumer", Summary: "Adds a consumer to a group."},
			{Name: "delconsumer", Arity: 5, Flags: command.Write, Keys: command.OneKey(2, deletes), Since: "5.0.0", Run: deleteConsumer,
				Syntax: "key group consumer", Summary: "Removes a consumer, and counts the entries that were pending for it."},
			command.Help(table, "5.0.0"),
		}},
		{Name: "xinfo", Arity: -2, Since: "5.0.0", Summary: "Describes a stream and its groups.", Subcommands: []*command.Spec{
			{Name: "stream", Arity: -3, Flags: command.ReadOnly, Keys: command.OneKey(2, reads), Since: "5.0.0", Run: f.infoStream,
				Syntax: "key [FULL [COUNT count]]", Summary: "Describes a stream; with FULL, also its entries, groups and consumers."},
			{Name: "groups", Arity: 3, Flags: command.ReadOnly, Keys: command.OneKey(2, reads), Since: "5.0.0", Run: f.infoGroups,
				Syntax: "key", Summary: "Describes a stream's groups."},
			{Name: "consumers", Arity: 4, Flags: command.ReadOnly, Keys: command.OneKey(2, reads), Since: "5.0.0", Run: infoConsumers,
				Syntax: "key group", Summary: "Describes a group's consumers."},
			command.Help(table, "5.0.0"),
		}},
	}
}

// clearScratch lets go of what points into the keyspace.
func (f *family) clearScratch() {
	command.Recycle(&f.ids)
	command.Recycle(&f.gone)
	command.Recycle(&f.sources)
	command.Recycle(&f.claimed)
}
