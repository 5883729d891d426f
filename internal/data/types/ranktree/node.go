package ranktree

import (
	"encoding/binary"
	"math"

	"miniredis/kv"
)

// A node's bytes, with the part that only inner nodes have in brackets:
//
//	length:1 slotBytes:1 (score:8 entry:5 [child:5 items:5])...
const (
	nodeBytes   = 1024
	headerBytes = 2

	entryField     = 8
	childField     = 13
	itemsField     = 18
	leafSlotBytes  = childField
	innerSlotBytes = 23
	fieldMask      = 1<<40 - 1

	// A five-byte field is read as a word, so three bytes must follow the last slot.
	slotRoomBytes = nodeBytes - headerBytes - 3
	leafCapacity  = slotRoomBytes / leafSlotBytes
	innerCapacity = slotRoomBytes / innerSlotBytes
)

type node [nodeBytes]byte

func (n *node) len() int           { return int(n[0]) }
func (n *node) setLen(length int)  { n[0] = byte(length) }
func (n *node) isLeaf() bool       { return n[1] == leafSlotBytes }
func (n *node) offset(i int) int   { return headerBytes + i*int(n[1]) }
func (n *node) sparse() bool       { return n.len() < n.capacity()/4 }
func (n *node) entry(i int) kv.Ref { return kv.Ref(n.field(i, entryField)) }
func (n *node) child(i int) kv.Ref { return kv.Ref(n.field(i, childField)) }

func (n *node) itemsUnder(i int) int {
	return int(binary.LittleEndian.Uint64(n[headerBytes+itemsField+i*innerSlotBytes:]) & fieldMask)
}

func (n *node) capacity() int {
	if n.isLeaf() {
		return leafCapacity
	}
	return innerCapacity
}

func (n *node) score(i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(n[n.offset(i):]))
}

func (n *node) field(i, field int) uint64 {
	return binary.LittleEndian.Uint64(n[n.offset(i)+field:]) & fieldMask
}

func (n *node) setField(i, field int, value uint64) {
	b := n[n.offset(i)+field:][:5]
	binary.LittleEndian.PutUint32(b, uint32(value))
	b[4] = byte(value >> 32)
}

func (n *node) setItem(i int, score float64, entry kv.Ref) {
	binary.LittleEndian.PutUint64(n[n.offset(i):], math.Float64bits(score))
	n.setField(i, entryField, uint64(entry))
}

// itemsBefore counts the items in or under the first i slots.
func (n *node) itemsBefore(i int) int {
	if n.isLeaf() {
		return i
	}
	items := 0
	for j := range i {
		items += n.itemsUnder(j)
	}
	return items
}

// rankOf is itemsBefore for a node with that many items in all, counted from the nearer end.
func (n *node) rankOf(i, items int) int {
	if n.isLeaf() || 2*i <= n.len() {
		return n.itemsBefore(i)
	}
	for ; i < n.len(); i++ {
		items -= n.itemsUnder(i)
	}
	return items
}

// locate returns the slot that leads to a rank among an inner node's items, and the rank within that child.
func (n *node) locate(rank, items int) (i, rest int) {
	if 2*rank < items {
		for ; rank >= n.itemsUnder(i); i++ {
			rank -= n.itemsUnder(i)
		}
		return i, rank
	}
	for i = n.len(); items > rank; items -= n.itemsUnder(i) {
		i--
	}
	return i, rank - items
}

// countBelow returns how many slots score less than limit. It counts among every eighth, and then
// between two of those. Unlike in a binary search, no load waits for another, and no branch is a guess.
func (n *node) countBelow(limit float64) int {
	const stride = 8
	start := stride * n.countEvery(stride, stride-1, n.len(), limit)
	return start + n.countEvery(1, start, min(start+stride-1, n.len()), limit)
}

func (n *node) countEvery(step, start, end int, limit float64) (count int) {
	stepBytes := step * int(n[1])
	for at, stop := n.offset(start), n.offset(end); at < stop; at += stepBytes {
		below := 0
		if math.Float64frombits(binary.LittleEndian.Uint64(n[at:])) < limit {
			below = 1
		}
		count += below
	}
	return count
}

// describe makes slot i stand for a child as it is now.
func (n *node) describe(i int, ref kv.Ref, child *node) {
	n.setItem(i, child.score(0), child.entry(0))
	n.setField(i, childField, uint64(ref))
	n.setField(i, itemsField, uint64(child.itemsBefore(child.len())))
}

// open makes room for count slots at i.
func (n *node) open(i, count int) {
	copy(n[n.offset(i+count):], n[n.offset(i):n.offset(n.len())])
	n.setLen(n.len() + count)
}

// cut removes count slots at i.
func (n *node) cut(i, count int) {
	copy(n[n.offset(i):], n[n.offset(i+count):n.offset(n.len())])
	n.setLen(n.len() - count)
}

// share moves slots between neighbours until the left one has leftLen.
func share(left, right *node, leftLen int) {
	had := left.len()
	if leftLen < had {
		right.open(0, had-leftLen)
		copy(right[headerBytes:], left[left.offset(leftLen):left.offset(had)])
	} else {
		copy(left[left.offset(had):], right[headerBytes:right.offset(leftLen-had)])
		right.cut(0, leftLen-had)
	}
	left.setLen(leftLen)
}
