package ranktree

import "miniredis/kv"

// Build returns a tree of count items, which next gives in order. It must be released.
func Build(heap *kv.Heap, count int, next func() (score float64, entry kv.Ref)) Tree {
	t := Tree{heap: heap, items: count}
	var widths [maxLevels]int // nodes at each level
	widths[0] = max((count+leafCapacity-1)/leafCapacity, 1)
	for ; widths[t.height] > 1; t.height++ {
		widths[t.height+1] = (widths[t.height] + innerCapacity - 1) / innerCapacity
	}
	b := builder{tree: &t, nodesLeft: widths, slotsLeft: [maxLevels]int{count}}
	copy(b.slotsLeft[1:], widths[:])
	t.root = b.build(t.height, next)
	return t
}

// builder shares the slots of each level evenly among its nodes, so that none is sparse.
type builder struct {
	tree                 *Tree
	nodesLeft, slotsLeft [maxLevels]int
}

func (b *builder) build(level int, next func() (float64, kv.Ref)) kv.Ref {
	slots := b.slotsLeft[level] / b.nodesLeft[level]
	b.slotsLeft[level] -= slots
	b.nodesLeft[level]--
	slotBytes := byte(innerSlotBytes)
	if level == 0 {
		slotBytes = leafSlotBytes
	}
	ref, n := b.tree.newNode(slotBytes)
	n.setLen(slots)
	for i := range slots {
		if level == 0 {
			score, entry := next()
			n.setItem(i, score, entry)
		} else {
			child := b.build(level-1, next)
			n.describe(i, child, b.tree.node(child))
		}
	}
	return ref
}
