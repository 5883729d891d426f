package script

import "miniredis/internal/core/command"

// Commands declares the family.
func (e *Engine) Commands() []*command.Spec {
	const (
		runs    = command.NoScript | command.Stale | command.SkipMonitor | command.NoMandatoryKeys
		manages = command.NoScript
		changes = manages | command.Write
		operand = " numkeys [key [key ...]] [arg [arg ...]]"
	)
	writing := func(name, since, first, summary string, run func(*command.Call) error, declared func([]byte) flags) *command.Spec {
		return &command.Spec{
			Name: name, Arity: -3, Flags: runs | command.MayReplicate, Since: since, Run: run, Syntax: first + operand, Summary: summary,
			Keys:     command.Keys(command.CountedKeys(2, command.RW|command.Access|command.Update)),
			FlagsFor: func(c *command.Call) command.Flags { return declared(c.Args[1]).applyTo(c.Spec.Flags) },
		}
	}
	reading := func(name, first, summary string, run func(*command.Call) error) *command.Spec {
		return &command.Spec{
			Name: name, Arity: -3, Flags: runs | command.ReadOnly, Since: "7.0.0", Run: run, Syntax: first + operand, Summary: summary,
			Keys: command.Keys(command.CountedKeys(2, command.RO|command.Access)),
		}
	}
	return command.InGroup("scripting", []*command.Spec{
		writing("eval", "2.6.0", "script", "Runs a Lua script with nothing in between.", e.eval, flagsOfSource),
		writing("evalsha", "2.6.0", "sha1", "Runs a cached script.", e.evalSHA, e.flagsOfSHA),
		writing("fcall", "7.0.0", "function", "Runs a function of a library.", e.functionCall, e.flagsOfFunction),
		reading("eval_ro", "script", "Runs a Lua script that may not write.", e.eval),
		reading("evalsha_ro", "sha1", "Runs a cached script that may not write.", e.evalSHA),
		reading("fcall_ro", "function", "Runs a function that has the flag no-writes.", e.functionCall),
		{Name: "script", Arity: -2, Since: "2.6.0", Summary: "Manages the cache of scripts.", Subcommands: []*command.Spec{
			{Name: "load", Arity: 3, Flags: manages | command.Stale, Since: "2.6.0", Run: e.scriptLoad,
				Syntax: "script", Summary: "Compiles a script, keeps it until SCRIPT FLUSH, and gives its SHA-1."},
			{Name: "exists", Arity: -3, Flags: manages, Since: "2.6.0", Run: e.scriptExists,
				Syntax: "sha1 [sha1 ...]", Summary: "Tells which scripts are cached."},
			{Name: "show", Arity: 3, Flags: manages | command.Stale, Since: "8.0.0", Run: e.scriptShow,
				Syntax: "sha1", Summary: "Gives the source of a cached script."},
			{Name: "flush", Arity: -2, Flags: manages, Since: "2.6.0", Run: e.scriptFlush,
				Syntax: "[ASYNC | SYNC]", Summary: "Forgets all scripts."},
			{Name: "kill", Arity: 2, Flags: manages | command.AllowBusy, Since: "2.6.0", Run: e.kill(false),
				Summary: "Ends the running script, unless it has written."},
			{Name: "debug", Arity: 3, Flags: manages, Since: "3.2.0", Run: scriptDebug,
				Syntax: "<YES | SYNC | NO>", Summary: "Accepts only NO, as there is no debugger."},
			command.Help(e.core.Table, "5.0.0"),
		}},
		{Name: "function", Arity: -2, Since: "7.0.0", Summary: "Manages libraries of functions.", Subcommands: []*command.Spec{
			{Name: "load", Arity: -3, Flags: changes | command.DenyOOM, Since: "7.0.0", Run: e.functionLoad,
				Syntax: "[REPLACE] code", Summary: "Adds a library, and gives its name."},
			{Name: "delete", Arity: 3, Flags: changes, Since: "7.0.0", Run: e.functionDelete,
				Syntax: "library", Summary: "Removes a library."},
			{Name: "flush", Arity: -2, Flags: changes, Since: "7.0.0", Run: e.functionFlush,
				Syntax: "[ASYNC | SYNC]", Summary: "Removes all libraries."},
			{Name: "list", Arity: -2, Flags: manages, Since: "7.0.0", Run: e.functionList,
				Syntax: "[LIBRARYNAME pattern] [WITHCODE]", Summary: "Describes the libraries and their functions."},
			{Name: "dump", Arity: 2, Flags: manages, Since: "7.0.0", Run: e.functionDump,
				Summary: "Serializes all libraries."},
			{Name: "restore", Arity: -3, Flags: changes | command.DenyOOM, Since: "7.0.0", Run: e.functionRestore,
				Syntax: "payload [FLUSH | APPEND | REPLACE]", Summary: "Adds the libraries of a dump, all of them or none."},
			{Name: "stats", Arity: 2, Flags: manages | command.AllowBusy, Since: "7.0.0", Run: e.functionStats,
				Summary: "Describes the running function, and counts the libraries."},
			{Name: "kill", Arity: 2, Flags: manages | command.AllowBusy, Since: "7.0.0", Run: e.kill(true),
				Summary: "Ends the running function, unless it has written."},
			command.Help(e.core.Table, "7.0.0"),
		}},
	})
}
