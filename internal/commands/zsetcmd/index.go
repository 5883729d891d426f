package zsetcmd

import (
	"hash/maphash"
	"slices"

	"miniredis/internal/data/types/zset"
)

const minIndexSlots = 16

var indexSeed = maphash.MakeSeed()

// memberIndex finds a member among the items of a union being built, without copying it as a map would.
// It is a linearly probed table of positions counted from one.
type memberIndex []int

// slot returns where a member's position is kept. If that is zero the member is
// new, and the caller must append it to items and store its position.
func (x *memberIndex) slot(items []zset.Item, member []byte) *int {
	if 2*len(items) >= len(*x) {
		slots := max(2*len(*x), minIndexSlots)
		*x = slices.Grow((*x)[:0], slots)[:slots]
		clear(*x)
		for i, item := range items {
			*x.probe(items, item.Member) = i + 1
		}
	}
	return x.probe(items, member)
}

func (x *memberIndex) probe(items []zset.Item, member []byte) *int {
	slots := *x
	for i := maphash.Bytes(indexSeed, member); ; i++ {
		slot := &slots[i&uint64(len(slots)-1)]
		if *slot == 0 || string(items[*slot-1].Member) == string(member) {
			return slot
		}
	}
}
