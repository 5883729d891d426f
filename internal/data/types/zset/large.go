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
	selectBatch = 32
)

// large is a sorted set that has outgrown its entry.
type large struct {
	heap   *kv.Heap
	scores *kv.Table // member to score
	order  ranktree.Tree
	// orderCompacted means that the present round of compaction has only the table left.
	orderCompacted bool
}

func scoreOf(e kv.Entry) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(e.Value())) }

// buildLarge returns a set of count items, which next gives in order.
func buildLarge(heap *kv.Heap, count int, next func() Item) *large {
	heap.Account(largeBytes)
	l := &large{heap: heap, scores: kv.NewTable(heap)}
	l.scores.Expect(count)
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
	members := make([][]byte, 0, warmMembers)
	l.order.Walk(rank, warmMembers, false, func(_ float64, ref kv.Ref) bool {
		members = append(members, l.heap.Entry(ref).Key())
		return len(members) < warmMembers
	})
	l.scores.GetEach(members, func(int, kv.Entry) {})
}

// selectScores is [View.Select]. It gathers the wanted items before it reads their entries.
func (l *large) selectScores(low, high float64, wanted func(float64) bool, visit func([]byte, float64) bool) {
	var scores [selectBatch]float64
	var entries [selectBatch]kv.Ref
	gathered := 0
	flush := func() bool {
		batch := entries[:gathered]
		gathered = 0
		l.heap.Prefetch(batch)
		for i, ref := range batch {
			if !visit(l.heap.Entry(ref).Key(), scores[i]) {
				return false
			}
		}
		return true
	}
	l.order.Walk(l.order.CountBelow(low), 0, false, func(score float64, ref kv.Ref) bool {
		if score < high && wanted(score) {
			scores[gathered], entries[gathered] = score, ref
			gathered++
		}
		return score < high && (gathered < selectBatch || flush())
	})
	flush()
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
	scores.Expect(l.scores.Len())
	order := l.order.Clone(func(ref kv.Ref) kv.Ref {
		e := l.heap.Entry(ref)
		twin, _ := scores.Set(e.Key(), e.Value())
		return twin.Ref()
	})
	return &large{heap: l.heap, scores: scores, order: order}
}

// MemoryBytes implements store.Collection.
func (l *large) MemoryBytes() int { return largeBytes + l.scores.MemoryBytes() + l.order.MemoryBytes() }
