package hashcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
)

// hset also serves HMSET.
func (f *family) hset(c *command.Call) error {
	if len(c.Args)%2 != 0 {
		return c.Spec.WrongArity()
	}
	h, err := hash.Edit(c.DB, c.Args[1], f.limits)
	if err != nil {
		return err
	}
	var added int64
	for pairs := c.Args[2:]; len(pairs) > 0; pairs = pairs[2:] {
		if h.Set(pairs[0], pairs[1]) {
			added++
		}
	}
	c.DB.ChangedMany(c.Args[1], store.ClassHash, "hset", len(c.Args)/2-1)
	if c.Spec.Name == "hmset" {
		c.Reply.OK()
	} else {
		c.Reply.Int(added)
	}
	return nil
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
		c.DB.Shrunk(key, store.ClassHash, "hdel", int(deleted), h.Len())
	}
	c.Reply.Int(deleted)
	return nil
}
