package command

import (
	"slices"
	"strings"
)

// Help returns the HELP subcommand for a parent, which lists whatever subcommands the table holds.
func Help(table *Table, since string) *Spec {
	return &Spec{
		Name: "help", Arity: 2, Flags: Loading | Stale, Since: since,
		Summary: "Lists the subcommands.",
		Run: func(c *Call) error {
			parent := table.Declared().Lookup(c.Args[0])
			subs := slices.SortedFunc(slices.Values(parent.Subcommands), func(a, b *Spec) int {
				return strings.Compare(a.Name, b.Name)
			})
			c.Reply.Array(1 + 2*len(subs))
			c.Reply.Simple(strings.ToUpper(parent.Name) + " <subcommand> [<arg> ...], where the subcommand is one of:")
			for _, sub := range subs {
				c.Reply.Simple(strings.TrimSpace(strings.ToUpper(sub.Name[len(parent.Name)+1:]) + " " + sub.Syntax))
				c.Reply.Simple("    " + sub.Summary)
			}
			return nil
		},
	}
}
