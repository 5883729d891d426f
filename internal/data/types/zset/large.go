package zset

import (
	"encoding/binary"
	"math"

	"miniredis/internal/data/store"
	"miniredis/internal/data/types/ranktree"
	"miniredis/kv"
)

const (
	// largeBytes is what the struct takes on the Go heap.
	largeBytes = 72
	// warmMembers is how far ahead a run of pops looks.
	warmMembers = 16
)

// large is a sorted set that has outgrown its entry.
type large struct {
	heap   *kv.Heap
	scores *kv.Table // member to score
	order  ranktree.Tree
	// orderCompacted means that the present round of compaction has only the table left.
	orderCompacted bool
	touched        byte // keeps the compiler from dropping the loads that warm the cache
}

func scoreOf(e kv.Entry) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(e.Value())) }

// buildLarge returns a set of count items, which next gives in order.
func buildLarge(heap *kv.Heap, count int, next func() Item) *large {
	heap.Account(largeBytes)
	l := &large{heap: heap, scores: kv.NewTable(heap)}
	l.order = ranktree.Build(heap, count, func() (float64, kv.Ref) {
		item := next()
		return item.Score, l.setScore(item.Member, item.Score)
	})
	return l
}

func (l *large) setScore(member []byte, score float64) kv.Ref {
	var value [8]byte
	binary.LittleEndian.PutUint64(value[:], math.Float64bits(score))
	e, _ := l.scores.Set(member, value[:])
	return e.Ref()
}

// insert adds a member that is absent.
func (l *large) insert(member []byte, score float64) {
	l.order.Insert(score, l.setScore(member, score))
}

func (l *large) rescore(e kv.Entry, score float64) {
	l.order.Rescore(scoreOf(e), score, e.Ref())
	binary.LittleEndian.PutUint64(e.Value(), math.Float64bits(score))
}

func (l *large) remove(member []byte) bool {
	e, found := l.scores.Get(member)
	if found {
		l.order.Delete(scoreOf(e), e.Ref())
		l.scores.Delete(member)
	}
	return found
}

func (l *large) removeRange(start, end int) {
	l.order.DeleteRange(start, end, func(ref kv.Ref) { l.scores.Delete(l.heap.Entry(ref).Key()) })
	if left := l.order.Len(); end-start == 1 && left%warmMembers == 0 && (start == 0 || start == left) {
		l.warm(max(start-warmMembers, 0))
	}
}

// warm pulls the entries and slots of the members from a rank on into the processor's
// cache. In tight loops the misses overlap; each pop alone would wait for two in turn.
func (l *large) warm(rank int) {
	refs := make([]kv.Ref, 0, warmMembers)
	l.order.Walk(rank, false, func(_ float64, ref kv.Ref) bool {
		refs = append(refs, ref)
		return len(refs) < warmMembers
	})
	for _, ref := range refs {
		l.touched += l.heap.Entry(ref).Value()[0]
	}
	for _, ref := range refs {
		l.scores.Get(l.heap.Entry(ref).Key())
	}
}

// Compact implements kv.Object.
func (l *large) Compact() bool {
	if !l.orderCompacted {
		l.orderCompacted = l.order.Compact()
		return false
	}
	done := l.scores.CompactFunc(func(from, to kv.Ref) { l.order.Repoint(scoreOf(l.heap.Entry(to)), from, to) })
	l.orderCompacted = !done
	return done
}

// Release implements kv.Object.
func (l *large) Release() bool {
	if !l.order.Release() || !l.scores.Release() {
		return false
	}
	l.heap.Account(-largeBytes)
	return true
}

// Clone implements store.Collection.
func (l *large) Clone() store.Collection {
	l.heap.Account(largeBytes)
	scores := kv.NewTable(l.heap)
	order := l.order.Clone(func(ref kv.Ref) kv.Ref {
		e := l.heap.Entry(ref)
		twin, _ := scores.Set(e.Key(), e.Value())
		return twin.Ref()
	})
	return &large{heap: l.heap, scores: scores, order: order}
}

// MemoryBytes implements store.Collection.
func (l *large) MemoryBytes() int { return largeBytes + l.scores.MemoryBytes() + l.order.MemoryBytes() }
