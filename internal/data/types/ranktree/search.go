package ranktree

import (
	"bytes"

	"miniredis/kv"
)

// fewEntries are quicker to load at once than the three or four of them that a search reads in turn.
const fewEntries = 12

// path is the node and the slot at each level on the way to an item.
type path [maxLevels]struct {
	node  *node
	index int
}

// recount brings a level's slot up to date with a child that gained or lost items.
func (p *path) recount(level, delta int) {
	n, i, child := p[level].node, p[level].index, p[level-1].node
	n.setField(i, itemsField, uint64(n.itemsUnder(i)+delta))
	n.setItem(i, child.score(0), child.entry(0))
}

// seekItem leads p to the last item that is not after the given one, or to slot -1 of the first leaf.
func (t *Tree) seekItem(p *path, score float64, entry kv.Ref) {
	n := t.node(t.root)
	for level := t.height; level > 0; level-- {
		i := max(t.lastUpTo(n, score, entry), 0)
		p[level].node, p[level].index = n, i
		n = t.node(n.child(i))
	}
	p[0].node, p[0].index = n, t.lastUpTo(n, score, entry)
}

func (t *Tree) lastUpTo(n *node, score float64, entry kv.Ref) int {
	if last := n.len() - 1; last < 0 || n.score(last) < score {
		return last // as for every item of a load or a time series
	}
	low, high := n.countBelow(score), n.len()
	if low+1 < high && n.score(low+1) != score {
		high = low + 1
	}
	for low < high {
		if mid := (low + high) >> 1; n.score(mid) == score && t.keyUpTo(n.entry(mid), entry) {
			low = mid + 1
		} else {
			high = mid
		}
	}
	return low - 1
}

func (t *Tree) keyUpTo(a, b kv.Ref) bool {
	return a == b || bytes.Compare(t.heap.Entry(a).Key(), t.heap.Entry(b).Key()) <= 0
}

// seekRank leads p to the item at a rank below Len.
func (t *Tree) seekRank(p *path, rank int) {
	n, items := t.node(t.root), t.items
	for level := t.height; level > 0; level-- {
		var i int
		i, rank = n.locate(rank, items)
		p[level].node, p[level].index = n, i
		n, items = t.node(n.child(i)), n.itemsUnder(i)
	}
	p[0].node, p[0].index = n, rank
}

// Rank returns how many items precede an entry that is in the tree with that score.
func (t *Tree) Rank(score float64, entry kv.Ref) int {
	var p path
	t.seekItem(&p, score, entry)
	rank, items := p[0].index, t.items
	for level := t.height; level > 0; level-- {
		n, i := p[level].node, p[level].index
		rank, items = rank+n.rankOf(i, items), n.itemsUnder(i)
	}
	return rank
}

// CountBelow returns how many items score less than limit.
func (t *Tree) CountBelow(limit float64) int {
	rank, items := 0, t.items
	for n := t.node(t.root); ; {
		i := n.countBelow(limit) - 1
		if n.isLeaf() || i < 0 {
			return rank + i + 1
		}
		rank, items = rank+n.rankOf(i, items), n.itemsUnder(i)
		n = t.node(n.child(i))
	}
}

// CountWhile returns the rank of the first item for which before is false, given that it stays false.
// It looks first just after the rank near, unless that is zero.
func (t *Tree) CountWhile(near int, before func(score float64, entry kv.Ref) bool) int {
	if 0 < near && near < t.items {
		var p path
		t.seekRank(&p, near-1)
		leaf, low := p[0].node, p[0].index
		if high := min(low+fewEntries, leaf.len()-1); before(leaf.score(low), leaf.entry(low)) && !before(leaf.score(high), leaf.entry(high)) {
			return near - 1 - low + t.firstNot(before, leaf, low+1, high)
		}
	}
	rank, items := 0, t.items
	for n := t.node(t.root); ; {
		i := t.firstNot(before, n, 0, n.len()) - 1
		if n.isLeaf() || i < 0 {
			return rank + i + 1
		}
		rank, items = rank+n.rankOf(i, items), n.itemsUnder(i)
		n = t.node(n.child(i))
	}
}

// firstNot returns the first slot from low up to high for which before is false, or else high.
func (t *Tree) firstNot(before func(float64, kv.Ref) bool, n *node, low, high int) int {
	for fetched := !n.isLeaf(); low < high; {
		if !fetched && high-low <= fewEntries {
			t.prefetch(n, low, high)
			fetched = true
		}
		if mid := (low + high) >> 1; before(n.score(mid), n.entry(mid)) {
			low = mid + 1
		} else {
			high = mid
		}
	}
	return low
}

// Walk visits the items from a rank on, upwards or in reverse, while visit returns true. It prefetches
// the entries of the first reads items, a leaf at a time. The tree must not change meanwhile.
func (t *Tree) Walk(rank, reads int, reverse bool, visit func(score float64, entry kv.Ref) bool) {
	step := 1
	if reverse {
		step = -1
	}
	var p path
	for 0 <= rank && rank < t.items {
		t.seekRank(&p, rank)
		leaf, i := p[0].node, p[0].index
		if reverse {
			t.prefetch(leaf, i+1-min(reads, i+1), i+1)
		} else {
			t.prefetch(leaf, i, i+min(reads, leaf.len()-i))
		}
		for ; 0 <= i && i < leaf.len(); i, rank, reads = i+step, rank+step, reads-1 {
			if !visit(leaf.score(i), leaf.entry(i)) {
				return
			}
		}
	}
}

// prefetch starts to load the entries of the slots from start up to end, if there are several.
func (t *Tree) prefetch(n *node, start, end int) {
	if end-start < 2 {
		return
	}
	var entries [leafCapacity]kv.Ref
	for i := start; i < end; i++ {
		entries[i-start] = n.entry(i)
	}
	t.heap.Prefetch(entries[:end-start])
}
