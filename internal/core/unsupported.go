package core

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"miniredis/internal/base/num"
	"miniredis/internal/core/command"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
)

// maxSkippedKeys bounds the memory of which keys have been logged. When it is full it starts afresh.
const maxSkippedKeys = 1 << 16

// foreignWrites change only keys of a type that is missing here, the first of which is their first
// argument. A name that ends in a dot stands for all of a module's commands.
var foreignWrites = []struct {
	what  string
	names []string
}{
	{rdb.Array, strings.Fields("ardel ardelrange arinsert armset arring arseek arset")},
	{rdb.VectorSet, strings.Fields("vadd vrem vsetattr")},
	{"data of a module", strings.Fields("json. ts. bf. cf. cms. topk. tdigest.")},
}

var skippedSeed = maphash.MakeSeed()

// foreignType names the type that an unknown command writes, or returns "".
func foreignType(args [][]byte) string {
	name := args[0]
	if dot := slices.Index(name, '.'); dot >= 0 {
		name = name[:dot+1]
	}
	for _, writes := range foreignWrites {
		if len(args) > 1 && slices.ContainsFunc(writes.names, func(known string) bool { return command.Is(name, known) }) {
			return writes.what
		}
	}
	return ""
}

// CheckUnknown returns nil if an unknown command of a log or a primary may be skipped. Otherwise it says why not, or returns unknown.
func (c *Core) CheckUnknown(args [][]byte, unknown error) error {
	if c.Table.Declared().Lookup(args[0]) != nil {
		return fmt.Errorf("unknown subcommand %q", command.Quoted(bytes.Join(args[:min(len(args), 3)], []byte(" "))))
	}
	what := foreignType(args)
	if what == "" {
		return unknown
	}
	return c.checkSkipping(args, what)
}

func (c *Core) checkSkipping(args [][]byte, what string) error {
	if c.Config.Persistence.SkipUnsupported {
		return nil
	}
	return fmt.Errorf("%q, key %q: %w", command.Quoted(args[0]), command.Quoted(args[1]), rdb.Skippable(what))
}

// LogSkipped reports content that skip-unsupported-keys has left out, once for each key.
func (c *Core) LogSkipped(db int, key []byte, what string) {
	if key == nil {
		c.Log.Warn("skipped what is not supported", "content", what)
		return
	}
	sum := maphash.Bytes(skippedSeed, key) + uint64(db)
	if _, logged := c.skippedKeys[sum]; logged {
		return
	}
	if c.skippedKeys == nil || len(c.skippedKeys) == maxSkippedKeys {
		c.skippedKeys = map[uint64]struct{}{}
	}
	c.skippedKeys[sum] = struct{}{}
	c.Log.Warn("skipped what is not supported", "content", what, "key", command.Quoted(key), "db", db)
}

// HasSkippedKeys reports whether LogSkipped has been told of a key.
func (c *Core) HasSkippedKeys() bool { return len(c.skippedKeys) > 0 }

// WithoutUnsupported returns what to run now for a command of a log or a primary, given that keys of the
// missing types are absent here: nil for nothing. The spec is nil for a command that has passed CheckUnknown.
func (c *Core) WithoutUnsupported(db *store.DB, spec *command.Spec, args [][]byte) (*command.Spec, [][]byte, error) {
	switch {
	case spec == nil:
		c.LogSkipped(db.Index(), args[1], foreignType(args))
		return nil, nil, nil
	case spec.Name == "restore" || spec.Name == "restore-asking":
		what := rdb.SkippableType(args[3])
		if what == "" {
			break
		}
		if err := c.checkSkipping(args, what); err != nil {
			return nil, nil, err
		}
		c.LogSkipped(db.Index(), args[1], what)
		return c.deletion(args[1])
	case c.Config.Persistence.SkipUnsupported:
		return c.aroundSkippedKeys(db, spec, args)
	}
	return spec, args, nil
}

// aroundSkippedKeys relies on the command having succeeded at its source: a key that it needs and does not find was skipped.
func (c *Core) aroundSkippedKeys(db *store.DB, spec *command.Spec, args [][]byte) (*command.Spec, [][]byte, error) {
	switch spec.Name {
	case "set":
		return spec, withoutXX(args, 3), nil
	case "msetex":
		if pairs, ok := num.ParseInt(args[1]); ok && pairs > 0 && pairs < int64(len(args)) {
			return spec, withoutXX(args, 2+2*int(pairs)), nil
		}
	case "rename", "renamenx", "copy":
		if _, found := db.Peek(args[1]); found {
			break
		}
		target := c.targetDB(db, args[3:])
		c.LogSkipped(target.Index(), args[2], "the result of "+spec.Name+" on a skipped key")
		if target == db {
			return c.deletion(args[2])
		}
		if _, stale := target.Peek(args[2]); stale {
			return nil, nil, fmt.Errorf("COPY cannot be skipped, since it replaces the key %q of another database", command.Quoted(args[2]))
		}
	}
	return spec, args, nil
}

// targetDB returns the database that COPY's options name, or db.
func (c *Core) targetDB(db *store.DB, options [][]byte) *store.DB {
	for ; len(options) > 1; options = options[1:] {
		index, ok := num.ParseInt(options[1])
		if command.Is(options[0], "db") && ok && index >= 0 && index < int64(len(c.Store.DBs())) {
			db = c.Store.DBs()[index]
		}
	}
	return db
}

func (c *Core) deletion(key []byte) (*command.Spec, [][]byte, error) {
	args := [][]byte{[]byte("DEL"), key}
	return c.Replayed(args), args, nil
}

func withoutXX(args [][]byte, firstOption int) [][]byte {
	for i := firstOption; i < len(args); i++ {
		if i > firstOption && (command.Is(args[i-1], "ifeq") || command.Is(args[i-1], "ifne")) {
			continue // it is a value
		}
		if command.Is(args[i], "xx") {
			return slices.Concat(args[:i], args[i+1:])
		}
	}
	return args
}
