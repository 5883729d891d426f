package sortcmd

import "miniredis/internal/core/command"

const (
	errByDenied  command.Error = "ERR BY option of SORT denied due to insufficient ACL permissions."
	errGetDenied command.Error = "ERR GET option of SORT denied due to insufficient ACL permissions."
)

// Confine makes the table's SORT and SORT_RO refuse BY and GET, whose keys depend
// on the data, unless the caller may read any key.
func Confine(table *command.Table, readsAnyKey func(*command.Call) bool) {
	confined := func(c *command.Call, run func(*command.Call) error) error {
		if !readsAnyKey(c) {
			if err := refusePatterns(c.Args); err != nil {
				return err
			}
		}
		return run(c)
	}
	table.Lookup([]byte("sort")).Wrap(confined)
	table.Lookup([]byte("sort_ro")).Wrap(confined)
}

func refusePatterns(args [][]byte) error {
	for i := 2; i+1 < len(args); i += 1 + operands(args[i]) {
		switch {
		case command.Is(args[i], "get"):
			return errGetDenied
		case command.Is(args[i], "by") && parsePattern(args[i+1]).kind >= stringValue:
			return errByDenied
		}
	}
	return nil
}
