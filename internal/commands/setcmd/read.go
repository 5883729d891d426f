package setcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/set"
	"miniredis/proto"
)

// replyBatch is how many members are written between checks that the client still takes them.
const replyBatch = 1024

func scard(c *command.Call) error {
	s, err := set.Read(c.DB, c.Args[1])
	if err == nil {
		c.Reply.Int(int64(s.Len()))
	}
	return err
}

func sismember(c *command.Call) error {
	s, err := set.Read(c.DB, c.Args[1])
	if err == nil {
		c.ReplyFlag(s.Has(c.Args[2]))
	}
	return err
}

func smismember(c *command.Call) error {
	s, err := set.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		c.ReplyFlag(s.Has(member))
	}
	return nil
}

func smembers(c *command.Call) error {
	s, err := set.Read(c.DB, c.Args[1])
	if err == nil {
		replyMembers(c.Reply, s)
	}
	return err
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
	if len(c.Args) > 2 {
		return replySample(c)
	}
	s, err := set.Read(c.DB, c.Args[1])
	switch {
	case err != nil:
		return err
	case s.Len() == 0:
		c.Reply.Null()
	default:
		c.Reply.Bulk(s.Random())
	}
	return nil
}

func replySample(c *command.Call) error {
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	count, err := command.SampleCount(c.Args[2])
	if err != nil {
		return err
	}
	s, err := set.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(count.Of(s.Len()))
	s.Sample(count, func(member []byte) bool {
		c.Reply.Bulk(member)
		return c.Reply.Err() == nil
	})
	return nil
}

func sscan(c *command.Call) error {
	cursor, err := command.ParseCursor(c.Args[2])
	if err != nil {
		return err
	}
	s, err := set.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	var scan command.Scan
	if s.Len() > 0 { // Redis ignores the options for a missing key
		if scan, err = command.ParseScan(c.Args[3:], false); err != nil {
			return err
		}
	}
	next := s.Scan(cursor, scan.Count, func(member []byte) {
		if scan.Matches(member) {
			scan.Add(member)
		}
	})
	scan.Reply(c.Reply, next)
	return nil
}
