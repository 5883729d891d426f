package bitcmd

import (
	"encoding/binary"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	errNotArity command.Error = "ERR BITOP NOT must be called with a single source key."

	// maxKeptResultBytes bounds the memory that one large BITOP leaves behind.
	maxKeptResultBytes = 256 << 10
)

type operator uint8

const (
	and operator = iota
	or
	xor
	not
)

func (f *family) bitop(c *command.Call) error {
	destination, sources := c.Args[2], c.Args[3:]
	op, err := command.OneOf[operator](c.Args[1], "and", "or", "xor", "not")
	if err != nil {
		return err
	}
	if op == not && len(sources) != 1 {
		return errNotArity
	}
	result := f.result[:0]
	for i, key := range sources {
		value, err := c.DB.ReadString(key)
		if err != nil {
			return err
		}
		if i == 0 && op != not {
			result = append(result, value...)
		} else {
			result = op.fold(result, value)
		}
	}
	if len(result) > 0 {
		c.DB.Set(destination, store.String, result, kv.NoDeadline)
		c.DB.Changed(destination, store.ClassString, "set")
	} else if c.DB.Delete(destination) {
		c.DB.Changed(destination, store.ClassGeneric, "del")
	}
	if cap(result) <= maxKeptResultBytes {
		f.result = result
	}
	c.Reply.Int(int64(len(result)))
	return nil
}

// fold combines value into result, padding the shorter of them with zeros.
func (op operator) fold(result, value []byte) []byte {
	if missing := len(value) - len(result); missing > 0 {
		result = append(result, value[len(result):]...)
		clear(result[len(result)-missing:])
	}
	rest := result
	for ; len(value) >= 8 && len(rest) >= 8; rest, value = rest[8:], value[8:] {
		binary.LittleEndian.PutUint64(rest, op.apply(binary.LittleEndian.Uint64(rest), binary.LittleEndian.Uint64(value)))
	}
	for i, b := range value {
		rest[i] = byte(op.apply(uint64(rest[i]), uint64(b)))
	}
	if op == and {
		clear(rest[len(value):])
	}
	return result
}

func (op operator) apply(a, b uint64) uint64 {
	switch op {
	case and:
		return a & b
	case or:
		return a | b
	case xor:
		return a ^ b
	}
	return ^b
}
