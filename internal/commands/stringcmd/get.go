package stringcmd

import (
	"bytes"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

func get(c *command.Call) error {
	e, found, err := c.DB.Read(c.Args[1], store.String)
	if err == nil {
		replyValue(c, e, found)
	}
	return err
}

func mget(c *command.Call) error {
	c.Reply.Array(len(c.Args) - 1)
	for _, key := range c.Args[1:] {
		e, found := c.DB.ReadAny(key)
		replyValue(c, e, found && e.Type() == store.String)
	}
	return nil
}

func replyValue(c *command.Call, e kv.Entry, found bool) {
	if found {
		c.ReplyStored(e, e.Value())
	} else {
		c.Reply.Null()
	}
}

func getdel(c *command.Call) error {
	e, found, err := c.DB.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	replyValue(c, e, found)
	if found {
		c.DeleteKey(c.Args[1])
	}
	return nil
}

func delifeq(c *command.Call) error {
	e, found, err := c.DB.Edit(c.Args[1], store.String)
	if err != nil {
		return err
	}
	equal := found && bytes.Equal(e.Value(), c.Args[2])
	if equal {
		c.DeleteKey(c.Args[1])
	}
	c.ReplyFlag(equal)
	return nil
}

func getex(c *command.Call) error {
	key := c.Args[1]
	var ttl expiry
	for options := c.Args[2:]; len(options) > 0; {
		var err error
		if options, err = ttl.parseOption(options, "persist", persist); err != nil {
			return err
		}
	}
	e, found, err := c.DB.Read(key, store.String)
	if err != nil {
		return err
	}
	if !found {
		c.Reply.Null()
		return nil
	}
	deadlineMs, err := ttl.deadlineMs(c)
	if err != nil {
		return err
	}
	c.ReplyStored(e, e.Value())
	switch {
	case deadlineMs > 0:
		c.ExpireKey(key, deadlineMs)
	case ttl.kind == persist && e.DeadlineMs() != kv.NoDeadline:
		c.PersistKey(key)
	}
	return nil
}
