package bitcmd

import (
	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
)

const (
	errOffset command.Error = "ERR bit offset is not an integer or out of range"
	errBit    command.Error = "ERR bit is not an integer or out of range"
)

// parseOffset parses a count of units, and returns it in bits. It must lie within proto-max-bulk-len.
func (f *family) parseOffset(c *command.Call, arg []byte, unitBits int) (int, error) {
	n, ok := num.ParseInt(arg)
	if !ok || n < 0 || n > (c.BulkLimit(f.config.ProtoMaxBulkLen)*8-1)/int64(unitBits) {
		return 0, errOffset
	}
	return int(n) * unitBits, nil
}

func bitAt(value []byte, offset int) byte {
	if offset/8 >= len(value) {
		return 0
	}
	return value[offset/8] >> (7 - offset%8) & 1
}

func (f *family) getbit(c *command.Call) error {
	offset, err := f.parseOffset(c, c.Args[2], 1)
	if err != nil {
		return err
	}
	value, err := c.DB.ReadString(c.Args[1])
	if err == nil {
		c.Reply.Int(int64(bitAt(value, offset)))
	}
	return err
}

func (f *family) setbit(c *command.Call) error {
	key := c.Args[1]
	offset, err := f.parseOffset(c, c.Args[2], 1)
	if err != nil {
		return err
	}
	bit, ok := num.ParseInt(c.Args[3])
	if !ok || bit&^1 != 0 {
		return errBit
	}
	value, err := c.DB.EditString(key)
	if err != nil {
		return err
	}
	if err := c.DB.CheckGrowth(value, offset/8+1); err != nil {
		return err
	}
	old := bitAt(value, offset)
	if old != byte(bit) || offset/8 >= len(value) {
		value = c.DB.PadString(key, value, offset/8+1)
		value[offset/8] ^= (old ^ byte(bit)) << (7 - offset%8)
		c.DB.Changed(key, store.ClassString, "setbit")
	}
	c.Reply.Int(int64(old))
	return nil
}
