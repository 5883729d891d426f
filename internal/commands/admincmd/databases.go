package admincmd

import (
	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
)

func dbSize(c *command.Call) error {
	c.Reply.Int(int64(c.DB.Len()))
	return nil
}

func flushDB(c *command.Call) error { return flush(c, c.DB) }

func (f family) flushAll(c *command.Call) error {
	if err := flush(c, c.DB.Store().DBs()...); err != nil {
		return err
	}
	f.flushedAll()
	return nil
}

func flush(c *command.Call, dbs ...*store.DB) error {
	if len(c.Args) > 2 || len(c.Args) == 2 && !command.Is(c.Args[1], "sync") && !command.Is(c.Args[1], "async") {
		return command.ErrSyntax
	}
	for _, db := range dbs {
		db.Flush()
	}
	c.Reply.OK()
	return nil
}

func swapDB(c *command.Call) error {
	first, ok := parseDBIndex(c.Args[1])
	if !ok {
		return command.Error("ERR invalid first DB index")
	}
	second, ok := parseDBIndex(c.Args[2])
	if !ok {
		return command.Error("ERR invalid second DB index")
	}
	a, err := c.DBAt(first)
	if err != nil {
		return err
	}
	b, err := c.DBAt(second)
	if err != nil {
		return err
	}
	c.DB.Store().Swap(a, b)
	c.Reply.OK()
	return nil
}

func parseDBIndex(arg []byte) (int64, bool) {
	index, ok := num.ParseInt(arg)
	return index, ok && index == int64(int32(index))
}
