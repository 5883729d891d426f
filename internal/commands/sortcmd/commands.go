// Package sortcmd holds SORT and SORT_RO.
package sortcmd

import (
	"fmt"
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/list"
)

const (
	// GET multiplies a short command's result, so what it may ask for is bounded.
	maxResults     = 1 << 26
	maxStoredBytes = 4 << 30

	// maxKeptKeyBytes bounds the scratch memory that one large call leaves behind.
	maxKeptKeyBytes = 4096
)

var (
	errTooManyResults = fmt.Errorf("ERR SORT with several GET patterns is limited to %d results", maxResults)
	errStoreTooLarge  = fmt.Errorf("ERR SORT with GET and STORE is limited to %d bytes", maxStoredBytes)
)

type family struct {
	config *config.Config

	gets       []pattern
	items      []item
	ranks      []uint64
	spareRanks []uint64
	results    [][]byte
	key        []byte // what a pattern has last named
}

// Commands declares the family.
func Commands(cfg *config.Config) []*command.Spec {
	const syntax = "key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA]"
	f := &family{config: cfg}
	source := command.Key(1, command.RO|command.Access)
	// Which keys BY and GET read depends on the data.
	patterns := command.FoundKeys(func([][]byte) (first, last int) { return 0, -1 }, command.RO|command.Access)
	return command.InGroup("generic", []*command.Spec{{
		Name: "sort", Arity: -2, Flags: command.Write | command.DenyOOM | command.Dangerous, Since: "1.0.0",
		Keys:   command.Keys(source, patterns, command.FoundKeys(findDestination, command.OW|command.Update)),
		Syntax: syntax + " [STORE destination]", Summary: "Orders the elements of a list, set or sorted set, by themselves or by other keys.",
		Run: func(c *command.Call) error { return f.sort(c, true) },
	}, {
		Name: "sort_ro", Arity: -2, Flags: command.ReadOnly | command.Dangerous, Since: "7.0.0",
		Keys:   command.Keys(source, patterns),
		Syntax: syntax, Summary: "Is SORT without STORE.",
		Run: func(c *command.Call) error { return f.sort(c, false) },
	}})
}

func (f *family) sort(c *command.Call, mayStore bool) error {
	defer f.clearScratch()
	o, err := f.parseOptions(c.Args[2:], mayStore)
	if err != nil {
		return err
	}
	if f.config.Cluster.Enabled && !c.Client.IsReplay() {
		if err := refuseOtherSlots(c.Args); err != nil {
			return err
		}
	}
	o.repeatable = o.stores || c.InScript
	picked, err := f.selectItems(c.DB, c.Args[1], &o)
	if err != nil {
		return err
	}
	if len(f.gets) == 0 {
		f.gets = append(f.gets, pattern{kind: itself})
	} else if len(f.gets) > 1 && len(picked)*len(f.gets) > maxResults {
		return errTooManyResults
	}
	if o.stores {
		return f.store(c, o.destination, picked)
	}
	c.Reply.Array(len(picked) * len(f.gets))
	for _, index := range picked {
		for i := range f.gets {
			if value, found := f.lookUp(c.DB, &f.gets[i], f.items[index].element); found {
				c.Reply.Bulk(value)
			} else {
				c.Reply.Null()
			}
		}
	}
	return nil
}

func (f *family) store(c *command.Call, destination []byte, picked []uint64) error {
	fetchedBytes := 0
	f.results = slices.Grow(f.results, len(picked)*len(f.gets))
	for _, index := range picked {
		for i := range f.gets {
			value, _ := f.lookUp(c.DB, &f.gets[i], f.items[index].element)
			f.results = append(f.results, value)
			if i > 0 || f.gets[i].kind != itself {
				fetchedBytes += len(value)
			}
		}
	}
	switch {
	case fetchedBytes > maxStoredBytes:
		return errStoreTooLarge
	case len(f.results) > 0:
		c.DB.Overwrite(destination, store.List)
		list.Replace(c.DB, destination, &f.config.Encoding, f.results)
		c.DB.ChangedMany(destination, store.ClassList, "sortstore", len(f.results))
	case c.DB.Delete(destination):
		c.DB.Changed(destination, store.ClassGeneric, "del")
	}
	c.Reply.Int(int64(len(f.results)))
	return nil
}

func (f *family) clearScratch() {
	command.Recycle(&f.gets)
	command.Recycle(&f.items)
	command.Recycle(&f.ranks)
	command.Recycle(&f.spareRanks)
	command.Recycle(&f.results)
	if cap(f.key) > maxKeptKeyBytes {
		f.key = nil
	}
}
