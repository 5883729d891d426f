package hashcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/hash"
	"miniredis/proto"
)

// replyBatch is how many fields are written between checks that the client still takes them.
const replyBatch = 1024

func hget(c *command.Call) error {
	h, err := hash.Read(c.DB, c.Args[1])
	if err == nil {
		replyValue(c.Reply, h, c.Args[2])
	}
	return err
}

func hmget(c *command.Call) error {
	h, err := hash.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, field := range c.Args[2:] {
		replyValue(c.Reply, h, field)
	}
	return nil
}

func replyValue(w *proto.Writer, h hash.View, field []byte) {
	if value, found := h.Get(field); found {
		w.Bulk(value)
	} else {
		w.Null()
	}
}

func hexists(c *command.Call) error {
	h, err := hash.Read(c.DB, c.Args[1])
	if err == nil {
		_, found := h.Get(c.Args[2])
		c.ReplyFlag(found)
	}
	return err
}

func hstrlen(c *command.Call) error {
	h, err := hash.Read(c.DB, c.Args[1])
	if err == nil {
		value, _ := h.Get(c.Args[2])
		c.Reply.Int(int64(len(value)))
	}
	return err
}

func hlen(c *command.Call) error {
	h, err := hash.Read(c.DB, c.Args[1])
	if err == nil {
		c.Reply.Int(int64(h.Len()))
	}
	return err
}

func hgetall(c *command.Call) error {
	return replyWhole(c, c.Reply.Map, func(field, value []byte) {
		c.Reply.Bulk(field)
		c.Reply.Bulk(value)
	})
}

func hkeys(c *command.Call) error {
	return replyWhole(c, c.Reply.Array, func(field, _ []byte) { c.Reply.Bulk(field) })
}

func hvals(c *command.Call) error {
	return replyWhole(c, c.Reply.Array, func(_, value []byte) { c.Reply.Bulk(value) })
}

func replyWhole(c *command.Call, header func(fields int), element func(field, value []byte)) error {
	h, err := hash.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	header(h.Len())
	for cursor := uint64(0); ; {
		cursor = h.Scan(cursor, replyBatch, element)
		if cursor == 0 || c.Reply.Err() != nil {
			return nil
		}
	}
}

func hscan(c *command.Call) error {
	cursor, err := command.ParseCursor(c.Args[2])
	if err != nil {
		return err
	}
	h, err := hash.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	var scan command.Scan
	if h.Len() > 0 { // Redis ignores the options for a missing key
		if scan, err = command.ParseScan(c.Args[3:], false); err != nil {
			return err
		}
	}
	next := h.Scan(cursor, scan.Count, func(field, value []byte) {
		if scan.Matches(field) {
			scan.Add(field)
			scan.Add(value)
		}
	})
	scan.Reply(c.Reply, next)
	return nil
}
