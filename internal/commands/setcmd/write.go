package setcmd

import (
	"bytes"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/set"
)

// restateBatch is the most members in one SREM that stands for an SPOP.
const restateBatch = 1024

func (f *family) sadd(c *command.Call) error {
	s, err := set.Edit(c.DB, c.Args[1], f.limits)
	if err != nil {
		return err
	}
	added := command.CountIf(c.Args[2:], s.Add)
	if added > 0 {
		c.DB.ChangedMany(c.Args[1], store.ClassSet, "sadd", int(added))
	}
	c.Reply.Int(added)
	return nil
}

func (f *family) srem(c *command.Call) error {
	s, err := set.Edit(c.DB, c.Args[1], f.limits)
	if err != nil {
		return err
	}
	removed := command.CountIf(c.Args[2:], s.Remove)
	if removed > 0 {
		c.DB.Shrunk(c.Args[1], store.ClassSet, "srem", int(removed), s.Len())
	}
	c.Reply.Int(removed)
	return nil
}

func (f *family) smove(c *command.Call) error {
	fromKey, toKey, member := c.Args[1], c.Args[2], c.Args[3]
	from, err := set.Edit(c.DB, fromKey, f.limits)
	if err != nil {
		return err
	}
	to, err := set.Edit(c.DB, toKey, f.limits)
	switch {
	case from.Len() == 0 || bytes.Equal(fromKey, toKey):
		c.ReplyFlag(from.Has(member))
		return nil
	case err != nil:
		return err
	}
	moved := from.Remove(member)
	if moved {
		c.DB.Shrunk(c.Args[1], store.ClassSet, "srem", 1, from.Len())
		if to.Add(member) {
			c.DB.Changed(toKey, store.ClassSet, "sadd")
		}
	}
	c.ReplyFlag(moved)
	return nil
}

func (f *family) spop(c *command.Call) error {
	key := c.Args[1]
	count, err := command.PopCount(c.Args[2:])
	if err != nil {
		return err
	}
	s, err := set.Edit(c.DB, key, f.limits)
	switch counted := len(c.Args) == 3; {
	case err != nil:
		return err
	case !counted && s.Len() == 0:
		c.Reply.Null()
	case !counted:
		popRandom(c, &s, 1)
	case count == 0 || s.Len() == 0:
		c.Reply.Set(0)
	case count >= int64(s.Len()):
		size := s.Len()
		replyMembers(c.Reply, s.View)
		c.DB.Delete(key)
		c.DB.Shrunk(c.Args[1], store.ClassSet, "spop", size, 0)
		c.Propagate("DEL").Arg(key)
	default:
		c.Reply.Set(int(count))
		popRandom(c, &s, int(count))
	}
	return nil
}

// popRandom replies with members one by one as it removes them. The set must have that many.
func popRandom(c *command.Call, s *set.Editor, count int) {
	popped := 0
	s.Pop(count, func(member []byte) {
		if popped%restateBatch == 0 {
			c.Propagate("SREM").Arg(c.Args[1])
		}
		popped++
		c.Effects.Arg(member)
		c.Reply.Bulk(member)
	})
	c.DB.Shrunk(c.Args[1], store.ClassSet, "spop", count, s.Len())
}
