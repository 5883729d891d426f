package stringcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	errKeyCount command.Error = "ERR invalid numkeys value"
	errPairs    command.Error = "ERR wrong number of key-value pairs"
)

func msetex(c *command.Call) error {
	count, err := command.IntAtLeast(c.Args[1], 1, errKeyCount)
	if err != nil || count > math.MaxInt32 {
		return errKeyCount
	}
	if 2*count > int64(len(c.Args)-2) {
		return errPairs
	}
	pairs := c.Args[2 : 2+2*count]
	var o setOptions
	if o.parse(c.Args[2+2*count:]) != nil || o.replyOld || o.condition.compares() {
		return command.ErrSyntax
	}
	deadlineMs, err := o.ttl.deadlineMs(c)
	if err != nil {
		return err
	}
	for i := 0; i < len(pairs) && o.condition != always; i += 2 {
		if _, found := c.DB.Peek(pairs[i]); found != (o.condition == ifPresent) {
			c.Reply.Int(0)
			return nil
		}
	}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		putExpiring(c, pairs[0], pairs[1], deadlineMs)
	}
	c.Reply.Int(1)
	return nil
}

// putExpiring differs from SET in announcing the deadline before the value, as Redis does.
func putExpiring(c *command.Call, key, value []byte, deadlineMs int64) {
	c.DB.Overwrite(key, store.String)
	c.DB.Set(key, store.String, value, deadlineMs)
	if deadlineMs > kv.NoDeadline {
		c.DB.AlsoChanged(key, store.ClassGeneric, "expire")
	}
	c.DB.Changed(key, store.ClassString, "set")
	propagateDeadline(c.Propagate("SET").Arg(key).Borrow(value), deadlineMs)
}

// propagateDeadline ends a propagated SET.
func propagateDeadline(set *command.Effects, deadlineMs int64) {
	if deadlineMs == kv.KeepDeadline {
		set.Word("KEEPTTL")
	} else if deadlineMs != kv.NoDeadline {
		set.Word("PXAT").Int(deadlineMs)
	}
}
