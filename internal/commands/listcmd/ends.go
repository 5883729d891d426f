package listcmd

import (
	"bytes"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/list"
)

// maxKeptRotatedBytes bounds the memory that rotating one huge element leaves behind.
const maxKeptRotatedBytes = 64 << 10

var (
	pushEvents  = [...]string{list.Left: "lpush", list.Right: "rpush"}
	popEvents   = [...]string{list.Left: "lpop", list.Right: "rpop"}
	popCommands = [...]string{list.Left: "LPOP", list.Right: "RPOP"}
)

func (f *family) push(c *command.Call, side list.Side, create bool) error {
	key := c.Args[1]
	l, err := f.edit(c, key)
	if err != nil {
		return err
	}
	if create || l.Len() > 0 {
		l.Push(side, c.Args[2:]...)
		c.DB.ChangedMany(key, store.ClassList, pushEvents[side], len(c.Args)-2)
	}
	c.Reply.Int(int64(l.Len()))
	return nil
}

func (f *family) pop(c *command.Call, side list.Side) error {
	if len(c.Args) > 3 {
		return c.Spec.WrongArity()
	}
	count, err := command.PopCount(c.Args[2:])
	if err != nil {
		return err
	}
	l, err := f.edit(c, c.Args[1])
	switch counted := len(c.Args) == 3; {
	case err != nil:
		return err
	case !counted && l.Len() == 0:
		c.Reply.Null()
	case !counted:
		takeOne(c, c.Args[1], &l, side)
	case l.Len() == 0:
		c.Reply.NullArray()
	case count == 0:
		c.Reply.Array(0)
	default:
		takeMany(c, c.Args[1], &l, side, count)
	}
	return nil
}

// takeOne replies with the element at a side, and removes it.
func takeOne(c *command.Call, key []byte, l *list.Editor, side list.Side) {
	c.Reply.Bulk(l.End(side))
	l.Drop(side, 1)
	c.DB.Shrunk(key, store.ClassList, popEvents[side], 1, l.Len())
}

// takeMany replies with an array of up to limit elements from a side, removes them, and returns how many.
func takeMany(c *command.Call, key []byte, l *list.Editor, side list.Side, limit int64) int {
	count := int(min(limit, int64(l.Len())))
	c.Reply.Array(count)
	for element := range l.From(side, count) {
		c.Reply.Bulk(element)
	}
	l.Drop(side, count)
	c.DB.Shrunk(key, store.ClassList, popEvents[side], count, l.Len())
	return count
}

// firstList returns the first of keys that exists, or else an empty list.
func (f *family) firstList(c *command.Call, keys [][]byte) (key []byte, l list.Editor, err error) {
	for _, key = range keys {
		if l, err = f.edit(c, key); err != nil || l.Len() > 0 {
			break
		}
	}
	return key, l, err
}

// parseSides parses the third and fourth argument of LMOVE and BLMOVE.
func parseSides(c *command.Call) (from, to list.Side, err error) {
	if from, err = command.OneOf[list.Side](c.Args[3], "left", "right"); err == nil {
		to, err = command.OneOf[list.Side](c.Args[4], "left", "right")
	}
	return from, to, err
}

func (f *family) lmove(c *command.Call) error {
	from, to, err := parseSides(c)
	if err != nil {
		return err
	}
	return f.moveOrNull(c, from, to)
}

func (f *family) moveOrNull(c *command.Call, from, to list.Side) error {
	served, err := f.move(c, from, to)
	if err == nil && !served {
		c.Reply.Null()
	}
	return err
}

// move takes an element from the first key to the second, and replies only if there was one.
func (f *family) move(c *command.Call, from, to list.Side) (served bool, err error) {
	sourceKey, destinationKey := c.Args[1], c.Args[2]
	source, err := f.edit(c, sourceKey)
	if source.Len() == 0 {
		return false, err
	}
	if bytes.Equal(sourceKey, destinationKey) {
		c.Reply.Bulk(source.End(from))
		f.rotate(&source, from, to)
	} else {
		destination, err := f.edit(c, destinationKey)
		if err != nil {
			return false, err
		}
		element := source.End(from)
		c.Reply.Bulk(element)
		destination.Push(to, element)
		source.Drop(from, 1)
	}
	c.DB.AlsoChanged(destinationKey, store.ClassList, pushEvents[to])
	c.DB.Shrunk(sourceKey, store.ClassList, popEvents[from], 1, source.Len())
	return true, nil
}

func (f *family) rotate(l *list.Editor, from, to list.Side) {
	if from == to || l.Len() == 1 {
		return
	}
	f.rotated = append(f.rotated[:0], l.End(from)...)
	l.Drop(from, 1)
	l.Push(to, f.rotated)
	if cap(f.rotated) > maxKeptRotatedBytes {
		f.rotated = nil
	}
}
