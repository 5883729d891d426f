package keycmd

import (
	"math"

	"miniredis/internal/base/glob"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

func del(c *command.Call) error {
	var deleted int64
	for _, key := range c.Args[1:] {
		if c.DB.Delete(key) {
			c.DB.Changed(key, store.ClassGeneric, "del")
			deleted++
		}
	}
	c.Reply.Int(deleted)
	return nil
}

func exists(c *command.Call) error { return countFound(c, (*store.DB).Inspect) }

func touch(c *command.Call) error {
	space := c.DB.Store().Keyspace()
	if c.Client.Mode&client.NoTouch != 0 {
		defer space.IgnoreUses(space.IgnoreUses(false))
	}
	return countFound(c, (*store.DB).ReadAny)
}

func countFound(c *command.Call, lookUp func(*store.DB, []byte) (kv.Entry, bool)) error {
	var count int64
	for _, key := range c.Args[1:] {
		if _, found := lookUp(c.DB, key); found {
			count++
		}
	}
	c.Reply.Int(count)
	return nil
}

func typeOf(c *command.Call) error {
	if e, found := c.DB.Inspect(c.Args[1]); found {
		c.Reply.Simple(store.TypeName(e.Type()))
	} else {
		c.Reply.Simple("none")
	}
	return nil
}

func randomkey(c *command.Call) error {
	if e, found := c.DB.Random(); found {
		c.Reply.Bulk(e.Key())
	} else {
		c.Reply.Null()
	}
	return nil
}

func keys(c *command.Call) error {
	pattern := c.Args[1]
	if expiring, _ := c.DB.Expiring(); expiring == 0 && string(pattern) == "*" {
		c.Reply.Array(c.DB.Len())
		c.DB.Scan(0, math.MaxInt, func(e kv.Entry) { c.Reply.Bulk(e.Key()) })
		return nil
	}
	var matches []kv.Ref // a third of the size of slices, and nothing for the collector to scan
	collect := func(e kv.Entry) {
		if glob.Match(pattern, e.Key()) {
			matches = append(matches, e.Ref())
		}
	}
	c.DB.ScanFor(pattern, 0, math.MaxInt, collect)
	c.Reply.Array(len(matches))
	for _, ref := range matches {
		c.Reply.Bulk(c.DB.Heap().Entry(ref).Key())
	}
	return nil
}

func scan(c *command.Call) error {
	s, err := command.ParseScan(c)
	if err != nil {
		return err
	}
	var wanted [store.TypeCount]bool
	for t := range wanted {
		wanted[t] = s.Type == nil || command.Is(s.Type, store.TypeName(kv.Type(t)))
	}
	next := c.DB.ScanFor(s.Pattern, s.Cursor, s.Count, func(e kv.Entry) {
		if wanted[e.Type()] && s.Matches(e.Key()) {
			s.Add(e.Key())
		}
	})
	s.Reply(c.Reply, next)
	return nil
}
