package kv

import (
	"math"
	"testing"
)

// checkKeyspace verifies every invariant of the tables, the expiry index and the heap.
func checkKeyspace(t *testing.T, k *Keyspace) {
	t.Helper()
	for _, db := range k.dbs {
		checkTable(t, db.table)
		expiring := 0
		db.table.Scan(0, math.MaxInt, func(e Entry) {
			if e.DeadlineMs() != NoDeadline {
				expiring++
				if e.DeadlineMs() < k.nextDueMs {
					t.Fatalf("key %q is due before the keyspace thinks any is", e.Key())
				}
			}
		})
		if expiring != db.expiring {
			t.Fatalf("%d keys have deadlines, %d are counted", expiring, db.expiring)
		}
	}
	checkHeap(t, k.heap)
}

func checkTable(t *testing.T, table *Table) {
	t.Helper()
	keys, bytes := checkDirectory(t, table, &table.directory, 0)
	if keys != table.count || bytes != table.bytes {
		t.Fatalf("found %d keys, %d bytes; counted %d, %d", keys, bytes, table.count, table.bytes)
	}
	if table.bySlot != nil {
		checkHashSlots(t, table)
	}
	for i, s := range table.due {
		if s.due.queueIndex != i || table.due.before(i, (i-1)/2) || table.segmentOf(s.prefix) != s {
			t.Fatalf("due queue is broken at %d", i)
		}
	}
}

func checkDirectory(t *testing.T, table *Table, d *directory, prefix uint64) (keys, bytes int) {
	t.Helper()
	deepest := 0
	for i := 0; i < len(d.dir); {
		s := d.dir[i]
		if s == nil {
			ownKeys, ownBytes := checkDirectory(t, table, table.bySlot.dirs[i], hashIn(i, 0))
			keys, bytes, deepest, i = keys+ownKeys, bytes+ownBytes, deepest+1, i+1
			continue
		}
		if s.prefix != prefix|uint64(i)<<(64-d.depth) || table.directoryOf(s.prefix) != d {
			t.Fatalf("segment %x starts at directory index %d", s.prefix, i)
		}
		for end := i + 1<<(d.depth-s.depth); i < end; i++ {
			if d.dir[i] != s {
				t.Fatalf("directory index %d leaves segment %x", i, s.prefix)
			}
		}
		if s.depth == d.depth {
			deepest++
		}
		keys += int(s.count)
		bytes += checkSegment(t, table, s)
	}
	if deepest != int(d.deepest) || deepest == 0 {
		t.Fatalf("found %d deepest segments, counted %d", deepest, d.deepest)
	}
	return keys, bytes
}

func checkHashSlots(t *testing.T, table *Table) {
	t.Helper()
	var found hashSlots
	table.Scan(0, math.MaxInt, func(e Entry) { found.count(table.hash(e.Key()), 1) })
	if found.keys != table.bySlot.keys || found.runKeys != table.bySlot.runKeys {
		t.Fatal("the hash slots' keys are miscounted")
	}
	for hashSlot, keys := range &found.keys {
		seen := map[Ref]bool{}
		table.visitHashSlot(hashSlot, math.MaxInt, func(e Entry) {
			if HashSlot(e.Key()) == hashSlot {
				seen[e.ref] = true
			}
		})
		if len(seen) != keys {
			t.Fatalf("hash slot %d lists %d of its %d keys", hashSlot, len(seen), keys)
		}
	}
}

func checkSegment(t *testing.T, table *Table, s *segment) (bytes int) {
	t.Helper()
	count := 0
	for i, slot := range s.slots {
		if slot == 0 {
			continue
		}
		count++
		e := table.heap.Entry(slotRef(slot))
		bytes += len(table.heap.Bytes(e.ref))
		at, _ := table.find(e.Key())
		if at.seg != s || at.index != i {
			t.Fatalf("key %q in slot %d is found at %d", e.Key(), i, at.index)
		}
		if ms := e.DeadlineMs(); ms != NoDeadline {
			if dueMs := s.due.groupMs[s.group(at.hash)]; dueMs > ms || s.due.earliestMs > dueMs {
				t.Fatalf("key %q is due at %d, its group at %d, its segment at %d", e.Key(), ms, dueMs, s.due.earliestMs)
			}
		}
	}
	if count != int(s.count) {
		t.Fatalf("segment holds %d keys, counts %d", count, s.count)
	}
	return bytes + 8*len(s.slots)
}

func checkHeap(t *testing.T, h *Heap) {
	t.Helper()
	var used, resident, empty int64
	for _, p := range append([]*page{h.unmapping}, h.pages...) {
		if p == nil {
			continue
		}
		used += int64(p.live * p.blockBytes)
		resident += int64(p.touched)
		open := p.openIndex < len(h.open[p.class]) && h.open[p.class][p.openIndex] == p
		if open != (p.live > 0 && p.live < p.capacity && !p.draining) {
			t.Fatalf("page %d with %d of %d blocks: open is %v", p.id, p.live, p.capacity, open)
		}
		if p.live == 0 {
			empty += int64(p.touched)
		}
	}
	if used != h.usedBytes || resident != h.residentBytes || empty != h.emptyBytes {
		t.Fatalf("found %d used, %d resident, %d empty; counted %d, %d, %d", used, resident, empty, h.usedBytes, h.residentBytes, h.emptyBytes)
	}
}

const startMs = 1_700_000_000_000

// newTestKeyspace returns a keyspace that is checked and closed when the test ends.
func newTestKeyspace(t *testing.T, hashMask uint64) *Keyspace {
	k := newMasked(2, hashMask)
	if tagOf != nil {
		k.KeepBySlot()
	}
	k.SetNow(startMs)
	t.Cleanup(func() {
		checkKeyspace(t, k)
		k.Close()
	})
	return k
}

// advance moves the clock, doing all background work as it falls due.
func advance(k *Keyspace, ms int64) {
	for endMs := k.nowMs + ms; ; k.SetNow(min(endMs, k.NextWorkMs())) {
		for k.NextWorkMs() <= k.nowMs {
			k.Maintain()
		}
		if k.nowMs == endMs {
			return
		}
	}
}
