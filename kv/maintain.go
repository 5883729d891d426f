package kv

import "slices"

const (
	// defragDelayMs is how long unused memory waits for new data before it is given back.
	defragDelayMs = 500
	// maxEmptyBytes of empty pages may wait that long; more go at once.
	maxEmptyBytes = 32 << 20
	// Compaction starts when holes reach a thirty-second of the used memory, and this much.
	minHoleBytes = 1 << 20
)

// Maintain does one step of background work: expiring keys, freeing what was
// deleted, compacting, and unmapping. A step handles a segment or a page of
// each, typically in tens of microseconds. It reports whether to call again now.
func (k *Keyspace) Maintain() bool {
	expired := k.expireStep()
	return k.releaseStep() || k.abortStep() || k.defragStep() || expired
}

// NextWorkMs returns when Maintain next has something to do: maybe now or
// earlier, maybe Never. Any change to the keyspace can bring it forward.
func (k *Keyspace) NextWorkMs() int64 {
	d := &k.defrag
	dueMs := k.nextDueMs
	if k.expiry != RemoveExpired {
		dueMs = Never
	}
	if k.snapshotAborted() || len(k.lazyFree) > 0 || k.unmeasured() != nil || d.phase != defragIdle || k.heap.emptyBytes > maxEmptyBytes {
		return k.nowMs
	}
	if k.heap.emptyBytes == 0 && !k.fragmented() {
		d.startMs = 0
		return dueMs
	}
	if d.startMs == 0 || d.startMs > k.nowMs+defragDelayMs { // the clock can go back
		d.startMs = k.nowMs + defragDelayMs
	}
	return min(d.startMs, dueMs)
}

// Reclaim does one step of giving unused memory back to the system, without the
// delay that Maintain allows. It reports whether there was anything to do.
func (k *Keyspace) Reclaim() bool {
	if k.releaseStep() || k.heap.unmapStep() {
		return true
	}
	if k.defrag.phase == defragIdle {
		if !k.fragmented() {
			return false
		}
		k.defrag.enter(choosingPages)
	}
	return k.defragStep()
}

// Upkeep is the state of a keyspace's background work.
type Upkeep struct {
	// Unreleased and Released count deleted objects and flushed databases.
	Unreleased, Released int64
	Compacting           bool
	Relocated            int64 // blocks that compaction has moved
}

// Upkeep returns what Maintain has done and has yet to do.
func (k *Keyspace) Upkeep() Upkeep {
	phase := k.defrag.phase
	return Upkeep{int64(len(k.lazyFree)), k.lazyFreed, walkingDatabases <= phase && phase <= walkingObjects, k.heap.relocations}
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
	last := len(k.lazyFree) - 1
	if last < 0 {
		return k.measureStep()
	}
	if k.lazyFree[last].Release() {
		// Releasing a table may have queued its objects.
		end := len(k.lazyFree) - 1
		k.lazyFree[last], k.lazyFree[end] = k.lazyFree[end], nil
		k.lazyFree = k.lazyFree[:end]
		k.lazyFreed++
	}
	return true
}

type defragPhase int

const (
	defragIdle     defragPhase = iota
	unmappingFirst             // so that blocks do not move into large empty pages
	choosingPages
	walkingDatabases
	walkingAlarms
	walkingObjects
	unmappingLast
)

// defragCycle is the progress of one defragmentation. Entries do not know their
// slots, so it marks sparse pages as draining and then walks every table, moving
// the blocks that lie in those pages.
type defragCycle struct {
	phase      defragPhase
	next       int // the class, database or object that the phase has reached
	startMs    int64
	draining   []*page
	stuckBytes int64 // holes that the last cycle could not fill; they do not start another
}

func (k *Keyspace) fragmented() bool {
	holes := k.heap.holeBytes()
	k.defrag.stuckBytes = min(k.defrag.stuckBytes, holes)
	return holes-k.defrag.stuckBytes > max(minHoleBytes, k.heap.usedBytes/32)
}

func (k *Keyspace) defragStep() bool {
	d := &k.defrag
	switch d.phase {
	case defragIdle:
		if k.heap.emptyBytes > maxEmptyBytes {
			return k.heap.unmapStep()
		}
		k.NextWorkMs()
		if d.startMs == 0 || d.startMs > k.nowMs {
			return false
		}
		d.enter(unmappingFirst)
	case unmappingFirst:
		if !k.heap.unmapStep() {
			d.enter(choosingPages)
		}
	case choosingPages:
		k.choosePages()
	case walkingDatabases:
		if d.next == len(k.dbs) {
			d.enter(walkingAlarms)
		} else if k.dbs[d.next].table.Compact() {
			d.next++
		}
	case walkingAlarms:
		if d.next == len(k.dbs) {
			d.enter(walkingObjects)
		} else if alarms := k.dbs[d.next].alarms; alarms == nil || alarms.Compact() {
			d.next++
		}
	case walkingObjects:
		if d.next == k.objects.handles {
			k.endWalk()
		} else if obj := k.objects.at(d.next).object; obj == nil || obj.Compact() {
			d.next++
		}
	case unmappingLast:
		if !k.heap.unmapStep() {
			*d = defragCycle{stuckBytes: d.stuckBytes}
		}
	}
	return true
}

func (d *defragCycle) enter(phase defragPhase) { d.phase, d.next = phase, 0 }

// endWalk gives up on the holes if a snapshot may be keeping them: no walk reaches the deleted
// data that it retains, so the same cycle would repeat for as long as the snapshot stands still.
func (k *Keyspace) endWalk() {
	d := &k.defrag
	if k.snapshot != nil && slices.ContainsFunc(d.draining, func(p *page) bool { return p.draining }) {
		d.stuckBytes = k.heap.holeBytes()
	}
	k.heap.stopDraining(d.draining)
	d.enter(unmappingLast)
}

func (k *Keyspace) choosePages() {
	d := &k.defrag
	switch {
	case d.next == 0 && !k.fragmented():
		d.enter(unmappingLast)
	case d.next < numClasses:
		d.draining = k.heap.startDraining(d.next, d.draining)
		d.next++
	case len(d.draining) == 0:
		d.stuckBytes = k.heap.holeBytes()
		d.enter(unmappingLast)
	default:
		d.enter(walkingDatabases)
	}
}
