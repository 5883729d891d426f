package maxmemory

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
)

// SizeCommands has the commands that copy whole values ask for room first. They are short, yet can add
// any amount. It wraps their handlers, so that it holds in transactions, scripts and a primary's stream too.
func (g *Guard) SizeCommands() {
	for _, row := range []struct {
		size  func(*command.Call) int
		names []string
	}{
		{movedBytes, []string{"rename", "renamenx", "move"}},
		{copiedBytes, []string{"copy"}},
		{g.copiedIfStored, []string{"sort", "georadius", "georadiusbymember"}},
		{g.firstSource, []string{"sdiffstore", "zdiffstore", "zrangestore", "geosearchstore"}},
		{g.smallestSource, []string{"sinterstore", "zinterstore"}},
		{g.allSources, []string{"sunionstore", "zunionstore", "bitop"}},
	} {
		for _, name := range row.names {
			spec := g.Table.Lookup([]byte(name))
			run := spec.Run
			spec.Run = func(c *command.Call) error {
				if err := g.Store.CheckLargeRoom(row.size(c)); err != nil {
					return err
				}
				return run(c)
			}
		}
	}
}

func valueBytes(db *store.DB, key []byte) int {
	e, found := db.Peek(key)
	if !found {
		return 0
	}
	if collection := db.Collection(e); collection != nil {
		return collection.MemoryBytes()
	}
	return len(e.Value())
}

// movedBytes leaves out a collection, which stays where it is.
func movedBytes(c *command.Call) int {
	if e, found := c.DB.Peek(c.Args[1]); found {
		return len(e.Value())
	}
	return 0
}

func copiedBytes(c *command.Call) int { return valueBytes(c.DB, c.Args[1]) }

func (g *Guard) copiedIfStored(c *command.Call) int {
	if len(g.laterKeys(c)) == 0 {
		return 0
	}
	return copiedBytes(c)
}

// laterKeys returns a call's keys but the first, until the next call.
func (g *Guard) laterKeys(c *command.Call) [][]byte {
	clear(g.keys)
	g.keys = c.Spec.AppendKeys(g.keys[:0], c.Args)
	return g.keys[min(1, len(g.keys)):]
}

func (g *Guard) firstSource(c *command.Call) int {
	if keys := g.laterKeys(c); len(keys) > 0 {
		return valueBytes(c.DB, keys[0])
	}
	return 0
}

func (g *Guard) smallestSource(c *command.Call) int {
	bytes := math.MaxInt
	for _, key := range g.laterKeys(c) {
		bytes = min(bytes, valueBytes(c.DB, key))
	}
	return bytes % math.MaxInt
}

func (g *Guard) allSources(c *command.Call) (bytes int) {
	for _, key := range g.laterKeys(c) {
		bytes += valueBytes(c.DB, key)
	}
	return bytes
}
