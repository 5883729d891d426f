package inspect

import (
	"errors"
	"fmt"
	"path/filepath"

	"miniredis/internal/base/num"
	"miniredis/internal/data/rdb"
	"miniredis/internal/persist"
	"miniredis/internal/persist/aof"
	"miniredis/internal/persist/snapshot"
	"miniredis/kv"
)

// log returns nil if there is none.
func (in inspector) log(layout aof.Layout) *report {
	name := filepath.Join(layout.Parent, layout.Folder, layout.Name)
	replay, err := aof.OpenReplay(layout, snapshot.Target{}, nil)
	if err != nil {
		r := in.newReport("Log " + name)
		r.fault = err
		return r
	}
	if replay == nil {
		return nil
	}
	return in.replay(name, replay)
}

func (in inspector) replay(name string, replay *aof.Replay) *report {
	r := in.newReport("Log " + name)
	r.isLog = true
	in.Store.Keyspace().SetExpiry(kv.KeepExpired)
	replay.CorruptTailMaxBytes = in.Config.Persistence.CorruptTailMaxBytes
	r.fault = replay.Skim(r)
	r.torn = replay.Torn()
	if len(r.commands.totals) > 0 {
		r.note("Commands are not run here, and have no checksum: a changed byte in a key or value goes unnoticed.")
		if in.Config.Replication.ErrorBehavior == "panic" {
			r.note("With propagation-error-behavior panic, a start also refuses a command that fails when it is run.")
		}
	}
	return r
}

// Command implements aof.Visitor.
func (r *report) Command(c aof.Command) error {
	spec, err := persist.LoggedCommand(r.Core, c.Args)
	switch {
	case spec == nil && errors.Is(err, rdb.ErrUnsupported):
		r.lack(c.Offset, fmt.Sprintf("the command %s, key %s of database %d", quote(c.Args[0]), quote(c.Args[1]), r.db), true)
		return nil
	case spec == nil:
		r.lack(c.Offset, fmt.Sprintf("the unknown command %s, unless its name is damaged", quote(c.Args[0])), false)
		return nil
	case err != nil:
		return err
	}
	switch spec.Name {
	case "select":
		if err := r.selectDB(c); err != nil {
			return err
		}
	case "restore", "restore-asking":
		r.restore(c)
	}
	var key []byte
	r.keyBuffer = spec.AppendKeys(r.keyBuffer[:0], c.Args)
	if len(r.keyBuffer) > 0 {
		key = r.keyBuffer[0]
	}
	r.commands.add(spec.Name, r.db, key, c.Bytes)
	r.lastGood = landmark{what: spec.Name, key: append(r.lastGood.key[:0], clip(key)...), path: r.path, offset: c.Offset}
	return nil
}

func (r *report) selectDB(c aof.Command) error {
	index, ok := num.ParseInt(c.Args[1])
	if !ok || index < 0 {
		return fmt.Errorf("SELECT %s names no database", quote(c.Args[1]))
	}
	if index >= int64(r.Config.Databases) {
		r.lack(c.Offset, fmt.Sprintf("database %d, with the setting databases at %d", index, r.Config.Databases), false)
	}
	r.db = int(index)
	return nil
}

func (r *report) restore(c aof.Command) {
	what := rdb.SkippableType(c.Args[3])
	if c.Clipped {
		what = rdb.SkippableStart(c.Args[3])
	}
	if what != "" {
		r.lack(c.Offset, fmt.Sprintf("%s, key %s of database %d", what, quote(c.Args[1]), r.db), true)
	}
}
