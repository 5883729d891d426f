package hashcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/types/hash"
	"miniredis/proto"
)

// replyBatch is how many fields are written between checks that the client still takes them.
const replyBatch = 2048

func hget(c *command.Call) error {
	var h hash.View
	if err := h.Read(c.DB, c.Args[1]); err != nil {
		return err
	}
	replyValue(c.Reply, &h, c.Args[2])
	return nil
}

func hmget(c *command.Call) error {
	var h hash.View
	if err := h.Read(c.DB, c.Args[1]); err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, field := range c.Args[2:] {
		replyValue(c.Reply, &h, field)
	}
	return nil
}

func replyValue(w *proto.Writer, h *hash.View, field []byte) {
	if value, _, found := h.Lookup(field); found {
		w.Bulk(value)
	} else {
		w.Null()
	}
}

func hexists(c *command.Call) error {
	var h hash.View
	if err := h.Read(c.DB, c.Args[1]); err != nil {
		return err
	}
	_, _, found := h.Lookup(c.Args[2])
	c.ReplyFlag(found)
	return nil
}

func hstrlen(c *command.Call) error {
	var h hash.View
	if err := h.Read(c.DB, c.Args[1]); err != nil {
		return err
	}
	value, _, _ := h.Lookup(c.Args[2])
	c.Reply.Int(int64(len(value)))
	return nil
}

func hlen(c *command.Call) error {
	var h hash.View
	if err := h.Read(c.DB, c.Args[1]); err != nil {
		return err
	}
	c.Reply.Int(int64(h.Len()))
	return nil
}

func hgetall(c *command.Call, h hash.View) {
	replyWhole(c, h, c.Reply.Map, func(field, value []byte) {
		c.Reply.Bulk(field)
		c.Reply.Bulk(value)
	})
}

func hkeys(c *command.Call, h hash.View) {
	replyWhole(c, h, c.Reply.Array, func(field, _ []byte) { c.Reply.Bulk(field) })
}

func hvals(c *command.Call, h hash.View) {
	replyWhole(c, h, c.Reply.Array, func(_, value []byte) { c.Reply.Bulk(value) })
}

func replyWhole(c *command.Call, h hash.View, header func(fields int), element func(field, value []byte)) {
	header(h.Visible())
	for cursor := uint64(0); ; {
		cursor = h.Scan(cursor, replyBatch, element)
		if cursor == 0 || c.Reply.Err() != nil {
			return
		}
	}
}

func hscan(c *command.Call) error {
	scan, h, err := command.ParseKeyScan(c, hash.Read)
	if err != nil {
		return err
	}
	next := h.Scan(scan.Cursor, scan.Count, func(field, value []byte) {
		if !scan.Matches(field) {
			return
		}
		scan.Add(field)
		if !scan.NamesOnly {
			scan.Add(value)
		}
	})
	scan.Reply(c.Reply, next)
	return nil
}

func hrandfield(c *command.Call) error {
	count, withValues, err := command.SampleOptions(c.Args[2:], "withvalues")
	if err != nil {
		return err
	}
	h, err := hash.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	nested := withValues && c.Reply.Version() == 3
	header := func(picks int) {
		switch {
		case withValues && !nested:
			c.Reply.Array(2 * picks)
		case len(c.Args) > 2:
			c.Reply.Array(picks)
		case picks == 0:
			c.Reply.Null()
		}
	}
	h.Sample(count, header, func(field, value []byte) bool {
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
