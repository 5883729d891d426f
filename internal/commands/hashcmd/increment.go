package hashcmd

import (
	"errors"
	"strconv"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
	"miniredis/kv"
)

const (
	errValueNotInteger   command.Error = "ERR hash value is not an integer"
	errValueNotFloat     command.Error = "ERR hash value is not a float"
	errOverflow          command.Error = "ERR increment or decrement would overflow"
	errInfiniteIncrement command.Error = "ERR value is NaN or Infinity"
	errInfiniteSum       command.Error = "ERR increment would produce NaN or Infinity"
)

var zero = []byte("0")

func (f *family) hincrby(c *command.Call) error {
	key, field := c.Args[1], c.Args[2]
	increment, err := command.Int(c.Args[3])
	if err != nil {
		return err
	}
	var h hash.Editor
	if err := f.edit(c, &h, c.Args[2:3], 1); err != nil {
		return err
	}
	text, deadlineMs := valueOrZero(&h, field)
	old, ok := num.ParseInt(text)
	if !ok {
		return errValueNotInteger
	}
	sum := old + increment
	if (sum < old) != (increment < 0) {
		return errOverflow
	}
	f.number = strconv.AppendInt(f.number[:0], sum, 10)
	h.SetUntil(field, f.number, deadlineMs)
	c.DB.Changed(key, store.ClassHash, "hincrby")
	c.Reply.Int(sum)
	return nil
}

func (f *family) hincrbyfloat(c *command.Call) error {
	key, field, increment := c.Args[1], c.Args[2], c.Args[3]
	var h hash.Editor
	err := f.edit(c, &h, c.Args[2:3], 1)
	text, deadlineMs := valueOrZero(&h, field)
	if err == nil {
		f.number, err = num.AddLongDouble(f.number[:0], text, increment)
	}
	if err != nil {
		return floatError(increment, err)
	}
	h.SetUntil(field, f.number, deadlineMs)
	c.DB.Changed(key, store.ClassHash, "hincrbyfloat")
	if deadlineMs == kv.NoDeadline {
		c.Propagate("HSET").Arg(key, field, f.number)
	} else {
		c.Propagate("HSETEX").Arg(key).Word("KEEPTTL").Word("FIELDS").Int(1).Arg(field, f.number)
	}
	c.Reply.Bulk(f.number)
	return nil
}

// floatError returns the reply to a failed HINCRBYFLOAT. A fault in the increment
// comes before all others; looking for it only now saves parsing it twice.
func floatError(increment []byte, cause error) error {
	switch _, err := num.AddLongDouble(nil, zero, increment); {
	case errors.Is(err, num.ErrNotFloat):
		return command.ErrNotFloat
	case err != nil:
		return errInfiniteIncrement
	case errors.Is(cause, num.ErrNotFloat):
		return errValueNotFloat
	case errors.Is(cause, num.ErrNotFinite):
		return errInfiniteSum
	}
	return cause
}

func valueOrZero(h *hash.Editor, field []byte) (value []byte, deadlineMs int64) {
	value, deadlineMs, found := h.Lookup(field)
	if !found {
		value = zero
	}
	return value, deadlineMs
}
