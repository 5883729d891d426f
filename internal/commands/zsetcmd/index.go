package zsetcmd

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/zset"
)

const (
	positionBits = 40
	positionMask = 1<<positionBits - 1
	// groupStride, which is odd, moves the members of each group to other slots and tags.
	groupStride = 0x9e3779b97f4a7c15
)

var indexSeed = maphash.MakeSeed()

// memberIndex is a list of items that finds a member without copying it, as a map would.
// The items may form groups, within each of which the members are distinct.
type memberIndex struct {
	items []zset.Item
	slots []uint64 // linearly probed: the top of a hash and a position counted from one, or zero
}

// reserve makes room for that many items in all. An index that has several groups cannot grow.
func (x *memberIndex) reserve(items int) {
	x.items = slices.Grow(x.items, items-len(x.items))
	if size := 1 << bits.Len(uint(items+items/2)); size > len(x.slots) {
		clear(x.slots)
		x.slots = slices.Grow(x.slots[:0], size)[:size]
		for i, item := range x.items {
			_, slot, tag := x.probe(item.Member, 0, 0)
			*slot = tag | uint64(i+1)
		}
	}
}

func (x *memberIndex) recycle() {
	command.Recycle(&x.items)
	command.Recycle(&x.slots)
}

// probe returns the slot of a member of the group that takes the positions from start up to end, and the member's
// item. If that is nil, the slot is free and tag is what it should hold beside a position.
func (x *memberIndex) probe(member []byte, start, end int) (item *zset.Item, slot *uint64, tag uint64) {
	hash := maphash.Bytes(indexSeed, member) + uint64(start)*groupStride
	tag = hash &^ positionMask
	for ; ; hash++ {
		slot = &x.slots[hash&uint64(len(x.slots)-1)]
		if *slot == 0 {
			return nil, slot, tag
		}
		at := int(*slot&positionMask) - 1
		if *slot&^positionMask == tag && start <= at && at < end && string(x.items[at].Member) == string(member) {
			return &x.items[at], slot, tag
		}
	}
}

// add appends an item to the last group, which begins at start, unless it has that member: then it returns the old item.
func (x *memberIndex) add(start int, member []byte, score float64) *zset.Item {
	old, slot, tag := x.probe(member, start, len(x.items))
	if old == nil {
		x.items = append(x.items, zset.Item{Member: member, Score: score})
		*slot = tag | uint64(len(x.items))
	}
	return old
}
