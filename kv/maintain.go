package kv

const (
	// tidyDelayMs is how long unused memory waits for new data before it is given back.
	tidyDelayMs = 500
	// maxEmptyBytes of empty pages may wait that long; more go at once.
	maxEmptyBytes = 32 << 20
	// Compaction starts when holes reach a sixteenth of the used memory, and this much.
	minHoleBytes = 1 << 20
)

// Maintain does one step of background work: expiring keys, freeing what was
// deleted, compacting, and unmapping. A step handles a segment or a page of
// each, typically in tens of microseconds. It reports whether to call again now.
func (k *Keyspace) Maintain() bool {
	expired := k.expireStep()
	return k.releaseStep() || k.windUpStep() || k.tidyStep() || expired
}

// NextWorkMs returns when Maintain next has something to do: maybe now or
// earlier, maybe Never. Any change to the keyspace can bring it forward.
func (k *Keyspace) NextWorkMs() int64 {
	t := &k.tidy
	dueMs := k.nextDueMs
	if k.expiry != RemoveExpired {
		dueMs = Never
	}
	if k.snapshot != nil && k.snapshot.saver == nil {
		return k.nowMs
	}
	if len(k.trash) > 0 || t.phase != resting || k.heap.emptyBytes > maxEmptyBytes {
		return k.nowMs
	}
	if k.heap.emptyBytes == 0 && !k.fragmented() {
		t.startMs = 0
		return dueMs
	}
	if t.startMs == 0 || t.startMs > k.nowMs+tidyDelayMs { // the clock can go back
		t.startMs = k.nowMs + tidyDelayMs
	}
	return min(t.startMs, dueMs)
}

// Reclaim does one step of giving unused memory back to the system, without the
// delay that Maintain allows. It reports whether there was anything to do.
func (k *Keyspace) Reclaim() bool {
	if k.releaseStep() || k.heap.unmapStep() {
		return true
	}
	if k.tidy.phase == resting {
		if !k.fragmented() {
			return false
		}
		k.tidy.enter(choosingPages)
	}
	return k.tidyStep()
}

type releaser interface{ Release() (done bool) }

// flushed is the table of an emptied database.
type flushed struct {
	table *Table
	space *Keyspace
}

func (f flushed) Release() bool {
	return f.table.release(func(e Entry) {
		if e.has(flagObject) {
			f.space.discardObject(e)
		}
	})
}

func (k *Keyspace) releaseStep() bool {
	last := len(k.trash) - 1
	if last < 0 {
		return false
	}
	if k.trash[last].Release() {
		// Releasing may have added to the trash.
		end := len(k.trash) - 1
		k.trash[last], k.trash[end] = k.trash[end], nil
		k.trash = k.trash[:end]
	}
	return true
}

type tidyPhase int

const (
	resting        tidyPhase = iota
	unmappingFirst           // so that blocks do not move into large empty pages
	choosingPages
	walkingDatabases
	walkingObjects
	unmappingLast
)

// tidying is the progress of one round of giving memory back. Entries do not
// know their slots, so the round marks pages as draining and then walks every
// table, moving what lies in them.
type tidying struct {
	phase     tidyPhase
	next      int // the class, database or object that the phase has reached
	startMs   int64
	draining  []*page
	stuckHole int64 // hole bytes that the last round could do nothing about
}

func (k *Keyspace) fragmented() bool {
	holes := k.heap.holeBytes()
	k.tidy.stuckHole = min(k.tidy.stuckHole, holes)
	return holes-k.tidy.stuckHole > max(minHoleBytes, k.heap.usedBytes/16)
}

func (k *Keyspace) tidyStep() bool {
	t := &k.tidy
	switch t.phase {
	case resting:
		if k.heap.emptyBytes > maxEmptyBytes {
			return k.heap.unmapStep()
		}
		k.NextWorkMs()
		if t.startMs == 0 || t.startMs > k.nowMs {
			return false
		}
		t.enter(unmappingFirst)
	case unmappingFirst:
		if !k.heap.unmapStep() {
			t.enter(choosingPages)
		}
	case choosingPages:
		k.choosePages()
	case walkingDatabases:
		if t.next == len(k.dbs) {
			t.enter(walkingObjects)
		} else if k.dbs[t.next].table.Compact() {
			t.next++
		}
	case walkingObjects:
		if t.next == k.objects.handles {
			k.heap.stopDraining(t.draining)
			t.enter(unmappingLast)
		} else if obj := k.objects.at(t.next).object; obj == nil || obj.Compact() {
			t.next++
		}
	case unmappingLast:
		if !k.heap.unmapStep() {
			*t = tidying{stuckHole: t.stuckHole}
		}
	}
	return true
}

func (t *tidying) enter(phase tidyPhase) { t.phase, t.next = phase, 0 }

func (k *Keyspace) choosePages() {
	t := &k.tidy
	switch {
	case t.next == 0 && !k.fragmented():
		t.enter(unmappingLast)
	case t.next < numClasses:
		t.draining = k.heap.startDraining(t.next, t.draining)
		t.next++
	case len(t.draining) == 0:
		t.stuckHole = k.heap.holeBytes()
		t.enter(unmappingLast)
	default:
		t.enter(walkingDatabases)
	}
}
