package ranktree

import "miniredis/kv"

// leavesPerStep bounds one call of Compact or Release.
const leavesPerStep = 128

// Repoint follows an entry to its new address. Both copies must be readable.
func (t *Tree) Repoint(score float64, from, to kv.Ref) {
	var p path
	t.seekItem(&p, score, from)
	for _, step := range p[:t.height+1] {
		if step.node.entry(step.index) == from {
			step.node.setField(step.index, entryField, uint64(to))
		}
	}
}

// Compact relocates some nodes, as [kv.Object] describes.
func (t *Tree) Compact() (done bool) {
	t.root = t.heap.Relocate(t.root)
	for range leavesPerStep {
		if t.compactRank >= t.items {
			t.compactRank = 0
			return true
		}
		n, rank, items := t.node(t.root), t.compactRank, t.items
		for !n.isLeaf() {
			var i int
			i, rank = n.locate(rank, items)
			items = n.itemsUnder(i)
			child := t.heap.Relocate(n.child(i))
			n.setField(i, childField, uint64(child))
			n = t.node(child)
		}
		t.compactRank += n.len() - rank
	}
	return false
}

// Release frees some nodes, as [kv.Object] describes. It reads no entry.
func (t *Tree) Release() (done bool) {
	for i := 0; i < leavesPerStep && t.nodes > 0; i++ {
		t.freeLastLeaf(t.root)
	}
	return t.nodes == 0
}

// freeLastLeaf also frees the nodes that this leaves empty, and reports whether ref was one.
func (t *Tree) freeLastLeaf(ref kv.Ref) bool {
	if n := t.node(ref); !n.isLeaf() {
		if t.freeLastLeaf(n.child(n.len() - 1)) {
			n.setLen(n.len() - 1)
		}
		if n.len() > 0 {
			return false
		}
	}
	t.freeNode(ref)
	return true
}

// Clone returns a tree of the same shape over the entries that twin returns for the present ones.
func (t *Tree) Clone(twin func(kv.Ref) kv.Ref) Tree {
	clone := Tree{heap: t.heap, height: t.height, items: t.items}
	clone.root = clone.copyNode(t.node(t.root), twin)
	return clone
}

func (t *Tree) copyNode(from *node, twin func(kv.Ref) kv.Ref) kv.Ref {
	ref, n := t.newNode(from[1])
	n.setLen(from.len())
	if from.isLeaf() {
		t.prefetch(from, 0, from.len())
	}
	for i := range n.len() {
		if n.isLeaf() {
			n.setItem(i, from.score(i), twin(from.entry(i)))
		} else {
			child := t.copyNode(t.node(from.child(i)), twin)
			n.describe(i, child, t.node(child))
		}
	}
	return ref
}
