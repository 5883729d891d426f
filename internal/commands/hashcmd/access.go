package hashcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
	"miniredis/kv"
)

func (f *family) hgetdel(c *command.Call) error {
	var h hash.Editor
	var o options
	if err := f.editPlain(c, &h, &o); err != nil {
		return err
	}
	removed := 0
	c.Reply.Array(len(o.fields))
	for _, field := range o.fields {
		if value, _, found := h.Lookup(field); found {
			c.Reply.Bulk(value)
			h.Delete(field)
			removed++
		} else {
			c.Reply.Null()
		}
	}
	if removed > 0 {
		c.DB.Shrunk(c.Args[1], store.ClassHash, "hdel", removed, h.Len())
		c.Propagate("HDEL").Arg(c.Args[1]).Arg(o.fields...)
	}
	return nil
}

func (f *family) hgetex(c *command.Call) error {
	var h hash.Editor
	var o options
	if err := h.Open(c.DB, c.Args[1], f.limits); err != nil {
		return err
	}
	if err := o.parseAccess(c, 1); err != nil {
		return err
	}
	h.RemoveExpired(o.fields, 1)
	c.Reply.Array(len(o.fields))
	for _, field := range o.fields {
		value, oldMs, found := h.Lookup(field)
		if !found {
			c.Reply.Null()
			continue
		}
		c.Reply.Bulk(value)
		if o.hasLifetime && (o.deadlineMs != kv.NoDeadline || oldMs != kv.NoDeadline) {
			f.setDeadline(c, &h, field, value, o.deadlineMs)
		}
	}
	f.announceDeadlines(c, &h, o.deadlineMs)
	return nil
}

func (f *family) hsetex(c *command.Call) error {
	var h hash.Editor
	var o options
	if err := o.parseAccess(c, 2); err != nil {
		return err
	}
	if err := f.edit(c, &h, o.fields, 2); err != nil {
		return err
	}
	allowed := o.allowsSet(&h)
	if allowed {
		for pairs := o.fields; len(pairs) > 0; pairs = pairs[2:] {
			h.SetUntil(pairs[0], pairs[1], o.deadlineMs)
		}
		c.DB.ChangedMany(c.Args[1], store.ClassHash, "hset", len(o.fields)/2)
		finishSet(c, &h, &o)
	}
	c.ReplyFlag(allowed)
	return nil
}

func (o *options) allowsSet(h *hash.Editor) bool {
	if o.onKey != always && (h.Len() > 0) != (o.onKey == ifPresent) {
		return false
	}
	for pairs := o.fields; len(pairs) > 0 && o.onField != always; pairs = pairs[2:] {
		if _, _, found := h.Lookup(pairs[0]); found != (o.onField == ifPresent) {
			return false
		}
	}
	return true
}

// finishSet announces the deadline of the fields that HSETEX has stored, or deletes them if it has come, and propagates the call.
func finishSet(c *command.Call, h *hash.Editor, o *options) {
	key, count := c.Args[1], int64(len(o.fields)/2)
	switch expiring, _ := h.Expiring(); {
	case hasCome(c, o.deadlineMs):
		effect := c.Propagate("HDEL").Arg(key)
		for pairs := o.fields; len(pairs) > 0; pairs = pairs[2:] {
			h.Delete(pairs[0])
			effect.Arg(pairs[0])
		}
		c.DB.Shrunk(key, store.ClassHash, "hdel", 0, h.Len())
	case o.deadlineMs > kv.NoDeadline:
		c.DB.AlsoChanged(key, store.ClassHash, "hexpire")
		c.Propagate("HSETEX").Arg(key).Word("PXAT").Int(o.deadlineMs).Word("FIELDS").Int(count).Arg(o.fields...)
	case o.deadlineMs == kv.KeepDeadline && expiring > 0:
		c.Propagate("HSETEX").Arg(key).Word("KEEPTTL").Word("FIELDS").Int(count).Arg(o.fields...)
	default:
		c.Propagate("HSET").Arg(key).Arg(o.fields...)
	}
}
