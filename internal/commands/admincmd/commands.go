// Package admincmd holds the commands that concern the whole server or whole databases.
package admincmd

import (
	"miniredis/internal/core"
	"miniredis/internal/core/command"
)

const (
	anyTime = command.Loading | command.Stale
	admin   = anyTime | command.Admin | command.NoScript
)

type family struct {
	*core.Core
	applyConfig func() error
	flushedAll  func()
}

// Commands declares the family. applyConfig makes changed settings take effect, or refuses them. flushedAll follows FLUSHALL.
func Commands(c *core.Core, applyConfig func() error, flushedAll func()) []*command.Spec {
	f := family{c, applyConfig, flushedAll}
	return command.InGroup("server", []*command.Spec{
		{Name: "dbsize", Arity: 1, Flags: command.ReadOnly | command.Fast, Since: "1.0.0", Run: dbSize,
			Summary: "Counts the keys of this database."},
		{Name: "flushdb", Arity: -1, Flags: command.Write | command.Dangerous, Since: "1.0.0", Run: flushDB,
			Syntax: "[ASYNC | SYNC]", Summary: "Empties this database. In either mode, memory is freed in the background."},
		{Name: "flushall", Arity: -1, Flags: command.Write | command.Dangerous, Since: "1.0.0", Run: f.flushAll,
			Syntax: "[ASYNC | SYNC]", Summary: "Empties every database and, with save rules, the snapshot. In either mode, memory is freed in the background."},
		{Name: "swapdb", Arity: 3, Flags: command.Write | command.Fast | command.Dangerous, Since: "4.0.0", Run: swapDB,
			Syntax: "index1 index2", Summary: "Exchanges the keys of two databases, for all clients at once."},
		{Name: "time", Arity: 1, Flags: anyTime | command.Fast, Since: "2.6.0", Run: serverTime,
			Summary: "Gives the Unix time in seconds and microseconds, from a clock that counts milliseconds."},
		{Name: "lolwut", Arity: -1, Flags: command.ReadOnly | command.Fast, Since: "5.0.0", Run: lolwut,
			Syntax: "[VERSION version] [columns [rows]]", Summary: "Draws a random maze, at most 200 by 200, above the server's version."},
		{Name: "info", Arity: -1, Flags: anyTime | command.Dangerous, Since: "1.0.0", Run: f.info,
			Syntax: "[section [section ...]]", Summary: "Reports the server's state and counters as lines of text."},
		{Name: "module", Arity: -2, Since: "4.0.0", Summary: "Tells of modules, which cannot be loaded.", Subcommands: []*command.Spec{
			{Name: "list", Arity: 2, Flags: command.Admin | command.NoScript, Since: "4.0.0", Run: moduleList,
				Summary: "Lists the loaded modules, of which there are none."},
			command.Help(c.Table, "5.0.0"),
		}},
		{Name: "config", Arity: -2, Since: "2.0.0", Summary: "Reads and changes settings.", Subcommands: []*command.Spec{
			{Name: "get", Arity: -3, Flags: admin, Since: "2.0.0", Run: f.configGet,
				Syntax: "pattern [pattern ...]", Summary: "Gives the settings whose names match."},
			{Name: "set", Arity: -4, Flags: admin, Since: "2.0.0", Run: f.configSet,
				Syntax: "name value [name value ...]", Summary: "Changes settings, all of them or none."},
			{Name: "resetstat", Arity: 2, Flags: admin, Since: "2.0.0", Run: f.resetStat,
				Summary: "Zeroes the counters of INFO."},
			command.Help(c.Table, "5.0.0"),
			{Name: "rewrite", Arity: 2, Flags: admin, Since: "2.8.0", Run: f.configRewrite,
				Summary: "Brings the configuration file in line with the settings in force."},
		}},
	})
}
