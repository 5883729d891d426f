// Package hllcmd holds the commands of HyperLogLog sketches, which are strings.
package hllcmd

import (
	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/hll"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

type family struct {
	limits *config.Encoding
	editor hll.Editor
	union  hll.Union
}

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	f := &family{limits: &cfg.Encoding}
	return command.InGroup("hyperloglog", []*command.Spec{
		{Name: "pfadd", Arity: -2, Flags: command.Write | command.DenyOOM | command.Fast, Since: "2.8.9", Run: f.pfadd,
			Keys:   command.Keys(command.Key(1, command.RW|command.Insert)),
			Syntax: "key [element [element ...]]", Summary: "Counts elements in a sketch, and tells whether that changed it."},
		{Name: "pfcount", Arity: -2, Flags: command.ReadOnly | command.MayReplicate, Since: "2.8.9", Run: f.pfcount,
			Keys:   command.Keys(command.KeyRange(1, -1, 1, command.RW|command.Access)),
			Syntax: "key [key ...]", Summary: "Estimates how many distinct elements some sketches have seen, with a standard error of 0.81%."},
		{Name: "pfmerge", Arity: -2, Flags: command.Write | command.DenyOOM, Since: "2.8.9", Run: f.pfmerge,
			Keys: command.Keys(command.Key(1, command.RW|command.Access|command.Insert),
				command.KeyRange(2, -1, 1, command.RO|command.Access)),
			Syntax: "destkey [sourcekey [sourcekey ...]]", Summary: "Adds to a sketch all that others have seen."},
		{Name: "pfdebug", Arity: 3, Flags: command.Write | command.DenyOOM | command.Admin, Since: "2.8.9", Run: f.pfdebug,
			Keys:   command.Keys(command.Key(2, command.RW|command.Access)),
			Syntax: "ENCODING | DECODE | TODENSE | GETREG key", Summary: "Shows how a sketch is stored. TODENSE and GETREG make it dense."},
		{Name: "pfselftest", Arity: 1, Flags: command.Admin, Since: "2.8.9", Run: pfselftest,
			Summary: "Checks both forms of a sketch, and their estimates, on 100,000 elements."},
	})
}

// sketchOf checks the result of a lookup. A missing key gives nil.
func sketchOf(value []byte, err error) (hll.Sketch, error) {
	if value == nil {
		return nil, err
	}
	return hll.Parse(value)
}

// edit runs change on the sketch at the first argument, and reports whether that changed the key.
func (f *family) edit(c *command.Call, change func() error) (changed bool, err error) {
	key := c.Args[1]
	old, err := sketchOf(c.DB.EditString(key))
	if err != nil {
		return false, err
	}
	f.editor.Open(old, f.limits.HLLSparseMaxBytes)
	err = change()
	edited := f.editor.Close()
	if err != nil || edited == nil {
		return false, err
	}
	if old == nil || !old.Dense() {
		c.DB.Set(key, store.String, edited, kv.KeepDeadline)
	}
	c.DB.Changed(key, store.ClassString, "pfadd")
	return true, nil
}

func (f *family) pfadd(c *command.Call) error {
	changed, err := f.edit(c, func() error {
		for _, element := range c.Args[2:] {
			if err := f.editor.Add(element); err != nil {
				return err
			}
		}
		return nil
	})
	if changed {
		c.DB.Store().CountAs(f.editor.Changes())
	}
	if err == nil {
		c.ReplyFlag(changed)
	}
	return err
}

func (f *family) pfmerge(c *command.Call) error {
	if err := f.fillUnion(c); err != nil {
		return err
	}
	if _, err := f.edit(c, func() error { return f.editor.Merge(&f.union) }); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

// fillUnion fills f.union from all the arguments.
func (f *family) fillUnion(c *command.Call) error {
	f.union.Reset()
	for _, key := range c.Args[1:] {
		s, err := sketchOf(c.DB.ReadString(key))
		if s != nil {
			err = f.union.Add(s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *family) pfcount(c *command.Call) error {
	estimate, err := f.estimate(c)
	if err == nil {
		c.Reply.Int(estimate)
	}
	return err
}

func (f *family) estimate(c *command.Call) (int64, error) {
	if len(c.Args) > 2 {
		if err := f.fillUnion(c); err != nil {
			return 0, err
		}
		return f.union.Estimate(), nil
	}
	key := c.Args[1]
	s, err := sketchOf(c.DB.ReadString(key))
	if s == nil {
		return 0, err
	}
	if estimate, ok := s.Cached(); ok {
		return estimate, nil
	}
	estimate, err := s.Estimate()
	if err != nil {
		return 0, err
	}
	// GET shows the cache, so snapshots, the log and watchers must see it
	// change. An event without a class reaches them, but no subscriber.
	s, _ = c.DB.EditString(key)
	s.Cache(estimate)
	c.DB.Changed(key, 0, "pfcount")
	return estimate, nil
}
