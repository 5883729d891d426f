package setcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/set"
	"miniredis/proto"
)

// replyBatch is how many members are written between checks that the client still takes them.
const replyBatch = 2048

func sismember(c *command.Call, s set.View) {
	c.ReplyFlag(s.Has(c.Args[2]))
}

func smismember(c *command.Call, s set.View) {
	c.Reply.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		c.ReplyFlag(s.Has(member))
	}
}

func smembers(c *command.Call, s set.View) {
	replyMembers(c.Reply, s)
}

func replyMembers(w *proto.Writer, s set.View) {
	w.Set(s.Len())
	for cursor := uint64(0); ; {
		cursor = s.Scan(cursor, replyBatch, w.Bulk)
		if cursor == 0 || w.Err() != nil {
			return
		}
	}
}

func srandmember(c *command.Call) error {
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	count, _, err := command.SampleOptions(c.Args[2:], "")
	if err != nil {
		return err
	}
	switch s, err := set.Read(c.DB, c.Args[1]); {
	case err != nil:
		return err
	case len(c.Args) > 2:
		c.Reply.Array(count.Of(s.Len()))
		s.Sample(count, func(member []byte) bool {
			c.Reply.Bulk(member)
			return c.Reply.Err() == nil
		})
	case s.Len() == 0:
		c.Reply.Null()
	default:
		c.Reply.Bulk(s.Random())
	}
	return nil
}

func sscan(c *command.Call) error {
	scan, s, err := command.ParseKeyScan(c, set.Read)
	if err != nil {
		return err
	}
	next := s.Scan(scan.Cursor, scan.Count, func(member []byte) {
		if scan.Matches(member) {
			scan.Add(member)
		}
	})
	scan.Reply(c.Reply, next)
	return nil
}
