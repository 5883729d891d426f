package stringcmd

import (
	"math"
	"strconv"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const maxIntBytes = len("-9223372036854775808")

var zero = []byte("0")

func incr(c *command.Call) error { return add(c, 1) }

func decr(c *command.Call) error { return add(c, -1) }

func incrby(c *command.Call) error {
	amount, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	return add(c, amount)
}

func decrby(c *command.Call) error {
	amount, err := command.IntAtLeast(c.Args[2], -math.MaxInt64, command.ErrNotInteger)
	if err != nil {
		return err
	}
	return add(c, -amount)
}

func add(c *command.Call, amount int64) error {
	key := c.Args[1]
	e, found, err := c.DB.Edit(key, store.String)
	if err != nil {
		return err
	}
	var oldText []byte
	var old int64
	if found {
		oldText = e.Value()
		if old, err = command.Int(oldText); err != nil {
			return err
		}
	}
	sum := old + amount
	if (sum < old) != (amount < 0) {
		return command.ErrNotInteger
	}
	var buffer [maxIntBytes]byte
	// Most sums are as long as what they replace, and need no second lookup.
	if text := strconv.AppendInt(buffer[:0], sum, 10); len(text) == len(oldText) {
		copy(oldText, text)
	} else {
		c.DB.Set(key, store.String, text, kv.KeepDeadline)
	}
	c.DB.Changed(key, store.ClassString, "incrby")
	c.Reply.Int(sum)
	return nil
}

func (f *family) incrbyfloat(c *command.Call) error {
	key, old := c.Args[1], zero
	e, found, err := c.DB.Edit(key, store.String)
	if err != nil {
		return err
	}
	if found {
		old = e.Value()
	}
	if f.text, err = num.AddLongDouble(f.text[:0], old, c.Args[2]); err != nil {
		return command.Error("ERR " + err.Error())
	}
	if found && len(f.text) == len(old) {
		copy(old, f.text)
	} else {
		c.DB.Set(key, store.String, f.text, kv.KeepDeadline)
	}
	c.DB.Changed(key, store.ClassString, "incrbyfloat")
	c.Propagate("SET").Arg(key, f.text).Word("KEEPTTL")
	c.Reply.Bulk(f.text)
	return nil
}
