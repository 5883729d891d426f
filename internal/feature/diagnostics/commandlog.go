package diagnostics

import (
	"fmt"
	"math"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

const (
	defaultEntries = 10

	anyTime = command.Loading | command.Stale
	admin   = anyTime | command.Admin

	errCount   command.Error = "ERR count should be greater than or equal to -1"
	errLogType command.Error = "ERR type should be one of the following: slow, large-request, large-reply"
)

// CommandLogs keeps the latest calls that were slow, those with a large request, and those with a large reply.
type CommandLogs struct {
	settings                       *config.Diagnostics
	slow, largeRequest, largeReply commandLog
	slowStats                      command.SlowStats
}

type commandLog struct {
	settings *config.Diagnostics
	maxLen   *int
	entries  []logEntry // oldest first
	nextID   int64
}

type logEntry struct {
	id, unixSec int64
	measure     int64 // microseconds or bytes
	args        []string
	addr, name  string
}

func newCommandLogs(s *config.Diagnostics) *CommandLogs {
	return &CommandLogs{
		settings:     s,
		slow:         commandLog{settings: s, maxLen: &s.SlowlogMaxLen},
		largeRequest: commandLog{settings: s, maxLen: &s.LargeRequestMaxLen},
		largeReply:   commandLog{settings: s, maxLen: &s.LargeReplyMaxLen},
	}
}

// Threshold returns the least duration that the slow log takes.
func (l *CommandLogs) Threshold() time.Duration {
	if l.settings.SlowlogMicroseconds < 0 {
		return math.MaxInt64
	}
	return saturated(l.settings.SlowlogMicroseconds, time.Microsecond)
}

func saturated(count int, unit time.Duration) time.Duration {
	return min(time.Duration(count), math.MaxInt64/unit) * unit
}

func (l *CommandLogs) sizes() dispatch.Sizes {
	limit := func(setting int) int64 {
		if setting < 0 {
			return math.MaxInt64
		}
		return int64(setting)
	}
	return dispatch.Sizes{
		RequestBytes: limit(l.settings.LargeRequestBytes), OnRequest: l.largeRequest.add,
		ReplyBytes: limit(l.settings.LargeReplyBytes), OnReply: l.largeReply.add,
	}
}

// Note logs a call if it was slow enough.
func (l *CommandLogs) Note(call dispatch.Timed) {
	if call.Duration < l.Threshold() || call.Spec.Has(command.SkipSlowlog) {
		return
	}
	l.slow.add(call, call.Duration.Microseconds())
	l.slowStats.Add(call.Duration)
	call.Spec.Stats.Slow.Add(call.Duration)
}

func (l *commandLog) add(call dispatch.Timed, measure int64) {
	l.entries = append(l.entries, logEntry{
		id: l.nextID, unixSec: call.Client.DB.Store().NowMs() / 1000, measure: measure,
		args: l.abridged(call.Spec, call.Args), addr: call.Client.Addr(), name: call.Client.Name,
	})
	l.nextID++
	if excess := len(l.entries) - *l.maxLen; excess > 0 {
		clear(l.entries[:excess])
		l.entries = l.entries[excess:]
	}
}

func (l *commandLog) abridged(spec *command.Spec, args [][]byte) []string {
	maxArgs, maxBytes := l.settings.EntryMaxArgs, l.settings.EntryMaxArgBytes
	kept := make([]string, min(len(args), maxArgs))
	for i := range kept {
		switch arg := args[i]; {
		case i == maxArgs-1 && len(args) > maxArgs:
			kept[i] = fmt.Sprintf("... (%d more arguments)", len(args)-i)
		case spec.IsSecret(args, i):
			kept[i] = command.Redacted
		case len(arg) > maxBytes:
			kept[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:maxBytes], len(arg)-maxBytes)
		default:
			kept[i] = string(arg)
		}
	}
	return kept
}

