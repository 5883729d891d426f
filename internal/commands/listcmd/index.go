package listcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/list"
)

const errIndexRange command.Error = "ERR index out of range"

// parseIndex parses an index that counts from the end if it is negative.
func parseIndex(arg []byte, length int) (index int, inRange bool, err error) {
	n, err := command.Int(arg)
	if n < 0 {
		n += int64(length)
	}
	return int(n), 0 <= n && n < int64(length), err
}

func lindex(c *command.Call) error {
	l, err := list.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	index, inRange, err := parseIndex(c.Args[2], l.Len())
	switch {
	case err != nil && l.Len() > 0:
		return err
	case inRange:
		c.Reply.Bulk(l.At(index))
	default:
		c.Reply.Null()
	}
	return nil
}

func (f *family) lset(c *command.Call) error {
	l, err := f.edit(c, c.Args[1])
	if err != nil {
		return err
	}
	index, inRange, err := parseIndex(c.Args[2], l.Len())
	switch {
	case l.Len() == 0:
		return command.ErrNoSuchKey
	case err != nil:
		return err
	case !inRange:
		return errIndexRange
	}
	l.Set(index, c.Args[3])
	c.DB.Changed(c.Args[1], store.ClassList, "lset")
	c.Reply.OK()
	return nil
}

func lrange(c *command.Call) error {
	first, last, err := command.IntPair(c.Args[2:])
	if err != nil {
		return err
	}
	l, err := list.Read(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	start, end := command.IndexRange(first, last, l.Len())
	c.Reply.Array(end - start)
	for element := range l.Range(start, end) {
		c.Reply.Bulk(element)
	}
	return nil
}

func (f *family) ltrim(c *command.Call) error {
	first, last, err := command.IntPair(c.Args[2:])
	if err != nil {
		return err
	}
	l, err := f.edit(c, c.Args[1])
	if err != nil {
		return err
	}
	if before := l.Len(); before > 0 {
		start, end := command.IndexRange(first, last, before)
		l.Drop(list.Right, l.Len()-end)
		l.Drop(list.Left, start)
		// Like Redis, even if every element stays.
		c.DB.Shrunk(c.Args[1], store.ClassList, "ltrim", before-l.Len(), l.Len())
	}
	c.Reply.OK()
	return nil
}
