package kv

import "slices"

// One step of a snapshot visits about snapshotStride entries, and saves no more once it has snapshotStepBytes.
const (
	snapshotStride    = 32
	snapshotStepBytes = 64 << 10
)

// A Saver receives a snapshot's entries. It is called in the middle of
// changes, so it may read or pin the entry, and read its object, but not otherwise use the keyspace.
type Saver interface {
	// Save gets each entry once, as it was when the snapshot began, with the
	// number that its database had then. If the entry has an Object, Save may
	// return true to go on reading it later: it then stays alive and unchanged
	// until [Snapshot.LetGo].
	Save(db int, e Entry) (hold bool)
	// Finish demands that the saver let go of a held object now, because it is about to be modified.
	Finish(obj Object)
}

// Snapshot is a pass over all keys as they were at one moment, without a fork.
// Starting it flips the epoch, which makes every entry unsaved at once. A walk
// saves them in steps, and a change to an unsaved entry saves it first.
type Snapshot struct {
	space   *Keyspace
	saver   Saver // nil once closed
	tables  []pendingTable
	cursor  uint64
	held    map[Object]heldObject
	unsized bool // an object of unknown size was retained
}

type heldObject struct {
	keyDeleted    bool
	retainedBytes int64
}

type pendingTable struct {
	table   *Table
	index   int
	flushed bool

	// The objects of a flushed table are added to retainedBytes in steps.
	retainedBytes int64
	measuring     bool
	measured      uint64 // a scan cursor
}

// StartSnapshot begins a snapshot. The last one must have been closed;
// if it was closed early and Maintain has not finished its walk, that is done here in one go.
func (k *Keyspace) StartSnapshot(saver Saver) *Snapshot {
	for k.snapshot != nil {
		if !k.abortStep() {
			panic("kv: a snapshot is open already")
		}
	}
	s := &Snapshot{space: k, saver: saver, held: map[Object]heldObject{}}
	for _, db := range k.dbs {
		db.savedIndex = db.index
		if db.Len() > 0 {
			s.tables = append(s.tables, pendingTable{table: db.table, index: db.index})
		}
	}
	k.snapshot, k.epoch = s, k.epoch^flagEpoch
	return s
}

// Step saves a few more entries, and reports whether all have been passed to Save.
func (s *Snapshot) Step() (done bool) {
	if len(s.tables) == 0 {
		return true
	}
	t := s.tables[0]
	savedBytes := 0
	next := t.table.Scan(s.cursor, snapshotStride, func(e Entry) {
		if savedBytes < snapshotStepBytes && e.b[0]&flagEpoch != s.space.epoch {
			size, _ := sizeOf(s.space.Object(e))
			savedBytes += size + len(e.Key()) + len(e.Value())
			s.save(t.index, e)
		}
	})
	if savedBytes >= snapshotStepBytes {
		return false // the next step goes over the same slots for the rest
	}
	s.cursor = next
	if s.cursor == 0 {
		s.tables = s.tables[1:]
		if t.flushed {
			s.space.heap.retainedBytes -= t.retainedBytes
			s.space.discardTable(t.table)
		}
	}
	return len(s.tables) == 0
}

// Claim saves a key ahead of the walk. It returns the key's object if that is
// held, in which case modifying it now would cost a call of Finish.
func (s *Snapshot) Claim(db *DB, key []byte) Object {
	at, e := db.table.find(key)
	if !at.found() {
		return nil
	}
	s.space.preserve(db.savedIndex, e)
	if obj := s.space.Object(e); s.holds(obj) {
		return obj
	}
	return nil
}

// LetGo ends the hold on an object.
func (s *Snapshot) LetGo(obj Object) {
	if held := s.held[obj]; held.keyDeleted {
		s.space.heap.retainedBytes -= held.retainedBytes
		s.space.lazyFree = append(s.space.lazyFree, obj)
	}
	delete(s.held, obj)
}

// Close ends the snapshot, whether or not it is done, and lets go of every object.
func (s *Snapshot) Close() {
	for obj := range s.held {
		s.LetGo(obj)
	}
	s.saver = nil
	s.space.defrag.stuckBytes = 0 // see endWalk
	if len(s.tables) == 0 && s.space.snapshot == s {
		s.space.snapshot = nil
	}
}

func (s *Snapshot) holds(obj Object) bool {
	_, held := s.held[obj]
	return held
}

// delaysFreeing reports whether deleted data is kept only for the snapshot's sake.
func (s *Snapshot) delaysFreeing() bool {
	for _, held := range s.held {
		if held.keyDeleted {
			return true
		}
	}
	return slices.ContainsFunc(s.tables, func(t pendingTable) bool { return t.flushed })
}

// preserve saves an entry that the snapshot has not reached, and must precede any change to it.
// Without a snapshot every entry has the current epoch, so it does nothing.
func (k *Keyspace) preserve(db int, e Entry) {
	if e.b[0]&flagEpoch != k.epoch {
		k.snapshot.save(db, e)
	}
}

func (s *Snapshot) save(db int, e Entry) {
	e.b[0] ^= flagEpoch
	if s.saver != nil && s.saver.Save(db, e) {
		s.held[s.space.Object(e)] = heldObject{}
	}
}

func (k *Keyspace) snapshotAborted() bool { return k.snapshot != nil && k.snapshot.saver == nil }

// abortStep continues the walk of a snapshot that was closed early, without saving:
// every entry must be marked as saved before the epoch can flip again.
func (k *Keyspace) abortStep() bool {
	if !k.snapshotAborted() {
		return false
	}
	if k.snapshot.Step() {
		k.snapshot = nil
	}
	return true
}

// discardTable frees a flushed table in the background, once no snapshot needs it.
func (k *Keyspace) discardTable(t *Table) {
	if s := k.snapshot; s != nil {
		for i := range s.tables {
			if pending := &s.tables[i]; pending.table == t {
				pending.flushed, pending.retainedBytes, pending.measuring = true, s.retain(t), k.objects.handles > 0
				return
			}
		}
	}
	k.lazyFree = append(k.lazyFree, flushed{t, k})
}

func sizeOf(obj Object) (bytes int, known bool) {
	sized, known := obj.(interface{ MemoryBytes() int })
	if !known {
		return 0, false
	}
	return sized.MemoryBytes(), true
}

// retain moves a deleted object from the keyspace's memory to the snapshot's, and returns its size.
func (s *Snapshot) retain(obj Object) int64 {
	bytes, known := sizeOf(obj)
	s.unsized = s.unsized || !known
	s.space.heap.retainedBytes += int64(bytes)
	return int64(bytes)
}

// unmeasured returns a flushed table whose objects are yet to be retained, or nil.
func (k *Keyspace) unmeasured() *pendingTable {
	if s := k.snapshot; s != nil {
		if i := slices.IndexFunc(s.tables, func(t pendingTable) bool { return t.measuring }); i >= 0 {
			return &s.tables[i]
		}
	}
	return nil
}

// measureStep does for a table that the snapshot keeps what releasing does for any other: it lowers the used memory.
func (k *Keyspace) measureStep() bool {
	t := k.unmeasured()
	if t == nil {
		return false
	}
	t.measured = t.table.Scan(t.measured, segmentSlots, func(e Entry) {
		if obj := k.Object(e); obj != nil {
			t.retainedBytes += k.snapshot.retain(obj)
		}
	})
	t.measuring = t.measured != 0
	return true
}
