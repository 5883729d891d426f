package ranktree

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/kv"
)

type item struct {
	score float64
	key   string
}

func compare(a, b item) int {
	return cmp.Or(cmp.Compare(a.score, b.score), strings.Compare(a.key, b.key))
}

// model is a tree beside the sorted slice that it should equal.
type model struct {
	t     *testing.T
	heap  *kv.Heap
	table *kv.Table
	tree  Tree
	items []*item
	added int
}

func newModel(t *testing.T, heap *kv.Heap) *model {
	return &model{t: t, heap: heap, table: kv.NewTable(heap), tree: New(heap)}
}

func (m *model) insert(score float64) {
	m.added++
	it := &item{score, strconv.Itoa(m.added)}
	e, _ := m.table.Set([]byte(it.key), nil)
	m.tree.Insert(score, e.Ref())
	rank, _ := slices.BinarySearchFunc(m.items, it, func(a, b *item) int { return compare(*a, *b) })
	m.items = slices.Insert(m.items, rank, it)
}

func (m *model) entry(rank int) kv.Ref {
	e, _ := m.table.Get([]byte(m.items[rank].key))
	return e.Ref()
}

func (m *model) forget(ref kv.Ref) { m.table.Delete(m.heap.Entry(ref).Key()) }

func (m *model) delete(rank int) {
	ref := m.entry(rank)
	m.tree.Delete(m.items[rank].score, ref)
	m.forget(ref)
	m.items = slices.Delete(m.items, rank, rank+1)
}

func (m *model) deleteRange(start, end int) {
	m.tree.DeleteRange(start, end, m.forget)
	m.items = slices.Delete(m.items, start, end)
}

func (m *model) itemAt(score float64, ref kv.Ref) item {
	return item{score, string(m.heap.Entry(ref).Key())}
}

// probe asks every kind of question about one rank.
func (m *model) probe(rank int, reverse bool) {
	want := *m.items[rank]
	if got := m.tree.Rank(want.score, m.entry(rank)); got != rank {
		m.t.Fatalf("Rank(%v) = %d, want %d", want, got, rank)
	}
	if got := m.tree.CountWhile(rank+3-m.added%20, func(s float64, ref kv.Ref) bool { return compare(m.itemAt(s, ref), want) < 0 }); got != rank {
		m.t.Fatalf("CountWhile(below %v) = %d, want %d", want, got, rank)
	}
	below, _ := slices.BinarySearchFunc(m.items, want.score, func(it *item, score float64) int { return cmp.Compare(it.score, score) })
	if got := m.tree.CountBelow(want.score); got != below {
		m.t.Fatalf("CountBelow(%v) = %d, want %d", want.score, got, below)
	}
	step, left := 1, min(len(m.items)-rank, 100)
	if reverse {
		step, left = -1, min(rank+1, 100)
	}
	m.tree.Walk(rank, left, reverse, func(score float64, ref kv.Ref) bool {
		if got := m.itemAt(score, ref); got != *m.items[rank] {
			m.t.Fatalf("rank %d is %v, want %v", rank, got, *m.items[rank])
		}
		rank, left = rank+step, left-1
		return left > 0
	})
	if left != 0 {
		m.t.Fatalf("the walk ended %d items early", left)
	}
}

// check compares every item, and verifies the shape of every node.
func (m *model) check() {
	rank, nodes := 0, 0
	var visit func(n *node, level int)
	visit = func(n *node, level int) {
		nodes++
		if n.isLeaf() != (level == 0) || n.len() > n.capacity() || level < m.tree.height && n.sparse() || level > 0 && n.len() < 2 {
			m.t.Fatalf("a node at level %d of %d has %d slots of %d bytes", level, m.tree.height, n.len(), n[1])
		}
		for i := range n.len() {
			first := rank
			if n.score(i) != m.items[rank].score || n.entry(i) != m.entry(rank) {
				m.t.Fatalf("level %d does not name %v at rank %d", level, *m.items[rank], rank)
			}
			if level == 0 {
				rank++
				continue
			}
			visit(m.tree.node(n.child(i)), level-1)
			if n.itemsUnder(i) != rank-first {
				m.t.Fatalf("a slot counts %d items, want %d", n.itemsUnder(i), rank-first)
			}
		}
	}
	visit(m.tree.node(m.tree.root), m.tree.height)
	if rank != len(m.items) || m.tree.Len() != rank || m.table.Len() != rank || m.tree.MemoryBytes() != nodes*nodeBytes {
		m.t.Fatalf("%d items in %d nodes, counted as %d in %d; want %d", rank, nodes, m.tree.Len(), m.tree.nodes, len(m.items))
	}
}

func (m *model) clone() *model {
	twin := &model{t: m.t, heap: m.heap, table: kv.NewTable(m.heap), items: slices.Clone(m.items), added: m.added}
	twin.tree = m.tree.Clone(func(ref kv.Ref) kv.Ref {
		e, _ := twin.table.Set(m.heap.Entry(ref).Key(), nil)
		return e.Ref()
	})
	return twin
}

