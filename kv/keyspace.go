package kv

import "math"

// Keyspace is a set of databases with one heap and one notion of the time.
type Keyspace struct {
	heap       *Heap
	dbs        []*DB
	objects    objectTable
	nowMs      int64
	usageStamp uint32 // what a use leaves in an entry, or countedUsage
	freshStamp uint32 // the same, were uses not ignored
	hashMask   uint64
	bySlot     bool

	onExpire  func(db int, key []byte)
	nextDueMs int64 // no key expires before this
	lastSwept int

	expiry   Expiry // in force
	epoch    byte
	snapshot *Snapshot

	lazyFree  []releaser
	lazyFreed int64
	defrag    defragCycle

	eviction   Eviction
	onEvict    func(db int, key []byte)
	candidates []candidate // worst first

	chosenExpiry Expiry
	expiredHeld  bool
	usesIgnored  bool

	nextAlarmMs     int64     // no alarm is due before this
	ringing, moving [256]byte // room for copies of most keys
}

// New returns a keyspace of empty databases. Its memory is freed by Close, not by the garbage collector.
func New(databases int) *Keyspace { return newMasked(databases, math.MaxUint64) }

func newMasked(databases int, hashMask uint64) *Keyspace {
	k := &Keyspace{heap: newHeap(), hashMask: hashMask, nextDueMs: Never, nextAlarmMs: Never}
	for i := range databases {
		k.dbs = append(k.dbs, &DB{space: k, index: i, contents: contents{table: k.newKeyTable()}})
	}
	return k
}

func (k *Keyspace) newKeyTable() *Table {
	if k.bySlot {
		return k.newTable(new(hashSlots))
	}
	return k.newTable(nil)
}

func (k *Keyspace) newTable(bySlot *hashSlots) *Table {
	t := newTable(k.heap, bySlot)
	t.hashMask, t.stepped = k.hashMask, true
	return t
}

// Close unmaps all memory. Nothing that came from the keyspace may be used afterwards.
func (k *Keyspace) Close() {
	k.heap.unmapAll()
	*k = Keyspace{heap: k.heap}
}

// DB returns a database by its number.
func (k *Keyspace) DB(index int) *DB { return k.dbs[index] }

// Heap returns the heap in which objects keep their contents.
func (k *Keyspace) Heap() *Heap { return k.heap }

// Swap exchanges the contents of two databases.
func (k *Keyspace) Swap(a, b int) {
	k.dbs[a].contents, k.dbs[b].contents = k.dbs[b].contents, k.dbs[a].contents
}

// SetNow tells the keyspace the time. It reads no clock, so time stands still between calls.
func (k *Keyspace) SetNow(nowMs int64) {
	k.nowMs = nowMs
	k.stampUsage()
}

// NowMs returns the time last set.
func (k *Keyspace) NowMs() int64 { return k.nowMs }

// OnExpire sets a function to call just before an expired key is removed. It must not use the keyspace.
func (k *Keyspace) OnExpire(f func(db int, key []byte)) { k.onExpire = f }

// Memory is a count of what a keyspace holds.
type Memory struct {
	// UsedBytes is in entries, tables and objects, including those not yet released.
	UsedBytes int64
	// ResidentBytes adds the holes in pages, and empty pages not yet unmapped.
	ResidentBytes int64
}

// Memory returns the current count, without RetainedBytes.
func (k *Keyspace) Memory() Memory {
	others := k.heap.goHeapBytes - k.heap.retainedBytes
	return Memory{k.heap.usedBytes + others, k.heap.residentBytes + others}
}

// RetainedBytes returns the memory of deleted data that a [Pin] or a [Snapshot] still reads. It is their
// cost, which no eviction could lower. An Object counts here if it has a method MemoryBytes() int.
func (k *Keyspace) RetainedBytes() int64 { return k.heap.retainedBytes - k.heap.reservedBytes }
