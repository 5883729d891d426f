package kv

import "math"

// A table of up to unindexedSlots has no index of deadlines, which would outweigh its keys. A sweep reads them all.
const unindexedSlots = 128

// memberDeadlines is what a [Table] gains with its first deadline. A database keeps such figures itself.
type memberDeadlines struct {
	count       int
	unindexedMs int64 // no deadline that the index lacks is earlier
}

// SetUntil is Set with a positive deadline, NoDeadline or KeepDeadline. The value may be the key's own.
// A table knows no time: the key is there until [Table.Expire] removes it.
func (t *Table) SetUntil(key, value []byte, deadlineMs int64) (added bool) {
	at, old := t.find(key)
	flags, oldMs := byte(0), NoDeadline
	if at.found() {
		flags, oldMs = old.b[0]&flagDeadline, old.DeadlineMs()
	}
	if deadlineMs == KeepDeadline {
		deadlineMs = oldMs
	}
	if deadlineMs != NoDeadline {
		flags = flagDeadline
	}
	t.write(at, old, flags, key, value, len(value)).setDeadline(deadlineMs)
	if oldMs != NoDeadline {
		t.deadlines.count--
	}
	if deadlineMs != NoDeadline {
		t.addDeadline(at.hash, deadlineMs)
	}
	return !at.found()
}

// Expiring returns the number of keys with a deadline, and a time before which none comes: Never if there is none.
func (t *Table) Expiring() (keys int, dueMs int64) {
	if t.deadlines == nil || t.deadlines.count == 0 {
		return 0, Never
	}
	return t.deadlines.count, min(t.deadlines.unindexedMs, t.nextDueMs())
}

// Expire removes the keys of one segment whose deadline has come, each after calling visit, which must not use the table.
// Repeat it while Expiring gives a time that has come.
func (t *Table) Expire(nowMs int64, visit func(Entry)) {
	if _, dueMs := t.Expiring(); dueMs > nowMs {
		return
	}
	var buf [unindexedSlots]uint64
	if len(t.due) == 0 {
		s := t.dir[0]
		t.deadlines.unindexedMs = t.expireSlots(s, s.collect(buf[:0], 0, math.MaxUint64), nowMs, visit)
		t.shrink(s)
		return
	}
	s := t.due[0]
	for g, dueMs := range s.due.groupMs {
		if dueMs <= nowMs {
			s.due.groupMs[g] = t.expireSlots(s, t.groupSlots(buf[:0], s, uint64(g)), nowMs, visit)
		}
	}
	t.requeue(s)
	t.shrink(s)
}

// expireSlots returns the earliest deadline that it left.
func (t *Table) expireSlots(s *segment, slots []uint64, nowMs int64, visit func(Entry)) int64 {
	earliestMs := Never
	for _, slot := range slots {
		e := t.heap.Entry(slotRef(slot))
		if e.expiredAt(nowMs) {
			visit(e)
			t.deadlines.count--
			t.remove(s, s.indexOf(slot))
		} else if deadlineMs := e.DeadlineMs(); deadlineMs != NoDeadline {
			earliestMs = min(earliestMs, deadlineMs)
		}
	}
	return earliestMs
}

func (t *Table) addDeadline(hash uint64, deadlineMs int64) {
	if t.deadlines == nil {
		t.keepDeadlines(memberDeadlines{unindexedMs: Never})
	}
	t.deadlines.count++
	if s := t.segmentOf(hash); t.stepped || t.depth > 0 || s.due != nil || len(s.slots) > unindexedSlots {
		t.noteDeadline(s, s.group(hash), deadlineMs)
	} else {
		t.deadlines.unindexedMs = min(t.deadlines.unindexedMs, deadlineMs)
	}
}

func (t *Table) keepDeadlines(d memberDeadlines) {
	t.deadlines = &d
	t.heap.Account(memberDeadlinesBytes)
}

// dropDeadline precedes the removal of an entry, or a write that leaves it no deadline.
func (t *Table) dropDeadline(e Entry) {
	if t.deadlines != nil && e.ref != 0 && e.DeadlineMs() != NoDeadline {
		t.deadlines.count--
	}
}

// indexDeadlines precedes the growth of a segment.
func (t *Table) indexDeadlines(s *segment) {
	if t.deadlines == nil || t.deadlines.unindexedMs == Never || len(s.slots) < unindexedSlots {
		return
	}
	t.deadlines.unindexedMs = Never
	for _, slot := range s.slots {
		if slot == 0 {
			continue
		}
		if deadlineMs := t.heap.Entry(slotRef(slot)).DeadlineMs(); deadlineMs != NoDeadline {
			t.noteDeadline(s, s.group(s.knownHash(slot)), deadlineMs)
		}
	}
}
