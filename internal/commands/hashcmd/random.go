package hashcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/hash"
	"miniredis/internal/data/types/sample"
)

const errPairCountRange command.Error = "ERR value is out of range"

func hrandfield(c *command.Call) error {
	count, withValues, err := parseRandomOptions(c.Args[2:])
	if err != nil {
		return err
	}
	h, err := hash.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	picks, nested := count.Of(h.Len()), withValues && c.Reply.Version() == 3
	switch {
	case withValues && !nested:
		c.Reply.Array(2 * picks)
	case len(c.Args) > 2:
		c.Reply.Array(picks)
	case picks == 0:
		c.Reply.Null()
	}
	h.Sample(count, func(field, value []byte) bool {
		if nested {
			c.Reply.Array(2)
		}
		c.Reply.Bulk(field)
		if withValues {
			c.Reply.Bulk(value)
		}
		return c.Reply.Err() == nil
	})
	return nil
}

// parseRandomOptions parses "[count [WITHVALUES]]".
func parseRandomOptions(args [][]byte) (count sample.Count, withValues bool, err error) {
	if len(args) == 0 {
		return sample.Count{N: 1, Repeats: true}, false, nil
	}
	count, err = command.SampleCount(args[0])
	switch {
	case err != nil || len(args) == 1:
		return count, false, err
	case len(args) > 2 || !command.Is(args[1], "withvalues"):
		return count, false, command.ErrSyntax
	case count.N > math.MaxInt64/2:
		return count, false, errPairCountRange
	}
	return count, true, nil
}