// Compact and Release make a model a kv.Object.
func (m *model) Compact() bool {
	scores := map[string]float64{}
	for _, it := range m.items {
		scores[it.key] = it.score
	}
	moved := func(from, to kv.Ref) { m.tree.Repoint(scores[string(m.heap.Entry(to).Key())], from, to) }
	finish(func() bool { return m.table.CompactFunc(moved) })
	finish(m.tree.Compact)
	return true
}

func (m *model) Release() bool { return m.tree.Release() && m.table.Release() }

func finish(step func() bool) (steps int) {
	for steps = 1; !step(); {
		steps++
	}
	return steps
}

func newKeyspace(t *testing.T) *kv.Keyspace {
	space := kv.New(1)
	t.Cleanup(space.Close)
	return space
}

func TestAgainstModel(t *testing.T) {
	for name, next := range map[string]func(r *rand.Rand, i int) float64{
		"random":     func(r *rand.Rand, _ int) float64 { return r.NormFloat64() },
		"ties":       func(r *rand.Rand, _ int) float64 { return float64(r.IntN(3)) },
		"ascending":  func(_ *rand.Rand, i int) float64 { return float64(i) },
		"descending": func(_ *rand.Rand, i int) float64 { return float64(-i) },
	} {
		t.Run(name, func(t *testing.T) {
			space, r := newKeyspace(t), rand.New(rand.NewPCG(1, 2))
			before := space.Memory().UsedBytes
			m := newModel(t, space.Heap())
			for _, target := range []int{9000, 50, 4000, 0} {
				m.wander(r, target, next)
				twin := m.clone()
				finish(m.Release)
				m = twin
				m.check()
			}
			finish(m.Release)
			if space.Memory().UsedBytes != before {
				t.Errorf("%d bytes remain", space.Memory().UsedBytes-before)
			}
		})
	}
}

// wander makes random changes that drift towards a number of items.
func (m *model) wander(r *rand.Rand, target int, next func(*rand.Rand, int) float64) {
	for step, growing := 0, len(m.items) < target; len(m.items) != target; step++ {
		if len(m.items) == 0 || (r.IntN(5) > 0) == growing {
			m.insert(next(r, m.added))
			continue
		}
		rank := []int{0, len(m.items) - 1, r.IntN(len(m.items)), r.IntN(len(m.items))}[r.IntN(4)]
		m.probe(rank, r.IntN(2) == 0)
		if !growing && r.IntN(100) == 0 {
			m.deleteRange(rank, min(rank+r.IntN(300), len(m.items), rank+len(m.items)-target))
		} else {
			m.delete(rank)
		}
		if step%200 == 0 {
			m.check()
		}
	}
	m.check()
}

func TestBuiltTreesAreSound(t *testing.T) {
	const twoLevels = leafCapacity * innerCapacity
	heap := newKeyspace(t).Heap()
	for _, count := range []int{0, 1, leafCapacity, leafCapacity + 1, twoLevels, twoLevels + 1, 9000} {
		m := &model{t: t, heap: heap, table: kv.NewTable(heap)}
		m.tree = Build(heap, count, func() (float64, kv.Ref) {
			m.added++
			it := &item{float64(m.added), strconv.Itoa(m.added)}
			m.items = append(m.items, it)
			e, _ := m.table.Set([]byte(it.key), nil)
			return it.score, e.Ref()
		})
		m.check()
		m.wander(rand.New(rand.NewPCG(1, 2)), count+100, func(r *rand.Rand, i int) float64 { return float64(r.IntN(i + 1)) })
	}
}

func TestCompactionMovesNodesAndEntries(t *testing.T) {
	space := newKeyspace(t)
	m := newModel(t, space.Heap())
	var ballast []kv.Ref
	for i := range 20000 {
		m.insert(float64(i / 100))
		for range 20 {
			ballast = append(ballast, m.heap.Alloc(12))
		}
		if i%4 == 0 {
			ballast = append(ballast, m.heap.Alloc(nodeBytes))
		}
	}
	for _, ref := range ballast {
		m.heap.Free(ref)
	}
	space.DB(0).SetObject([]byte("tree"), 0, m, kv.NoDeadline)
	for nowMs := int64(1); nowMs < 5000; nowMs += 1000 {
		space.SetNow(nowMs)
		finish(func() bool { return !space.Maintain() })
	}
	m.check()
	if memory := space.Memory(); memory.ResidentBytes > memory.UsedBytes+3<<20 {
		t.Errorf("%d bytes are resident for %d in use", memory.ResidentBytes, memory.UsedBytes)
	}
	if steps := finish(m.tree.Release); steps < 2 {
		t.Errorf("released in %d step", steps)
	}
}
