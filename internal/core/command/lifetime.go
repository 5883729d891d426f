package command

import (
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// InvalidExpireTime is the reply to a time that gives no deadline.
func (s *Spec) InvalidExpireTime() error {
	return Error("ERR invalid expire time in '" + s.Name + "' command")
}

// DeleteKey removes an existing key, announces it and propagates the call as DEL.
func (c *Call) DeleteKey(key []byte) {
	c.DB.Delete(key)
	c.DB.Changed(key, store.ClassGeneric, "del")
	c.Propagate("DEL").Arg(key)
}

// ExpireKey gives an existing key a deadline, announces it and propagates the call as
// PEXPIREAT. A deadline that has come deletes the key.
func (c *Call) ExpireKey(key []byte, deadlineMs int64) {
	if c.DB.Store().Expired(deadlineMs) {
		c.DeleteKey(key)
		return
	}
	c.DB.SetDeadline(key, deadlineMs)
	c.DB.Changed(key, store.ClassGeneric, "expire")
	c.Propagate("PEXPIREAT").Arg(key).Int(deadlineMs)
}

// PersistKey takes a key's deadline away, announces it and propagates the call as PERSIST.
func (c *Call) PersistKey(key []byte) {
	c.DB.SetDeadline(key, kv.NoDeadline)
	c.DB.Changed(key, store.ClassGeneric, "persist")
	c.Propagate("PERSIST").Arg(key)
}
