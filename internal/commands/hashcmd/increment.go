package hashcmd

import (
	"errors"
	"strconv"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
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
	h, err := hash.Edit(c.DB, key, f.limits)
	if err != nil {
		return err
	}
	old, ok := num.ParseInt(valueOrZero(h.View, field))
	if !ok {
		return errValueNotInteger
	}
	sum := old + increment
	if (sum < old) != (increment < 0) {
		return errOverflow
	}
	f.number = strconv.AppendInt(f.number[:0], sum, 10)
	h.Set(field, f.number)
	c.DB.Changed(key, store.ClassHash, "hincrby")
	c.Reply.Int(sum)
	return nil
}

func (f *family) hincrbyfloat(c *command.Call) error {
	key, field, increment := c.Args[1], c.Args[2], c.Args[3]
	h, err := hash.Edit(c.DB, key, f.limits)
	if err == nil {
		f.number, err = num.AddLongDouble(f.number[:0], valueOrZero(h.View, field), increment)
	}
	if err != nil {
		return floatError(increment, err)
	}
	h.Set(field, f.number)
	c.DB.Changed(key, store.ClassHash, "hincrbyfloat")
	c.Propagate("HSET").Arg(key, field, f.number)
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

func valueOrZero(h hash.View, field []byte) []byte {
	if value, found := h.Get(field); found {
		return value
	}
	return zero
}
