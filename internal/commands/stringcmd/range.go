package stringcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	errTooLong command.Error = "ERR string exceeds maximum allowed size (proto-max-bulk-len)"
	errOffset  command.Error = "ERR offset is out of range"
)

func strlen(c *command.Call) error {
	value, err := c.DB.ReadString(c.Args[1])
	if err == nil {
		c.Reply.Int(int64(len(value)))
	}
	return err
}

func (f *family) append(c *command.Call) error {
	key, tail := c.Args[1], c.Args[2]
	value, err := c.DB.EditString(key)
	if err != nil {
		return err
	}
	length := len(value) + len(tail)
	if int64(length) > c.BulkLimit(f.config.ProtoMaxBulkLen) {
		return errTooLong
	}
	if value == nil {
		c.DB.Set(key, store.String, tail, kv.NoDeadline)
	} else {
		if err := c.DB.CheckGrowth(value, length); err != nil {
			return err
		}
		copy(c.DB.Resize(key, store.String, length)[len(value):], tail)
	}
	c.DB.Changed(key, store.ClassString, "append")
	c.Reply.Int(int64(length))
	return nil
}

func getrange(c *command.Call) error {
	first, last, err := command.IntPair(c.Args[2:])
	if err != nil {
		return err
	}
	e, found, err := c.DB.Read(c.Args[1], store.String)
	if err != nil {
		return err
	}
	var value []byte
	if found {
		value = e.Value()
	}
	// Unlike a list's range, one that ends before the string takes the first byte, unless it is backwards.
	if first >= 0 || first <= last {
		last = max(last, -int64(len(value)))
	}
	start, end := command.IndexRange(first, last, len(value))
	c.ReplyStored(e, value[start:end])
	return nil
}

func (f *family) setrange(c *command.Call) error {
	key, patch := c.Args[1], c.Args[3]
	offset, err := command.IntUpTo(c.Args[2], math.MaxInt64, errOffset)
	if err != nil {
		return err
	}
	value, err := c.DB.EditString(key)
	if err != nil {
		return err
	}
	if len(patch) > 0 {
		if offset > c.BulkLimit(f.config.ProtoMaxBulkLen)-int64(len(patch)) {
			return errTooLong
		}
		if err := c.DB.CheckGrowth(value, int(offset)+len(patch)); err != nil {
			return err
		}
		value = c.DB.PadString(key, value, int(offset)+len(patch))
		copy(value[offset:], patch)
		c.DB.Changed(key, store.ClassString, "setrange")
	}
	c.Reply.Int(int64(len(value)))
	return nil
}
