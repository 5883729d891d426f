package kv

import (
	"math"
	"math/rand/v2"
	"slices"
)

// maxCandidates is how many of the entries seen so far are remembered for eviction.
const maxCandidates = 16

// Order says which keys are evicted first.
type Order int

// The orders of eviction.
const (
	EvictNone Order = iota
	LeastRecent
	LeastFrequent
	SoonestDeadline
	AnyOrder
	// LeastRecentlyModified is LeastRecent where Get does not count as a use.
	LeastRecentlyModified
)

// Eviction says how Evict chooses keys. The zero value chooses none.
type Eviction struct {
	Order Order
	// OnlyExpiring spares keys without a deadline. SoonestDeadline implies it.
	OnlyExpiring bool
	// Samples is about how many keys are looked at for each one removed.
	Samples int
	// LogFactor slows the count of uses: at n above its start, one use in n*LogFactor+1 raises it.
	LogFactor int
	// DecayMinutes is the idle time that takes one off the count; 0 never does.
	DecayMinutes int
}

// SetEviction chooses how keys are evicted, and so what their uses record.
func (k *Keyspace) SetEviction(eviction Eviction) {
	eviction.OnlyExpiring = eviction.OnlyExpiring || eviction.Order == SoonestDeadline
	if eviction != k.eviction {
		k.eviction, k.candidates = eviction, make([]candidate, 0, maxCandidates)
		k.stampUsage()
	}
}

// Eviction returns how keys are evicted.
func (k *Keyspace) Eviction() Eviction { return k.eviction }

// OnEvict sets a function to call just before an evicted key is removed. It must not use the keyspace.
func (k *Keyspace) OnEvict(f func(db int, key []byte)) { k.onEvict = f }

// Progress is the outcome of a step of eviction.
type Progress int

const (
	// Advanced means that the step freed memory or came closer to it.
	Advanced Progress = iota
	// Stalled means that a snapshot keeps a deleted Object of unknown size; see [Keyspace.RetainedBytes].
	// No more is evicted meanwhile.
	Stalled
	// Exhausted means that no key may be evicted.
	Exhausted
)

// Evict does one step towards using less memory. It frees what was deleted and
// removes what has expired before it evicts a key, so it never takes more than needed.
func (k *Keyspace) Evict() Progress {
	if k.releaseStep() || k.expireStep() {
		return Advanced
	}
	db := k.drawDB()
	switch {
	case db == nil:
		return Exhausted
	case k.snapshot != nil && k.snapshot.unsized && k.snapshot.delaysFreeing():
		return Stalled
	case k.eviction.OnlyExpiring:
		db.sampleExpiring()
	case k.bySlot:
		db.sampleAtRandom()
	default:
		db.hand = db.table.Scan(db.hand, k.eviction.Samples, db.consider)
	}
	k.evictBest()
	return Advanced
}

// drawDB picks a database with a chance in proportion to its evictable keys.
func (k *Keyspace) drawDB() (drawn *DB) {
	if k.eviction.Order == EvictNone {
		return nil
	}
	total := 0
	for _, db := range k.dbs {
		keys := db.table.count
		if k.eviction.OnlyExpiring {
			keys = db.expiring
		}
		total += keys
		if keys > 0 && (keys == total || rand.IntN(total) < keys) {
			drawn = db
		}
	}
	return drawn
}

// sampleAtRandom is for keys kept by slot. A hand would dwell on those of one hash tag, and evict some however much they are used.
func (db *DB) sampleAtRandom() {
	db.table.Scan(db.table.drawHash()>>cursorShift, db.space.eviction.Samples, db.consider)
	if len(db.space.candidates) == 0 { // the last few keys may lie before almost every draw
		e, _ := db.table.Random()
		db.consider(e)
	}
}

// sampleExpiring takes its samples from the index of deadlines, so it finds keys
// with a deadline however few they are. It corrects the time of each group that it reads.
func (db *DB) sampleExpiring() {
	t := db.table
	var buf [2 * scanStride]uint64
	// Bounded, as the index still points to groups whose deadlines are gone.
	for seen, tries := 0, 0; seen < db.space.eviction.Samples && tries < 2*db.space.eviction.Samples; tries++ {
		s, group := t.dueGroup(db.space.eviction.Order == SoonestDeadline)
		earliestMs := Never
		for _, slot := range t.groupSlots(buf[:0], s, uint64(group)) {
			if e := t.heap.Entry(slotRef(slot)); e.DeadlineMs() != NoDeadline {
				earliestMs = min(earliestMs, e.DeadlineMs())
				db.consider(e)
				seen++
			}
		}
		if earliestMs != s.due.groupMs[group] {
			s.due.groupMs[group] = earliestMs
			t.requeue(s)
			if db.space.eviction.Order == SoonestDeadline {
				seen = 0 // another group may be first now
			}
		} else if db.space.eviction.Order == SoonestDeadline {
			return
		}
	}
}

// dueGroup returns a group that may hold a deadline: the earliest, or a random one.
func (t *Table) dueGroup(earliest bool) (*segment, int) {
	if s := t.due[0]; earliest {
		return s, slices.Index(s.due.groupMs[:], s.due.earliestMs)
	}
	s, group := t.due[rand.IntN(len(t.due))], rand.IntN(1<<groupBits)
	for s.due.groupMs[group] == Never {
		group = (group + 1) % (1 << groupBits)
	}
	return s, group
}

// candidate names an entry without a copy of its key. It is looked for again before it is evicted.
type candidate struct {
	score uint64
	hash  uint64
	ref   Ref
	db    *DB
}

// score is higher for an entry that should go sooner.
func (k *Keyspace) score(e Entry) uint64 {
	switch k.eviction.Order {
	case LeastRecent, LeastRecentlyModified:
		return uint64(k.idleTicks(e))
	case LeastFrequent:
		return uint64(maxCount - k.Frequency(e))
	case SoonestDeadline:
		return math.MaxUint64 - uint64(e.DeadlineMs())
	}
	return 0
}

func (db *DB) consider(e Entry) {
	k := db.space
	pool, score := k.candidates, k.score(e)
	if len(pool) == maxCandidates && score <= pool[0].score {
		return
	}
	place := 0
	for _, c := range pool {
		if c.ref == e.ref {
			return
		}
		if c.score < score {
			place++
		}
	}
	if len(pool) == maxCandidates {
		pool, place = slices.Delete(pool, 0, 1), place-1
	}
	k.candidates = slices.Insert(pool, place, candidate{score, db.table.hash(e.Key()), e.ref, db})
}

// evictBest removes the best candidate that is still there, and has not been used since it was chosen.
func (k *Keyspace) evictBest() {
	for len(k.candidates) > 0 {
		c := k.candidates[len(k.candidates)-1]
		k.candidates = k.candidates[:len(k.candidates)-1]
		s := c.db.table.segmentOf(c.hash)
		index := s.indexOf(s.tag(c.hash) | uint64(c.ref))
		if index < 0 {
			continue
		}
		e := k.heap.Entry(c.ref)
		if k.score(e) < c.score || k.eviction.OnlyExpiring && e.DeadlineMs() == NoDeadline {
			continue
		}
		c.db.drop(s, index, e, k.onEvict)
		c.db.table.shrink(s)
		return
	}
}
