package zsetcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/zset"
	"miniredis/internal/feature/blocking"
)

// side is the end of a set that a pop takes from.
type side struct {
	reverse          bool
	event, propagate string
}

var (
	lowest  = side{upwards, "zpopmin", "ZPOPMIN"}
	highest = side{downwards, "zpopmax", "ZPOPMAX"}
)

// ranks returns the count members nearest to this side.
func (s side) ranks(z zset.View, count int64) span {
	return span{0, z.Len(), s.reverse}.limit(0, count)
}

// remove takes out ranks that have been written to the reply.
func (s side) remove(c *command.Call, key []byte, z *zset.Editor, ranks span) {
	if ranks.len() > 0 {
		z.RemoveRange(ranks.start, ranks.end)
		c.DB.Shrunk(key, store.ClassZSet, s.event, ranks.len(), z.Len())
	}
}

func (f *family) zpop(from side) handler {
	return func(c *command.Call) error {
		count, err := command.PopCount(c.Args[2:])
		if err != nil {
			return err
		}
		l := flatScores
		if len(c.Args) == 3 {
			l = layoutFor(c.Reply, true)
		}
		z, err := zset.Edit(c.DB, c.Args[1], f.limits)
		if err != nil {
			return err
		}
		ranks := from.ranks(z.View, count)
		l.writeSpan(c.Reply, z.View, ranks)
		from.remove(c, c.Args[1], &z, ranks)
		return nil
	}
}

// firstWithMembers opens the first of the keys that exists. If none does, the set is empty.
func (f *family) firstWithMembers(c *command.Call, keys [][]byte) (key []byte, z zset.Editor, err error) {
	for _, key = range keys {
		if z, err = zset.Edit(c.DB, key, f.limits); err != nil || z.Len() > 0 {
			break
		}
	}
	return key, z, err
}

func (f *family) bzpop(from side) handler {
	return func(c *command.Call) error {
		last := len(c.Args) - 1
		deadlineMs, err := blocking.DeadlineFromSeconds(c, c.Args[last])
		if err != nil {
			return err
		}
		key, z, err := f.firstWithMembers(c, c.Args[1:last])
		if err != nil {
			return err
		}
		if z.Len() == 0 {
			return f.waiters.Block(c, blocking.Wait{Keys: c.Args[1:last], Type: store.ZSet, DeadlineMs: deadlineMs})
		}
		ranks := from.ranks(z.View, 1)
		item := z.At(ranks.start)
		c.Reply.Array(3)
		c.Reply.Bulk(key)
		flatScores.write(c.Reply, item.Member, item.Score)
		from.remove(c, key, &z, ranks)
		c.Propagate(from.propagate).Arg(key)
		return nil
	}
}

// zmpop also serves BZMPOP.
func (f *family) zmpop(c *command.Call) error {
	pop, err := command.ParseMultiPop(c, "min", "max")
	var deadlineMs int64
	if err == nil && c.Spec.Has(command.Blocking) {
		deadlineMs, err = blocking.DeadlineFromSeconds(c, c.Args[1])
	}
	if err != nil {
		return err
	}
	switch key, z, err := f.firstWithMembers(c, pop.Keys); {
	case err != nil:
		return err
	case z.Len() > 0:
		from := highest
		if pop.FromLow {
			from = lowest
		}
		ranks := from.ranks(z.View, pop.Count)
		c.Reply.Array(2)
		c.Reply.Bulk(key)
		pairedScores.writeSpan(c.Reply, z.View, ranks)
		from.remove(c, key, &z, ranks)
		c.Propagate(from.propagate).Arg(key).Int(int64(ranks.len()))
	case c.Spec.Has(command.Blocking):
		return f.waiters.Block(c, blocking.Wait{Keys: pop.Keys, Type: store.ZSet, DeadlineMs: deadlineMs})
	default:
		c.Reply.NullArray()
	}
	return nil
}
