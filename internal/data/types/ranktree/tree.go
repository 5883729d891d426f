// Package ranktree orders the entries of a kv.Table by a score, then by key, and
// finds an item from its rank or a rank from its item in logarithmic time.
//
// It is a B+tree of 1 KiB nodes in a kv.Heap. An item takes 13 bytes: the score
// and the entry's address, through which the key is read when scores tie. An
// inner slot holds a child, the number of items under it and a copy of the
// first of them. The copy is kept exact, not merely a bound, so that no node
// ever names an entry that has been freed. Only its parent knows a node's
// address, which makes nodes cheap to move. All but the root are at least a
// quarter full.
package ranktree

import "miniredis/kv"

// maxLevels of quarter-full nodes hold more entries than a kv.Ref can address.
const maxLevels = 12

// Tree is a sequence of distinct entries. Scores must not be NaN, and an entry
// must stay readable for as long as it is in the tree.
type Tree struct {
	heap        *kv.Heap
	root        kv.Ref
	height      int // the root's level; leaves are at 0
	items       int
	nodes       int
	compactRank int
}

// New returns an empty tree, which must be released.
func New(heap *kv.Heap) Tree {
	t := Tree{heap: heap}
	t.root, _ = t.newNode(leafSlotBytes)
	return t
}

// Len returns the number of items.
func (t *Tree) Len() int { return t.items }

// MemoryBytes returns the memory that the nodes take.
func (t *Tree) MemoryBytes() int { return t.nodes * nodeBytes }

func (t *Tree) node(ref kv.Ref) *node { return (*node)(t.heap.Bytes(ref)) }

func (t *Tree) newNode(slotBytes byte) (kv.Ref, *node) {
	ref := t.heap.Alloc(nodeBytes)
	n := t.node(ref)
	n[0], n[1] = 0, slotBytes
	t.nodes++
	return ref, n
}

func (t *Tree) freeNode(ref kv.Ref) {
	t.heap.Free(ref)
	t.nodes--
}

// Insert adds an entry that is not in the tree.
func (t *Tree) Insert(score float64, entry kv.Ref) {
	var p path
	t.seekItem(&p, score, entry)
	t.items++
	n, i, sibling := t.makeRoom(p[0].node, p[0].index+1)
	n.setItem(i, score, entry)
	for level := 1; level <= t.height; level++ {
		parent, at, child := p[level].node, p[level].index, p[level-1].node
		if sibling == 0 {
			p.recount(level, 1)
			continue
		}
		parent.describe(at, parent.child(at), child)
		added := sibling
		n, i, sibling = t.makeRoom(parent, at+1)
		n.describe(i, added, t.node(added))
	}
	if sibling != 0 {
		ref, root := t.newNode(innerSlotBytes)
		root.setLen(2)
		root.describe(0, t.root, t.node(t.root))
		root.describe(1, sibling, t.node(sibling))
		t.root = ref
		t.height++
	}
}

// makeRoom opens slot i of a node and returns where it is. A full node first splits off a sibling.
func (t *Tree) makeRoom(n *node, i int) (holder *node, index int, sibling kv.Ref) {
	if full := n.capacity(); n.len() == full {
		// Growth at one end is likely to go on, so the other part is left fuller.
		keep := full / 2
		if i == full {
			keep = full - full/4
		} else if i <= 1 {
			keep = full / 4
		}
		var right *node
		sibling, right = t.newNode(n[1])
		share(n, right, keep)
		if i > keep {
			n, i = right, i-keep
		}
	}
	n.open(i, 1)
	return n, i, sibling
}

// Delete removes an entry that is in the tree with that score.
func (t *Tree) Delete(score float64, entry kv.Ref) {
	var p path
	t.seekItem(&p, score, entry)
	t.cut(&p, 1)
}

// Rescore gives another score to an entry that is in the tree with the old one.
func (t *Tree) Rescore(old, score float64, entry kv.Ref) {
	var p path
	t.seekItem(&p, old, entry)
	if leaf, i := p[0].node, p[0].index; 0 < i && i+1 < leaf.len() && leaf.score(i-1) < score && score < leaf.score(i+1) {
		leaf.setItem(i, score, entry)
		return
	}
	t.cut(&p, 1)
	t.Insert(score, entry)
}

// DeleteRange removes the ranks from start up to end. It passes each entry to
// removed, which may free it.
func (t *Tree) DeleteRange(start, end int, removed func(kv.Ref)) {
	var p path
	for start < end {
		t.seekRank(&p, start)
		leaf, first := p[0].node, p[0].index
		count := min(end-start, leaf.len()-first)
		t.prefetch(leaf, first, first+count)
		for i := range count {
			removed(leaf.entry(first + i))
		}
		t.cut(&p, count)
		end -= count
	}
}

// cut removes items from the leaf at the end of a path. It reads no entry.
func (t *Tree) cut(p *path, count int) {
	p[0].node.cut(p[0].index, count)
	t.items -= count
	for level := 1; level <= t.height; level++ {
		if p[level-1].node.sparse() {
			t.rebalance(p[level].node, max(p[level].index-1, 0))
		} else {
			p.recount(level, -count)
		}
	}
	if root := p[t.height].node; t.height > 0 && root.len() == 1 {
		only := root.child(0)
		t.freeNode(t.root)
		t.root = only
		t.height--
	}
}

// rebalance merges the children at i and i+1, or evens them out if one node would be nearly full.
func (t *Tree) rebalance(parent *node, i int) {
	leftRef, rightRef := parent.child(i), parent.child(i+1)
	left, right := t.node(leftRef), t.node(rightRef)
	if total := left.len() + right.len(); total <= left.capacity()*7/8 {
		share(left, right, total)
		t.freeNode(rightRef)
		parent.cut(i+1, 1)
	} else {
		share(left, right, total/2)
		parent.describe(i+1, rightRef, right)
	}
	parent.describe(i, leftRef, left)
}
