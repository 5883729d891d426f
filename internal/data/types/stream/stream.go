// Package stream is the stream type: entries in the order of their IDs, and the
// consumer groups that read them.
//
// Entries lie in a deque of packed blocks in the keyspace's heap, which is searched by
// each block's first ID. A block holds its field names once. Deleting an entry only
// marks it; the memory goes with the block's last entry. A group keeps its pending
// entries in sorted chunks on the Go heap, and each consumer the IDs of its own.
//
// Unlike the other collections, a stream is never packed into its key's entry, and may be empty.
package stream

import (
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// bytesPerStep bounds what a call of Compact copies, and blocksPerStep that call or one of Release.
	bytesPerStep  = 512 << 10
	blocksPerStep = 256
)

// Stream is one key's value. It may be changed only if it came from [Edit] or [Create].
type Stream struct {
	// LastID is what a new entry's ID must exceed. It is never below that of an entry.
	LastID ID
	// MaxDeletedID is the greatest that Delete has removed.
	MaxDeletedID ID
	// Added counts all entries that the stream has ever had.
	Added int64

	store  *store.Store
	heap   *kv.Heap
	blocks deque[block]
	length int
	groups map[string]*Group
	byName []*Group // nil until asked for
	recent bookmark

	idempotency *Idempotency // nil until needed
	released    int          // pending entries without an owner, in all groups

	heapBytes int
	meter     meter
	compacted int // blocks that the current pass of Compact has seen
}

func newStream(owner *store.Store) *Stream {
	heap := owner.Keyspace().Heap()
	s := &Stream{store: owner, heap: heap, meter: meter{heap: heap}}
	s.meter.add(sizeOf[Stream]())
	return s
}

// Create stores an empty stream at a key.
func Create(db *store.DB, key []byte) *Stream {
	s := newStream(db.Store())
	db.SetCollection(key, store.Stream, s, kv.NoDeadline)
	return s
}

// Of returns the stream that an entry holds.
func Of(db *store.DB, e kv.Entry) *Stream {
	s, _ := db.Store().Keyspace().Object(e).(*Stream)
	return s
}

// Read looks a stream up, for a command that does not change it. A missing key gives nil.
func Read(db *store.DB, key []byte) (*Stream, error) {
	e, found, err := db.Read(key, store.Stream)
	if !found {
		return nil, err
	}
	return Of(db, e), nil
}

// Edit is Read for a command that may change the stream or its groups.
func Edit(db *store.DB, key []byte) (*Stream, error) {
	e, found, err := db.Edit(key, store.Stream)
	if !found {
		return nil, err
	}
	return Of(db, e), nil
}

// Len returns the number of entries. A nil stream has none.
func (s *Stream) Len() int {
	if s == nil {
		return 0
	}
	return s.length
}

func (s *Stream) data(b *block) []byte { return s.heap.Bytes(b.ref)[:b.size] }

func (s *Stream) alloc(size int) kv.Ref {
	ref := s.heap.Alloc(size)
	s.heapBytes += len(s.heap.Bytes(ref))
	return ref
}

func (s *Stream) free(ref kv.Ref) {
	s.heapBytes -= len(s.heap.Bytes(ref))
	s.heap.Free(ref)
}

// MemoryBytes implements store.Collection.
func (s *Stream) MemoryBytes() int {
	if s.idempotency != nil {
		return s.heapBytes + s.meter.bytes + s.idempotency.own.bytes
	}
	return s.heapBytes + s.meter.bytes
}

// Clone implements store.Collection.
func (s *Stream) Clone() store.Collection {
	twin := newStream(s.store)
	twin.LastID, twin.MaxDeletedID, twin.Added, twin.length = s.LastID, s.MaxDeletedID, s.Added, s.length
	for i, b := range s.blocks.items {
		data := s.data(&b)
		b.ref = twin.alloc(len(data))
		copy(twin.data(&b), data)
		twin.blocks.insert(&twin.meter, i, b)
	}
	for _, g := range s.groups {
		g.copyTo(twin)
	}
	if s.idempotency != nil {
		s.idempotency.copyTo(twin)
	}
	return twin
}

// Compact implements kv.Object.
func (s *Stream) Compact() bool {
	for budget := bytesPerStep; budget > 0 && s.compacted < len(s.blocks.items); s.compacted++ {
		b := &s.blocks.items[s.compacted]
		b.ref = s.heap.Relocate(b.ref)
		budget -= max(int(b.size), bytesPerStep/blocksPerStep)
	}
	if s.compacted < len(s.blocks.items) {
		return false
	}
	s.compacted = 0
	return true
}

// Release implements kv.Object. Groups and producers are left to the garbage collector.
func (s *Stream) Release() bool {
	count := min(blocksPerStep, len(s.blocks.items))
	for i := range count {
		s.free(s.blocks.items[i].ref)
	}
	s.blocks.items = s.blocks.items[count:]
	if len(s.blocks.items) > 0 {
		return false
	}
	if s.idempotency != nil {
		s.idempotency.forget()
		s.idempotency = nil
		s.store.Streams.Idempotent--
	}
	s.countReleased(-s.released)
	s.meter.add(-s.meter.bytes)
	return true
}
