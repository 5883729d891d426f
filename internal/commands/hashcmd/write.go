package hashcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
)

func (f *family) hset(c *command.Call) error {
	added, err := f.setFields(c)
	if err == nil {
		c.Reply.Int(added)
	}
	return err
}

func (f *family) hmset(c *command.Call) error {
	_, err := f.setFields(c)
	if err == nil {
		c.Reply.OK()
	}
	return err
}

func (f *family) setFields(c *command.Call) (added int64, err error) {
	if len(c.Args)%2 != 0 {
		return 0, c.Spec.WrongArity()
	}
	h, err := hash.Edit(c.DB, c.Args[1], f.limits)
	if err != nil {
		return 0, err
	}
	for pairs := c.Args[2:]; len(pairs) > 0; pairs = pairs[2:] {
		if h.Set(pairs[0], pairs[1]) {
			added++
		}
	}
	c.DB.Changed(c.Args[1], store.ClassHash, "hset")
	return added, nil
}

func (f *family) hsetnx(c *command.Call) error {
	key, field := c.Args[1], c.Args[2]
	h, err := hash.Edit(c.DB, key, f.limits)
	if err != nil {
		return err
	}
	_, found := h.Get(field)
	if !found {
		h.Set(field, c.Args[3])
		c.DB.Changed(key, store.ClassHash, "hset")
	}
	c.ReplyFlag(!found)
	return nil
}

func (f *family) hdel(c *command.Call) error {
	key := c.Args[1]
	h, err := hash.Edit(c.DB, key, f.limits)
	if err != nil {
		return err
	}
	deleted := command.CountIf(c.Args[2:], h.Delete)
	if deleted > 0 {
		c.DB.Shrunk(key, store.ClassHash, "hdel", h.Len())
	}
	c.Reply.Int(deleted)
	return nil
}
