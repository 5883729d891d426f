package stringcmd

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"slices"

	"github.com/zeebo/xxh3"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	digestDigits = 16

	errDigest        command.Error = "ERR must be exactly 16 hexadecimal characters"
	errCondition     command.Error = "ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE"
	errConditionType command.Error = "ERR Key should be of string type if conditions are specified"
)

// condition is what must hold of a key for a command to change it.
type condition uint8

const (
	always condition = iota
	ifAbsent
	ifPresent
	ifEqual
	ifNotEqual
	ifDigestEqual
	ifDigestNotEqual
)

// comparison returns the condition on a value that an option names, or always.
func comparison(option []byte) condition {
	switch {
	case command.Is(option, "ifeq"):
		return ifEqual
	case command.Is(option, "ifne"):
		return ifNotEqual
	case command.Is(option, "ifdeq"):
		return ifDigestEqual
	case command.Is(option, "ifdne"):
		return ifDigestNotEqual
	}
	return always
}

func (cond condition) compares() bool { return cond >= ifEqual }

func (cond condition) checkOperand(operand []byte) error {
	if cond >= ifDigestEqual && len(operand) != digestDigits {
		return errDigest
	}
	return nil
}

func (cond condition) holds(e kv.Entry, found bool, operand []byte) bool {
	switch cond {
	case ifAbsent:
		return !found
	case ifPresent:
		return found
	case ifEqual, ifNotEqual:
		return (found && bytes.Equal(e.Value(), operand)) == (cond == ifEqual)
	case ifDigestEqual, ifDigestNotEqual:
		var digits [digestDigits]byte
		return (found && bytes.EqualFold(appendDigest(digits[:0], e.Value()), operand)) == (cond == ifDigestEqual)
	}
	return true
}

func appendDigest(dst, value []byte) []byte {
	var sum [8]byte
	binary.BigEndian.PutUint64(sum[:], xxh3.Hash(value))
	return hex.AppendEncode(dst, sum[:])
}

func (f *family) digest(c *command.Call) error {
	e, found, err := c.DB.Read(c.Args[1], store.String)
	if found {
		f.text = appendDigest(f.text[:0], e.Value())
		c.Reply.Bulk(f.text)
	} else if err == nil {
		c.Reply.Null()
	}
	return err
}

func delex(c *command.Call) error {
	if len(c.Args) != 2 && len(c.Args) != 4 {
		return c.Spec.WrongArity()
	}
	e, removes := c.DB.Peek(c.Args[1])
	if removes && len(c.Args) == 4 {
		cond, operand := comparison(c.Args[2]), c.Args[3]
		if e.Type() != store.String {
			return errConditionType
		}
		if cond == always {
			return errCondition
		}
		if err := cond.checkOperand(operand); err != nil {
			return err
		}
		removes = cond.holds(e, true, operand)
	}
	if removes {
		c.DeleteKey(c.Args[1])
	}
	c.ReplyFlag(removes)
	return nil
}

func delexKeyUse(args [][]byte) command.KeyUse {
	if slices.ContainsFunc(args[2:], func(option []byte) bool { return comparison(option).compares() }) {
		return command.RW | command.Delete
	}
	return command.RM | command.Delete
}
