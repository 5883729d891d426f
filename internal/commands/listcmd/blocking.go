package listcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/list"
	"miniredis/internal/feature/blocking"
)

func (f *family) block(c *command.Call, keys [][]byte, deadlineMs int64) error {
	return f.waiters.Block(c, blocking.Wait{Keys: keys, Type: store.List, DeadlineMs: deadlineMs})
}

func (f *family) blockingPop(c *command.Call, side list.Side) error {
	last := len(c.Args) - 1
	deadlineMs, err := blocking.DeadlineFromSeconds(c, c.Args[last])
	if err != nil {
		return err
	}
	key, l, err := f.firstList(c, c.Args[1:last])
	if err != nil {
		return err
	}
	if l.Len() == 0 {
		return f.block(c, c.Args[1:last], deadlineMs)
	}
	c.Reply.Array(2)
	c.Reply.Bulk(key)
	takeOne(c, key, &l, side)
	c.Propagate(popCommands[side]).Arg(key)
	return nil
}

// lmpop also serves BLMPOP.
func (f *family) lmpop(c *command.Call) error {
	pop, err := command.ParseMultiPop(c, "left", "right")
	var deadlineMs int64
	if err == nil && c.Spec.Has(command.Blocking) {
		deadlineMs, err = blocking.DeadlineFromSeconds(c, c.Args[1])
	}
	if err != nil {
		return err
	}
	switch key, l, err := f.firstList(c, pop.Keys); {
	case err != nil:
		return err
	case l.Len() > 0:
		side := list.Right
		if pop.FromLow {
			side = list.Left
		}
		c.Reply.Array(2)
		c.Reply.Bulk(key)
		count := takeMany(c, key, &l, side, pop.Count)
		c.Propagate(popCommands[side]).Arg(key).Int(int64(count))
	case c.Spec.Has(command.Blocking):
		return f.block(c, pop.Keys, deadlineMs)
	default:
		c.Reply.NullArray()
	}
	return nil
}

func (f *family) blmove(c *command.Call) error {
	from, to, err := parseSides(c)
	if err != nil {
		return err
	}
	return f.blockingMove(c, "LMOVE", from, to)
}

// blockingMove serves a command whose arguments are those of plainName and a timeout.
func (f *family) blockingMove(c *command.Call, plainName string, from, to list.Side) error {
	last := len(c.Args) - 1
	deadlineMs, err := blocking.DeadlineFromSeconds(c, c.Args[last])
	if err != nil {
		return err
	}
	served, err := f.move(c, from, to)
	switch {
	case err != nil:
		return err
	case served:
		c.Propagate(plainName).Arg(c.Args[1:last]...)
	case c.Nested:
		c.Reply.Null() // not the null array of a timeout
	default:
		return f.block(c, c.Args[1:2], deadlineMs)
	}
	return nil
}
