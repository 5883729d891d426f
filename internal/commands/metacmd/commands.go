// Package metacmd holds COMMAND, which describes the command table to clients.
package metacmd

import (
	"bytes"
	"slices"

	"miniredis/internal/base/glob"
	"miniredis/internal/core/command"
	"miniredis/internal/feature/acl"
)

type family struct{ table *command.Table }

// Commands declares the family.
func Commands(table *command.Table) []*command.Spec {
	const anyTime = command.Loading | command.Stale
	f := family{table}
	return command.InGroup("server", []*command.Spec{{
		Name: "command", Arity: -1, Flags: anyTime, Since: "2.8.13", Run: f.info,
		Summary: "Describes every command, as COMMAND INFO does.",
		Subcommands: []*command.Spec{
			{Name: "count", Arity: 2, Flags: anyTime, Since: "2.8.13", Run: f.count,
				Summary: "Counts the commands, leaving out subcommands."},
			{Name: "info", Arity: -2, Flags: anyTime, Since: "2.8.13", Run: f.info,
				Syntax: "[name [name ...]]", Summary: "Gives the arity, flags, key positions and ACL categories of commands."},
			{Name: "docs", Arity: -2, Flags: anyTime, Since: "7.0.0", Run: f.docs,
				Syntax: "[name [name ...]]", Summary: "Gives the summaries and arguments of commands."},
			{Name: "list", Arity: -2, Flags: anyTime, Since: "7.0.0", Run: f.list,
				Syntax:  "[FILTERBY <MODULE name | ACLCAT category | PATTERN pattern>]",
				Summary: "Names the commands and subcommands."},
			{Name: "getkeys", Arity: -3, Flags: anyTime, Since: "2.8.13", Run: f.getKeys,
				Syntax: "command [arg [arg ...]]", Summary: "Picks the keys out of a call, without running it."},
			{Name: "getkeysandflags", Arity: -3, Flags: anyTime, Since: "7.0.0", Run: f.getKeys,
				Syntax: "command [arg [arg ...]]", Summary: "Picks the keys out of a call, with what it may do to each."},
			command.Help(table, "5.0.0"),
		},
	}})
}

func (f family) count(c *command.Call) error {
	c.Reply.Int(int64(len(f.table.All())))
	return nil
}

// named returns the commands that follow the subcommand, with nil for an unknown one, or all if none follows.
func (f family) named(c *command.Call) []*command.Spec {
	if len(c.Args) <= 2 {
		return f.table.All()
	}
	var specs []*command.Spec
	for _, name := range c.Args[2:] {
		parent, sub, hasSub := bytes.Cut(name, []byte("|"))
		spec := f.table.Lookup(parent)
		if spec != nil && hasSub {
			spec = spec.Subcommand(sub)
		}
		specs = append(specs, spec)
	}
	return specs
}

func (f family) list(c *command.Call) error {
	specs := f.table.AllWithSubcommands()
	if options := c.Args[2:]; len(options) > 0 {
		if len(options) != 3 || !command.Is(options[0], "filterby") {
			return command.ErrSyntax
		}
		switch kind, value := options[1], options[2]; {
		case command.Is(kind, "module"):
			specs = nil
		case command.Is(kind, "aclcat"):
			category := acl.Category(value)
			specs = slices.DeleteFunc(specs, func(s *command.Spec) bool { return acl.CategoriesOf(s)&category == 0 })
		case command.Is(kind, "pattern"):
			specs = slices.DeleteFunc(specs, func(s *command.Spec) bool { return !glob.MatchFold(value, []byte(s.Name)) })
		default:
			return command.ErrSyntax
		}
	}
	c.Reply.Array(len(specs))
	for _, spec := range specs {
		c.Reply.BulkString(spec.Name)
	}
	return nil
}
