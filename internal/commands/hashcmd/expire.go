package hashcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
	"miniredis/kv"
)

// What a reply says about each field.
const (
	noSuchField = -2
	noDeadline  = -1
	refused     = 0
	done        = 1
	deleted     = 2
)

// maxKeptChanged bounds the list of changed fields that one large command leaves behind.
const maxKeptChanged = 4096

// expire returns the handler of HEXPIRE or a relative.
func (f *family) expire(form timeForm) func(*command.Call) error {
	return func(c *command.Call) error {
		var h hash.Editor
		var o options
		if err := h.Open(c.DB, c.Args[1], f.limits); err != nil {
			return err
		}
		if err := o.parseExpire(c, form); err != nil {
			return err
		}
		h.RemoveExpired(o.fields, 1)
		c.Reply.Array(len(o.fields))
		for _, field := range o.fields {
			switch value, oldMs, found := h.Lookup(field); {
			case !found:
				c.Reply.Int(noSuchField)
			case !o.onField.allows(oldMs, o.deadlineMs):
				c.Reply.Int(refused)
			default:
				c.Reply.Int(f.setDeadline(c, &h, field, value, o.deadlineMs))
			}
		}
		f.announceDeadlines(c, &h, o.deadlineMs)
		return nil
	}
}

func (f *family) hpersist(c *command.Call) error {
	var h hash.Editor
	var o options
	if err := f.editPlain(c, &h, &o); err != nil {
		return err
	}
	c.Reply.Array(len(o.fields))
	for _, field := range o.fields {
		switch value, oldMs, found := h.Lookup(field); {
		case !found:
			c.Reply.Int(noSuchField)
		case oldMs == kv.NoDeadline:
			c.Reply.Int(noDeadline)
		default:
			c.Reply.Int(f.setDeadline(c, &h, field, value, kv.NoDeadline))
		}
	}
	if len(f.changed) > 0 {
		c.DB.Changed(c.Args[1], store.ClassHash, "hpersist")
		f.forgetChanged()
	}
	return nil
}

// editPlain begins a write whose only arguments are a key and its list of fields.
func (f *family) editPlain(c *command.Call, h *hash.Editor, o *options) error {
	if err := h.Open(c.DB, c.Args[1], f.limits); err != nil {
		return err
	}
	if err := o.parsePlain(c); err != nil {
		return err
	}
	h.RemoveExpired(o.fields, 1)
	return nil
}

// setDeadline gives a field that was just looked up a deadline or none, and notes it as changed. A deadline that has come deletes it.
func (f *family) setDeadline(c *command.Call, h *hash.Editor, field, value []byte, deadlineMs int64) (result int64) {
	f.changed = append(f.changed, field)
	if hasCome(c, deadlineMs) {
		h.Delete(field)
		return deleted
	}
	h.SetDeadline(field, value, deadlineMs)
	return done
}

func hasCome(c *command.Call, deadlineMs int64) bool {
	return deadlineMs > kv.NoDeadline && c.DB.Store().Expired(deadlineMs)
}

// announceDeadlines announces and propagates what setDeadline did.
func (f *family) announceDeadlines(c *command.Call, h *hash.Editor, deadlineMs int64) {
	key, count := c.Args[1], len(f.changed)
	switch {
	case count == 0:
		return
	case deadlineMs == kv.NoDeadline:
		c.DB.ChangedMany(key, store.ClassHash, "hpersist", count)
		c.Propagate("HPERSIST").Arg(key).Word("FIELDS").Int(int64(count)).Arg(f.changed...)
	case hasCome(c, deadlineMs):
		c.DB.Shrunk(key, store.ClassHash, "hdel", count, h.Len())
		c.Propagate("HDEL").Arg(key).Arg(f.changed...)
	default:
		c.DB.ChangedMany(key, store.ClassHash, "hexpire", count)
		c.Propagate("HPEXPIREAT").Arg(key).Int(deadlineMs).Word("FIELDS").Int(int64(count)).Arg(f.changed...)
	}
	f.forgetChanged()
}

func (f *family) forgetChanged() {
	clear(f.changed) // they lie in the client's input
	f.changed = f.changed[:0]
	if cap(f.changed) > maxKeptChanged {
		f.changed = nil
	}
}

// ttl returns the handler of HTTL or a relative. Seconds are rounded up.
func ttl(form timeForm) func(*command.Call) error {
	return func(c *command.Call) error {
		var h hash.View
		if err := h.Read(c.DB, c.Args[1]); err != nil {
			return err
		}
		var o options
		if err := o.parsePlain(c); err != nil {
			return err
		}
		c.Reply.Array(len(o.fields))
		for _, field := range o.fields {
			switch _, deadlineMs, found := h.Lookup(field); {
			case !found:
				c.Reply.Int(noSuchField)
			case deadlineMs == kv.NoDeadline:
				c.Reply.Int(noDeadline)
			default:
				c.Reply.Int((deadlineMs - form.originMs(c) + form.unitMs - 1) / form.unitMs)
			}
		}
		return nil
	}
}
