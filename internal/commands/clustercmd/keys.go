package clustercmd

import (
	"bytes"
	"fmt"

	"miniredis/internal/base/hashslot"
	"miniredis/internal/cluster/bus"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// deletionBatch is how many keys are collected before they are deleted.
const deletionBatch = 1024

func keySlot(c *command.Call) error {
	c.Reply.Int(int64(hashslot.Of(c.Args[2])))
	return nil
}

func countKeysInSlot(c *command.Call) error {
	slot, err := command.IntUpTo(c.Args[2], hashslot.Count-1, command.Error("ERR Invalid slot"))
	if err == nil {
		c.Reply.Int(int64(c.DB.CountInSlot(int(slot))))
	}
	return err
}

func getKeysInSlot(c *command.Call) error {
	slot, limit, err := command.IntPair(c.Args[2:])
	if err != nil {
		return err
	}
	if slot < 0 || slot >= hashslot.Count || limit < 0 {
		return command.Error("ERR Invalid slot or number of keys")
	}
	count := int(min(limit, int64(c.DB.CountInSlot(int(slot)))))
	c.Reply.Array(count)
	c.DB.KeysInSlot(int(slot), count, c.Reply.Bulk)
	return nil
}

func (f family) trimSlots(c *command.Call) error {
	if !command.Is(c.Args[1], "ranges") {
		return command.Error("ERR missing ranges argument")
	}
	ranges, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	bounds := c.Args[3:]
	if len(bounds)%2 != 0 || ranges != int64(len(bounds)/2) {
		return command.Error("ERR invalid number of ranges")
	}
	slots, err := parseSlots(c, bounds, slotPairs, func(int) error { return nil })
	if err != nil {
		return err
	}
	for slot := range slots.All() {
		// A primary's stream can be ahead of the bus, and a log is older than nodes.conf.
		if !c.Replaying() && f.shardOwns(slot) {
			return fmt.Errorf("ERR the slot %d is served by this node", slot)
		}
	}
	return f.emptySlots(c, slots)
}

func (f family) flushSlot(c *command.Call) error {
	if len(c.Args) > 4 {
		return c.SubcommandSyntaxError()
	}
	slot, err := parseSlot(c.Args[2])
	if err != nil {
		return err
	}
	if len(c.Args) == 4 && !command.Is(c.Args[3], "sync") && !command.Is(c.Args[3], "async") {
		return command.ErrSyntax
	}
	var slots bus.Slots
	slots.Add(slot)
	return f.emptySlots(c, &slots)
}

func (f family) emptySlots(c *command.Call, slots *bus.Slots) error {
	if f.node != nil && f.node.CanDeleteInSlices(c, slots) {
		return f.node.DeleteInSlices(c, slots)
	}
	f.deleteKeys(c, slots)
	c.Reply.OK()
	return nil
}

// deleteKeys propagates a DEL for each key, since Redis lacks FLUSHSLOT and Valkey lacks TRIMSLOTS.
func (f family) deleteKeys(c *command.Call, slots *bus.Slots) {
	deleted := func(key []byte) {
		c.DB.Changed(key, store.ClassGeneric, "del")
		c.Propagate("DEL").Arg(key)
	}
	if f.node == nil {
		deleteByScan(c.DB, slots, deleted)
		return
	}
	for slot := range slots.All() {
		for more := true; more; {
			more = c.DB.DeleteInSlot(slot, deletionBatch, deleted)
		}
	}
}

// deleteByScan is for a lone server, which does not keep its keys by slot.
func deleteByScan(db *store.DB, slots *bus.Slots, deleted func(key []byte)) {
	var keys [][]byte
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		keys = keys[:0]
		cursor = db.Scan(cursor, deletionBatch, func(e kv.Entry) {
			if slots.Has(hashslot.Of(e.Key())) {
				keys = append(keys, bytes.Clone(e.Key()))
			}
		})
		for _, key := range keys {
			if db.Delete(key) {
				deleted(key)
			}
		}
	}
}
