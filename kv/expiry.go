package kv

import (
	"math"
	"slices"
)

const (
	// NoDeadline is the deadline of a key that does not expire.
	NoDeadline int64 = 0
	// KeepDeadline asks a write to leave the key's deadline as it is.
	KeepDeadline int64 = -1
	// Never is the time of work that is not planned.
	Never int64 = math.MaxInt64

	groupBits = 6
)

// Expiry says what happens to a key whose deadline has come.
type Expiry int

const (
	// RemoveExpired is the default: such a key is absent, and is removed on time.
	RemoveExpired Expiry = iota
	// HideExpired is for a replica, whose primary decides: the key is absent, but only a write to it removes it.
	HideExpired
	// KeepExpired is for replaying changes made in the past: the key is present.
	KeepExpired
)

// SetExpiry chooses what happens to expired keys from now on, and returns the last choice.
func (k *Keyspace) SetExpiry(expiry Expiry) Expiry {
	k.chosenExpiry, expiry = expiry, k.chosenExpiry
	k.HoldExpired(k.expiredHeld)
	return expiry
}

// HoldExpired makes RemoveExpired act as HideExpired while hold is true, also across calls of SetExpiry.
func (k *Keyspace) HoldExpired(hold bool) {
	k.expiredHeld, k.expiry = hold, k.chosenExpiry
	if hold && k.expiry == RemoveExpired {
		k.expiry = HideExpired
	}
}

// Expiry returns what happens to expired keys.
func (k *Keyspace) Expiry() Expiry { return k.expiry }

// Expired reports whether a key with that deadline would be absent now.
func (k *Keyspace) Expired(deadlineMs int64) bool {
	return deadlineMs <= k.nowMs && k.expiry != KeepExpired
}

func (k *Keyspace) absent(e Entry) bool { return e.expiredAt(k.nowMs) && k.expiry != KeepExpired }

// dueTimes holds, for each group of a segment's hashes, a time before which no
// key in it expires. Removing or extending a deadline leaves the time too
// early, which costs one sweep that finds nothing and corrects it.
type dueTimes struct {
	earliestMs int64
	queueIndex int
	groupMs    [1 << groupBits]int64
}

func (s *segment) group(hash uint64) int { return int(hash << s.localDepth() >> (64 - groupBits)) }

func (t *Table) noteDeadline(s *segment, group int, deadlineMs int64) {
	if s.due == nil {
		s.placeDue(t.heap, t.heap.Alloc(dueTimesBytes))
		s.due.earliestMs = Never
		for g := range s.due.groupMs {
			s.due.groupMs[g] = Never
		}
		t.due.add(s)
	}
	if deadlineMs < s.due.groupMs[group] {
		s.due.groupMs[group] = deadlineMs
		if deadlineMs < s.due.earliestMs {
			s.due.earliestMs = deadlineMs
			t.due.fix(s.due.queueIndex)
		}
	}
}

func (t *Table) forgetDeadlines(s *segment) {
	if s.due != nil {
		t.due.remove(s.due.queueIndex)
		t.heap.Free(s.dueBlock)
		s.due = nil
	}
}

// inheritDeadlines carries due times across a split, merge or resize without reading any entry.
func (t *Table) inheritDeadlines(to, from *segment) {
	if from.due == nil {
		return
	}
	finer := from
	if to.depth > from.depth {
		finer = to
	}
	for g := range uint64(1 << groupBits) {
		hash := finer.prefix | g<<(64-groupBits)>>finer.localDepth()
		if dueMs := from.due.groupMs[from.group(hash)]; dueMs != Never {
			t.noteDeadline(to, to.group(hash), dueMs)
		}
	}
}

func (t *Table) nextDueMs() int64 {
	if len(t.due) == 0 {
		return Never
	}
	return t.due[0].due.earliestMs
}

// sweep removes the expired keys of the segment that has been due longest.
func (db *DB) sweep() {
	t, s := db.table, db.table.due[0]
	for g, dueMs := range s.due.groupMs {
		if dueMs <= db.space.nowMs {
			s.due.groupMs[g] = db.sweepGroup(s, uint64(g))
		}
	}
	t.requeue(s)
	t.shrink(s)
}

// requeue moves a segment in the queue after its group times have changed.
func (t *Table) requeue(s *segment) {
	s.due.earliestMs = slices.Min(s.due.groupMs[:])
	if s.due.earliestMs == Never {
		t.forgetDeadlines(s)
	} else {
		t.due.fix(s.due.queueIndex)
	}
}

// groupSlots appends the slots of a group, and warms their entries.
func (t *Table) groupSlots(dst []uint64, s *segment, group uint64) []uint64 {
	dst = s.collect(dst, group<<(64-groupBits), (group+1)<<(64-groupBits)-1)
	t.heap.prefetchEntries(dst)
	return dst
}

// sweepGroup returns the earliest deadline that it left.
func (db *DB) sweepGroup(s *segment, group uint64) int64 {
	var buf [2 * scanStride]uint64
	earliestMs := Never
	for _, slot := range db.table.groupSlots(buf[:0], s, group) {
		e := db.table.heap.Entry(slotRef(slot))
		if e.expiredAt(db.space.nowMs) {
			db.expire(s, s.indexOf(slot), e)
		} else if deadlineMs := e.DeadlineMs(); deadlineMs != NoDeadline {
			earliestMs = min(earliestMs, deadlineMs)
		}
	}
	return earliestMs
}

// expireStep sweeps one segment, if any may be due. Databases take turns.
func (k *Keyspace) expireStep() bool {
	if k.nextDueMs > k.nowMs || k.expiry != RemoveExpired {
		return false
	}
	earliestMs := Never
	for range k.dbs {
		k.lastSwept = (k.lastSwept + 1) % len(k.dbs)
		db := k.dbs[k.lastSwept]
		if db.table.nextDueMs() <= k.nowMs {
			db.sweep()
			return true
		}
		earliestMs = min(earliestMs, db.table.nextDueMs())
	}
	k.nextDueMs = earliestMs
	return false
}
