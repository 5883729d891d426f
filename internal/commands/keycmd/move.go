package keycmd

import (
	"bytes"
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/hash"
)

const (
	errSameKey  command.Error = "ERR source and destination objects are the same"
	errNotInt32 command.Error = "ERR value is out of range, value must between -2147483648 and 2147483647"
)

func rename(c *command.Call) error {
	if !has(c.DB, c.Args[1]) {
		return command.ErrNoSuchKey
	}
	if !bytes.Equal(c.Args[1], c.Args[2]) {
		renameKey(c.DB, c.Args[1], c.Args[2])
	}
	c.Reply.OK()
	return nil
}

func renamenx(c *command.Call) error {
	if !has(c.DB, c.Args[1]) {
		return command.ErrNoSuchKey
	}
	free := !has(c.DB, c.Args[2])
	if free {
		renameKey(c.DB, c.Args[1], c.Args[2])
	}
	c.ReplyFlag(free)
	return nil
}

func renameKey(db *store.DB, key, newKey []byte) {
	var lost store.Class
	if db.Store().ReportOverwrites {
		e, _ := db.Peek(key)
		lost = db.Overwriting(newKey, e.Type())
	}
	db.Move(key, db, newKey)
	db.Changed(key, store.ClassGeneric, "rename_from")
	db.AlsoChanged(newKey, store.ClassGeneric, "rename_to")
	db.Overwrote(newKey, lost)
}

func move(c *command.Call) error {
	key := c.Args[1]
	dst, err := parseDB(c, c.Args[2])
	if err != nil {
		return err
	}
	if dst == c.DB {
		return errSameKey
	}
	moved := !has(dst, key) && c.DB.Move(key, dst, key)
	if moved {
		c.DB.Changed(key, store.ClassGeneric, "move_from")
		dst.AlsoChanged(key, store.ClassGeneric, "move_to")
	}
	c.ReplyFlag(moved)
	return nil
}

func copyKey(c *command.Call) error {
	key, newKey := c.Args[1], c.Args[2]
	dst, replace, err := parseCopyOptions(c)
	if err != nil {
		return err
	}
	if dst == c.DB && bytes.Equal(key, newKey) {
		return errSameKey
	}
	e, found := c.DB.ReadAny(key)
	if !found || !replace && has(dst, newKey) {
		c.Reply.Int(0)
		return nil
	}
	lost := dst.Overwriting(newKey, e.Type())
	if collection := c.DB.Collection(e); collection != nil {
		dst.SetCollection(newKey, e.Type(), collection.Clone(), e.DeadlineMs())
	} else {
		dst.Set(newKey, e.Type(), e.Value(), e.DeadlineMs())
	}
	if c.DB.HashesWithDeadlines() > 0 {
		hash.ScheduleCopy(dst, newKey)
	}
	dst.Changed(newKey, store.ClassGeneric, "copy_to")
	dst.Overwrote(newKey, lost)
	c.Reply.Int(1)
	return nil
}

func parseCopyOptions(c *command.Call) (dst *store.DB, replace bool, err error) {
	dst = c.DB
	for options := c.Args[3:]; len(options) > 0 && err == nil; options = options[1:] {
		switch {
		case command.Is(options[0], "replace"):
			replace = true
		case command.Is(options[0], "db") && len(options) > 1:
			options = options[1:]
			dst, err = parseDB(c, options[0])
		default:
			err = command.ErrSyntax
		}
	}
	return dst, replace, err
}

func parseDB(c *command.Call, arg []byte) (*store.DB, error) {
	index, err := command.Int(arg)
	if err != nil {
		return nil, err
	}
	if index < math.MinInt32 || index > math.MaxInt32 {
		return nil, errNotInt32
	}
	return c.DBAt(index)
}

func has(db *store.DB, key []byte) bool {
	_, found := db.Peek(key)
	return found
}