// Commands declares SLOWLOG and COMMANDLOG.
func (l *CommandLogs) Commands(table *command.Table) []*command.Spec {
	const logType = "<SLOW | LARGE-REQUEST | LARGE-REPLY>"
	return command.InGroup("server", []*command.Spec{{
		Name: "slowlog", Arity: -2, Since: "2.2.12", Summary: "Shows the commands that were slow.",
		Subcommands: []*command.Spec{
			{Name: "get", Arity: -2, Flags: admin, Since: "2.2.12", Run: l.getSlow,
				Syntax: "[count]", Summary: "Gives the latest entries, newest first: ten by default, all for -1."},
			{Name: "len", Arity: 2, Flags: admin, Since: "2.2.12", Run: l.slow.length, Summary: "Counts the entries."},
			{Name: "reset", Arity: 2, Flags: admin, Since: "2.2.12", Run: l.slow.reset, Summary: "Removes all entries."},
			command.Help(table, "6.2.0"),
		},
	}, {
		Name: "commandlog", Arity: -2, Since: "8.1.0", Summary: "Shows the commands that were slow, or had a large request or reply.",
		Subcommands: []*command.Spec{
			{Name: "get", Arity: 4, Flags: admin, Since: "8.1.0", Run: l.get,
				Syntax: "count " + logType, Summary: "Gives a log's latest entries, newest first: all for -1."},
			{Name: "len", Arity: 3, Flags: admin, Since: "8.1.0", Run: l.onNamed((*commandLog).length),
				Syntax: logType, Summary: "Counts a log's entries."},
			{Name: "reset", Arity: 3, Flags: admin, Since: "8.1.0", Run: l.onNamed((*commandLog).reset),
				Syntax: logType, Summary: "Removes a log's entries."},
			command.Help(table, "8.1.0"),
		},
	}})
}

func (l *CommandLogs) named(name []byte) (*commandLog, error) {
	switch {
	case command.Is(name, "slow"):
		return &l.slow, nil
	case command.Is(name, "large-request"):
		return &l.largeRequest, nil
	case command.Is(name, "large-reply"):
		return &l.largeReply, nil
	}
	return nil, errLogType
}

func (l *CommandLogs) onNamed(run func(*commandLog, *command.Call) error) func(*command.Call) error {
	return func(c *command.Call) error {
		log, err := l.named(c.Args[2])
		if err != nil {
			return err
		}
		return run(log, c)
	}
}

func parseCount(c *command.Call) (int64, error) {
	if len(c.Args) == 2 {
		return defaultEntries, nil
	}
	return command.IntAtLeast(c.Args[2], -1, errCount)
}

func (l *CommandLogs) getSlow(c *command.Call) error {
	if len(c.Args) > 3 {
		return c.SubcommandSyntaxError()
	}
	count, err := parseCount(c)
	if err != nil {
		return err
	}
	l.slow.reply(c, count)
	return nil
}

func (l *CommandLogs) get(c *command.Call) error {
	count, err := parseCount(c)
	if err != nil {
		return err
	}
	log, err := l.named(c.Args[3])
	if err != nil {
		return err
	}
	log.reply(c, count)
	return nil
}

func (l *commandLog) reply(c *command.Call, count int64) {
	if count == -1 || count > int64(len(l.entries)) {
		count = int64(len(l.entries))
	}
	c.Reply.Array(int(count))
	for i := range int(count) {
		e := &l.entries[len(l.entries)-1-i]
		c.Reply.Array(6)
		c.Reply.Int(e.id)
		c.Reply.Int(e.unixSec)
		c.Reply.Int(e.measure)
		c.Reply.Array(len(e.args))
		for _, arg := range e.args {
			c.Reply.BulkString(arg)
		}
		c.Reply.BulkString(e.addr)
		c.Reply.BulkString(e.name)
	}
}

func (l *commandLog) length(c *command.Call) error {
	c.Reply.Int(int64(len(l.entries)))
	return nil
}

func (l *commandLog) reset(c *command.Call) error {
	l.entries = nil
	c.Reply.OK()
	return nil
}
