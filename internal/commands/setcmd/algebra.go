package setcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/set"
	"miniredis/proto"
)

const (
	errNumKeys       command.Error = "ERR numkeys should be greater than 0"
	errTooFewKeys    command.Error = "ERR Number of keys can't be greater than number of args"
	errNegativeLimit command.Error = "ERR LIMIT can't be negative"
)

// sinter keeps the order of the smallest source.
func (f *family) sinter(c *command.Call) error {
	defer f.clearScratch()
	if err := f.readSources(c.DB, c.Args[1:]); err != nil {
		return err
	}
	f.listed.Intersect(f.sources)
	replyListed(c.Reply, f.listed.Members)
	return nil
}

func (f *family) sintercard(c *command.Call) error {
	keys, limit, err := parseInterCard(c.Args[1:])
	if err != nil {
		return err
	}
	defer f.clearScratch()
	if err := f.readSources(c.DB, keys); err != nil {
		return err
	}
	c.Reply.Int(f.listed.CountCommon(f.sources, limit))
	return nil
}

// parseInterCard parses "numkeys key [key ...] [LIMIT limit]".
func parseInterCard(args [][]byte) (keys [][]byte, limit int64, err error) {
	count, err := command.IntAtLeast(args[0], 1, errNumKeys)
	if err != nil {
		return nil, 0, err
	}
	if count >= int64(len(args)) {
		return nil, 0, errTooFewKeys
	}
	for options := args[1+count:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !command.Is(options[0], "limit") {
			return nil, 0, command.ErrSyntax
		}
		if limit, err = command.IntAtLeast(options[1], 0, errNegativeLimit); err != nil {
			return nil, 0, err
		}
	}
	if limit == 0 {
		limit = math.MaxInt64
	}
	return args[1 : 1+count], limit, nil
}

// replying returns the handler that replies with an operation's result.
func (f *family) replying(op operation) func(*command.Call) error {
	return func(c *command.Call) error {
		defer f.clearScratch()
		switch listed, err := f.compute(c.DB, op, c.Args[1:]); {
		case err != nil:
			return err
		case listed:
			f.listed.Arrange(f.limits)
			replyListed(c.Reply, f.listed.Members)
		default:
			replyMembers(c.Reply, f.built.View)
		}
		return nil
	}
}

func replyListed(w *proto.Writer, members [][]byte) {
	w.Set(len(members))
	for _, member := range members {
		w.Bulk(member)
	}
}

// storing returns the handler that stores an operation's result at its first key.
func (f *family) storing(op operation, event string) func(*command.Call) error {
	return func(c *command.Call) error {
		defer f.clearScratch()
		listed, err := f.compute(c.DB, op, c.Args[2:])
		if err != nil {
			return err
		}
		if listed {
			f.built.Fill(&f.listed)
		}
		key, members := c.Args[1], f.built.Len()
		if members > 0 {
			c.DB.Overwrite(key, store.Set)
			f.built.Store(key)
			c.DB.Changed(key, store.ClassSet, event)
		} else if c.DB.Delete(key) {
			c.DB.Changed(key, store.ClassGeneric, "del")
		}
		c.Reply.Int(int64(members))
		return nil
	}
}

func (f *family) compute(db *store.DB, op operation, keys [][]byte) (listed bool, err error) {
	if err := f.readSources(db, keys); err != nil {
		return false, err
	}
	f.built.Begin(db, f.limits)
	return op(f), nil
}

func (f *family) readSources(db *store.DB, keys [][]byte) error {
	for _, key := range keys {
		s, err := set.Read(db, key)
		if err != nil {
			return err
		}
		f.sources = append(f.sources, s)
	}
	return nil
}

func (f *family) clearScratch() {
	command.Recycle(&f.sources)
	f.listed.Clear()
	f.built.Discard()
}
