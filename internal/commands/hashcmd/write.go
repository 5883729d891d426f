package hashcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
)

// edit opens the hash at the first argument, to change the fields that are every stride-th name.
func (f *family) edit(c *command.Call, h *hash.Editor, names [][]byte, stride int) error {
	err := h.Open(c.DB, c.Args[1], f.limits)
	h.RemoveExpired(names, stride)
	return err
}

// hset also serves HMSET.
func (f *family) hset(c *command.Call) error {
	if len(c.Args)%2 != 0 {
		return c.Spec.WrongArity()
	}
	var h hash.Editor
	if err := f.edit(c, &h, c.Args[2:], 2); err != nil {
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
	var h hash.Editor
	if err := f.edit(c, &h, c.Args[2:3], 1); err != nil {
		return err
	}
	_, _, found := h.Lookup(field)
	if !found {
		h.Set(field, c.Args[3])
		c.DB.Changed(key, store.ClassHash, "hset")
	}
	c.ReplyFlag(!found)
	return nil
}

func (f *family) hdel(c *command.Call) error {
	key := c.Args[1]
	var h hash.Editor
	if err := f.edit(c, &h, c.Args[2:], 1); err != nil {
		return err
	}
	removed := command.CountIf(c.Args[2:], h.Delete)
	if removed > 0 {
		c.DB.Shrunk(key, store.ClassHash, "hdel", int(removed), h.Len())
	}
	c.Reply.Int(removed)
	return nil
}
