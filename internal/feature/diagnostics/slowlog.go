package diagnostics

import (
	"fmt"
	"math"
	"time"

	"miniredis/internal/base/num"
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	maxEntryArgs     = 32
	maxEntryArgBytes = 128
	defaultEntries   = 10

	anyTime = command.Loading | command.Stale
	admin   = anyTime | command.Admin

	errCount command.Error = "ERR count should be greater than or equal to -1"
)

// Slowlog keeps the latest calls that were slow.
type Slowlog struct {
	settings *config.Diagnostics
	entries  []slowEntry // oldest first
	nextID   int64
}

type slowEntry struct {
	id, unixSec int64
	duration    time.Duration
	args        []string
	addr, name  string
}

// Threshold returns the least duration that the log takes.
func (s *Slowlog) Threshold() time.Duration {
	if s.settings.SlowlogMicroseconds < 0 {
		return math.MaxInt64
	}
	return saturated(s.settings.SlowlogMicroseconds, time.Microsecond)
}

func saturated(count int, unit time.Duration) time.Duration {
	return min(time.Duration(count), math.MaxInt64/unit) * unit
}

// Note logs a call if it was slow enough.
func (s *Slowlog) Note(call dispatch.Timed) {
	if call.Duration < s.Threshold() || call.Spec.Has(command.SkipSlowlog) {
		return
	}
	s.entries = append(s.entries, slowEntry{
		id: s.nextID, unixSec: call.Client.DB.Store().NowMs() / 1000, duration: call.Duration,
		args: abridged(call.Spec, call.Args), addr: call.Client.Addr(), name: call.Client.Name,
	})
	s.nextID++
	if excess := len(s.entries) - s.settings.SlowlogMaxLen; excess > 0 {
		clear(s.entries[:excess])
		s.entries = s.entries[excess:]
	}
}

func abridged(spec *command.Spec, args [][]byte) []string {
	kept := make([]string, min(len(args), maxEntryArgs))
	for i := range kept {
		switch arg := args[i]; {
		case i == maxEntryArgs-1 && len(args) > maxEntryArgs:
			kept[i] = fmt.Sprintf("... (%d more arguments)", len(args)-i)
		case spec.IsSecret(args, i):
			kept[i] = command.Redacted
		case len(arg) > maxEntryArgBytes:
			kept[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:maxEntryArgBytes], len(arg)-maxEntryArgBytes)
		default:
			kept[i] = string(arg)
		}
	}
	return kept
}

// Commands declares SLOWLOG.
func (s *Slowlog) Commands(table *command.Table) []*command.Spec {
	return command.InGroup("server", []*command.Spec{{
		Name: "slowlog", Arity: -2, Since: "2.2.12", Summary: "Shows the commands that were slow.",
		Subcommands: []*command.Spec{
			{Name: "get", Arity: -2, Flags: admin, Since: "2.2.12", Run: s.get,
				Syntax: "[count]", Summary: "Gives the latest entries, newest first: ten by default, all for -1."},
			{Name: "len", Arity: 2, Flags: admin, Since: "2.2.12", Run: s.length, Summary: "Counts the entries."},
			{Name: "reset", Arity: 2, Flags: admin, Since: "2.2.12", Run: s.reset, Summary: "Removes all entries."},
			command.Help(table, "6.2.0"),
		},
	}})
}

func (s *Slowlog) get(c *command.Call) error {
	count := int64(defaultEntries)
	if len(c.Args) > 3 {
		return c.SubcommandSyntaxError()
	} else if len(c.Args) == 3 {
		var ok bool
		if count, ok = num.ParseInt(c.Args[2]); !ok || count < -1 {
			return errCount
		}
	}
	if count == -1 || count > int64(len(s.entries)) {
		count = int64(len(s.entries))
	}
	c.Reply.Array(int(count))
	for i := range int(count) {
		e := &s.entries[len(s.entries)-1-i]
		c.Reply.Array(6)
		c.Reply.Int(e.id)
		c.Reply.Int(e.unixSec)
		c.Reply.Int(e.duration.Microseconds())
		c.Reply.Array(len(e.args))
		for _, arg := range e.args {
			c.Reply.BulkString(arg)
		}
		c.Reply.BulkString(e.addr)
		c.Reply.BulkString(e.name)
	}
	return nil
}

func (s *Slowlog) length(c *command.Call) error {
	c.Reply.Int(int64(len(s.entries)))
	return nil
}

func (s *Slowlog) reset(c *command.Call) error {
	s.entries = nil
	c.Reply.OK()
	return nil
}
