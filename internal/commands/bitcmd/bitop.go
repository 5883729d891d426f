package bitcmd

import (
	"bytes"
	"slices"
	"strings"

	"miniredis/internal/base/vector"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	errNotArity command.Error = "ERR BITOP NOT must be called with a single source key."

	// maxKeptResultBytes bounds the memory that one large BITOP leaves behind.
	maxKeptResultBytes = 256 << 10
	// minReusedBytes is the size from which a second lookup costs less than copying the result.
	minReusedBytes = 1 << 10
	// stripBytes of the result stay in the nearest cache while every source is combined into them.
	stripBytes = 8 << 10
	// usualSources are listed without allocating.
	usualSources = 32
)

func (f *family) bitop(c *command.Call) error {
	destination, sources := c.Args[2], c.Args[3:]
	op, err := command.OneOf[operation](c.Args[1], "and", "or", "xor", "not", "diff", "diff1", "andor", "one")
	if err != nil {
		return err
	}
	if op == not && len(sources) != 1 {
		return errNotArity
	}
	if op.compound() && op != exactlyOne && len(sources) < 2 {
		return command.Error("ERR BITOP " + strings.ToUpper(string(c.Args[1])) + " must be called with at least two source keys.")
	}
	values, length := make([][]byte, 0, usualSources), 0
	for _, key := range sources {
		value, err := c.DB.ReadString(key)
		if err != nil {
			return err
		}
		values, length = append(values, value), max(length, len(value))
	}
	if length > 0 {
		c.DB.Overwrite(destination, store.String)
		result := f.storeCombined(c, op, values, length)
		c.DB.Changed(destination, store.ClassString, "set")
		if op.compound() { // which older servers lack
			c.Propagate("SET").Arg(destination, result)
		}
	} else if _, found := c.DB.Peek(destination); found {
		c.DeleteKey(destination)
	}
	c.Reply.Int(int64(length))
	return nil
}

func (f *family) storeCombined(c *command.Call, op operation, values [][]byte, length int) []byte {
	if room := reusableDestination(c, length); room != nil {
		f.combine(op, room, values)
		return room
	}
	result := slices.Grow(f.result[:0], length)[:length]
	f.combine(op, result, values)
	c.DB.Set(c.Args[2], store.String, result, kv.NoDeadline)
	if cap(result) <= maxKeptResultBytes {
		f.result = result
	}
	return result
}

// reusableDestination returns the destination's value, if the result can be computed right there.
func reusableDestination(c *command.Call, length int) []byte {
	destination, sources := c.Args[2], c.Args[3:]
	isDestination := func(key []byte) bool { return bytes.Equal(key, destination) }
	if length < minReusedBytes || slices.ContainsFunc(sources[min(2, len(sources)):], isDestination) {
		return nil
	}
	e, found := c.DB.Peek(destination)
	if !found || e.Type() != store.String || len(e.Value()) != length || e.DeadlineMs() != kv.NoDeadline {
		return nil
	}
	room, _ := c.DB.EditString(destination) // nil if it is being sent, and there is no room for a copy
	return room
}

// combine fills result, which is as long as the longest value, and may be one of the first two.
func (f *family) combine(op operation, result []byte, values [][]byte) {
	if op == exactlyOne {
		combineExactlyOne(result, values)
		return
	}
	for from := 0; from < len(result); from += stripBytes {
		if op.compound() {
			f.strips.firstWithOthers(op, strip(result, from), values, from)
		} else {
			combineStrip(vector.Operator(op), strip(result, from), values, from)
		}
	}
}

func strip(value []byte, from int) []byte {
	return value[min(from, len(value)):min(from+stripBytes, len(value))]
}

func combineStrip(op vector.Operator, result []byte, values [][]byte, from int) {
	sofar := strip(values[0], from)
	if op == vector.Not {
		vector.Combine(op, result, sofar, sofar)
	} else if len(values) == 1 {
		copy(result, sofar)
	}
	for _, value := range values[1:] {
		short, long := sofar, strip(value, from)
		if len(short) > len(long) {
			short, long = long, short
		}
		sofar = result[:len(long)]
		vector.Combine(op, sofar[:len(short)], short, long)
		if op == vector.And { // the shorter is padded with zeros
			clear(sofar[len(short):])
		} else {
			copy(sofar[len(short):], long[len(short):])
		}
	}
}
