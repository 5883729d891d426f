package clustercmd

import (
	"cmp"
	"fmt"
	"slices"

	"miniredis/internal/base/hashslot"
	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
)

type slotStat struct{ slot, keys int }

func (f family) slotStats(c *command.Call) error {
	switch {
	case len(c.Args) == 5 && command.Is(c.Args[2], "slotsrange"):
		first, last, err := parseRange(c.Args[3:])
		if err != nil {
			return err
		}
		if first > last {
			return fmt.Errorf("ERR Start slot number %d is greater than end slot number %d", first, last)
		}
		replyStats(c, f.statsOf(c, first, last))
	case command.Is(c.Args[2], "orderby"):
		limit, sign, err := parseOrder(c.Args[3:])
		if err != nil {
			return err
		}
		stats := f.statsOf(c, 0, hashslot.Count-1)
		slices.SortStableFunc(stats, func(a, b slotStat) int { return sign * cmp.Compare(a.keys, b.keys) })
		replyStats(c, stats[:min(limit, len(stats))])
	default:
		return c.SubcommandSyntaxError()
	}
	return nil
}

// parseOrder parses "metric [LIMIT limit] [ASC | DESC]". The sign is 1 for ascending and -1 for descending.
func parseOrder(args [][]byte) (limit, sign int, err error) {
	if !command.Is(args[0], "key-count") {
		return 0, 0, command.Error("ERR Unrecognized sort metric for ORDERBY.")
	}
	limit, sign = hashslot.Count, -1
	limits, directions := 0, 0
	for args = args[1:]; len(args) > 0; args = args[1:] {
		switch {
		case command.Is(args[0], "limit") && len(args) > 1:
			n, ok := num.ParseInt(args[1])
			if !ok || n < 1 || n > hashslot.Count {
				return 0, 0, command.Error("ERR Limit has to lie in between 1 and 16384 (maximum number of slots).")
			}
			limit, limits, args = int(n), limits+1, args[1:]
		case command.Is(args[0], "asc"):
			sign, directions = 1, directions+1
		case command.Is(args[0], "desc"):
			sign, directions = -1, directions+1
		default:
			return 0, 0, command.ErrSyntax
		}
		if limits > 1 || directions > 1 {
			return 0, 0, command.Error("ERR Multiple filters of the same type are disallowed.")
		}
	}
	return limit, sign, nil
}

func (f family) statsOf(c *command.Call, first, last int) (stats []slotStat) {
	for slot := first; slot <= last; slot++ {
		if f.shardOwns(slot) {
			stats = append(stats, slotStat{slot, c.DB.CountInSlot(slot)})
		}
	}
	return stats
}

func replyStats(c *command.Call, stats []slotStat) {
	c.Reply.Array(len(stats))
	for _, stat := range stats {
		c.Reply.Array(2)
		c.Reply.Int(int64(stat.slot))
		c.Reply.Map(1)
		writeInt(c.Reply, "key-count", int64(stat.keys))
	}
}
