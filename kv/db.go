package kv

import "math/bits"

// DB is one numbered database. A key whose deadline has come is absent to every
// method but Len and Expiring, which count it until it has been removed.
//
// Keys and values are copied in, and may themselves lie in the keyspace.
type DB struct {
	space *Keyspace
	index int
	contents
}

// contents is the part of a database that Swap and Flush exchange.
type contents struct {
	table       *Table
	expiring    int
	deadlineSum [2]uint64 // high and low word
	savedIndex  int       // the database's number when the last snapshot began
	hand        uint64    // the scan cursor of eviction
	alarms      *Table    // keys with their alarms as deadlines; nil until there is one
}

// Len returns the number of keys.
func (db *DB) Len() int { return db.table.count }

// Expiring returns the number of keys with a deadline, and their mean time to live.
func (db *DB) Expiring() (keys int, meanTTLMs int64) {
	if db.expiring == 0 {
		return 0, 0
	}
	meanMs, _ := bits.Div64(db.deadlineSum[0], db.deadlineSum[1], uint64(db.expiring))
	return db.expiring, max(0, int64(meanMs)-db.space.nowMs)
}

// Get returns the entry of a key, and counts as a use of it.
func (db *DB) Get(key []byte) (Entry, bool) {
	at, e := db.table.lookup(key)
	if !at.found() || db.space.absent(e) {
		return db.miss(at, e)
	}
	db.space.read(e)
	return e, true
}

// Edit is Get for a caller that may modify the value or its Object in place.
func (db *DB) Edit(key []byte) (Entry, bool) {
	at, e := db.find(key)
	if !at.found() {
		return Entry{}, false
	}
	if s := db.space.snapshot; s != nil && s.holds(db.space.Object(e)) {
		s.saver.Finish(db.space.Object(e))
	} else if db.space.heap.pinned(e) {
		e = db.table.unshare(at, e)
	}
	db.space.use(e)
	return e, true
}

// Peek is Get without counting as a use.
func (db *DB) Peek(key []byte) (Entry, bool) {
	at, e := db.table.lookup(key)
	if !at.found() || db.space.absent(e) {
		return db.miss(at, e)
	}
	return e, true
}

// miss ends the lookup of a key that is not there, or has expired.
func (db *DB) miss(at place, e Entry) (Entry, bool) {
	if at.found() && db.space.expiry == RemoveExpired {
		db.expire(at.seg, at.index, e)
	}
	return Entry{}, false
}

// Set stores a value, and reports whether the key is new.
// The deadline is a positive time, NoDeadline or KeepDeadline.
func (db *DB) Set(key []byte, typ Type, value []byte, deadlineMs int64) (added bool) {
	return db.set(key, 0, typ, value, deadlineMs)
}

// SetObject is Set for a value that lives outside its entry. The keyspace owns
// the object from now on, and releases it when the key goes or is overwritten.
func (db *DB) SetObject(key []byte, typ Type, obj Object, deadlineMs int64) (added bool) {
	handle := db.space.objects.add(obj)
	return db.set(key, flagObject, typ, handle[:], deadlineMs)
}

func (db *DB) set(key []byte, flags byte, typ Type, value []byte, deadlineMs int64) bool {
	at, old := db.find(key)
	if at.found() && old.has(flagObject|flagAlarm) {
		db.detach(old)
	} else if room := old.plainValue(); room != nil && len(room) == len(value) && flags == 0 && deadlineMs <= NoDeadline && db.space.usageStamp != countedUsage {
		copy(room, value) // the usual overwrite, for which write would find nothing else to do
		old.setMeta(typ, db.space.usageStamp)
		return false
	}
	db.write(at, old, flags, key, typ, value, len(value), deadlineMs)
	return !at.found()
}

// Resize changes the length of a key's value, keeping its start and its deadline,
// and returns it. Added bytes are arbitrary. An absent key is created with the
// given type. The key must not hold an Object.
func (db *DB) Resize(key []byte, typ Type, length int) (value []byte, added bool) {
	at, old := db.find(key)
	if at.found() {
		value = old.Value()
	}
	return db.write(at, old, 0, key, typ, value, length, KeepDeadline).Value(), !at.found()
}

// SetDeadline gives a key a positive deadline or NoDeadline, and reports whether the key exists.
func (db *DB) SetDeadline(key []byte, deadlineMs int64) bool {
	at, e := db.find(key)
	if at.found() && db.space.heap.pinned(e) { // a large entry always has room for a deadline
		db.changeDeadline(at, e.DeadlineMs(), deadlineMs)
		e.setDeadline(deadlineMs)
	} else if at.found() {
		db.write(at, e, e.b[0]&flagObject, key, e.Type(), e.Value(), len(e.Value()), deadlineMs)
	}
	return at.found()
}

// Delete removes a key, and reports whether it existed.
func (db *DB) Delete(key []byte) bool {
	at, e := db.find(key)
	if at.found() {
		db.remove(at.seg, at.index, e)
		db.table.shrink(at.seg)
	}
	return at.found()
}

// Flush empties the database at once. Maintain frees the memory.
func (db *DB) Flush() {
	if db.Len() > 0 {
		db.space.discardTable(db.table)
		if db.alarms != nil {
			db.space.lazyFree = append(db.space.lazyFree, db.alarms)
		}
		db.contents = contents{table: db.space.newKeyTable()}
	}
}

// Scan is [Table.Scan] over the keys that have not expired.
func (db *DB) Scan(cursor uint64, count int, visit func(Entry)) uint64 {
	return db.table.Scan(cursor, count, func(e Entry) {
		if !db.space.absent(e) {
			visit(e)
		}
	})
}

// Random returns the entry of a random key. Under HideExpired it settles for a hidden one if it finds no other.
func (db *DB) Random() (Entry, bool) {
	for hidden := 0; ; {
		e, ok := db.table.Random()
		if !ok || !db.space.absent(e) || hidden == 100 {
			return e, ok
		}
		if db.space.expiry == RemoveExpired {
			db.sweep()
		} else {
			hidden++
		}
	}
}

// find looks up a key that is about to be changed.
func (db *DB) find(key []byte) (place, Entry) {
	at, e := db.table.lookup(key)
	if !at.found() {
		return at, e
	}
	db.space.preserve(db.savedIndex, e)
	if db.space.absent(e) {
		// Shrinking would invalidate the place. The sweep that is due for this segment will shrink it.
		db.expire(at.seg, at.index, e)
		return place{at.seg, at.hash, unknownSlot}, Entry{}
	}
	return at, e
}

// write is the one routine that creates or rewrites an entry.
func (db *DB) write(at place, old Entry, flags byte, key []byte, typ Type, value []byte, length int, deadlineMs int64) Entry {
	oldMs, usage := NoDeadline, db.space.usageStamp
	if usage == countedUsage {
		usage = db.space.countUse(old)
	}
	if at.found() {
		oldMs = old.DeadlineMs()
		flags |= old.b[0] & (flagDeadline | flagAlarm) // with the same header size, the entry need not move
	}
	if deadlineMs == KeepDeadline {
		deadlineMs = oldMs
	}
	if deadlineMs != NoDeadline {
		flags |= flagDeadline
	}
	e := db.table.write(at, old, flags|flagMeta|db.space.epoch, key, value, length)
	e.setMeta(typ, usage)
	e.setDeadline(deadlineMs)
	if deadlineMs != oldMs {
		db.changeDeadline(at, oldMs, deadlineMs)
	}
	return e
}

// changeDeadline brings the counts and the index of deadlines up to date.
func (db *DB) changeDeadline(at place, oldMs, newMs int64) {
	db.recount(oldMs, newMs)
	if newMs != NoDeadline {
		s := db.table.segmentOf(at.hash)
		db.table.noteDeadline(s, s.group(at.hash), newMs)
		db.space.nextDueMs = min(db.space.nextDueMs, newMs)
	}
}

func (db *DB) expire(s *segment, index int, e Entry) { db.drop(s, index, e, db.space.onExpire) }

// drop removes a key that no caller asked to delete, after calling notify.
func (db *DB) drop(s *segment, index int, e Entry, notify func(db int, key []byte)) {
	db.space.preserve(db.savedIndex, e)
	if notify != nil {
		notify(db.index, e.Key())
	}
	db.remove(s, index, e)
}

func (db *DB) remove(s *segment, index int, e Entry) {
	if e.has(flagObject | flagAlarm) {
		db.detach(e)
	}
	db.recount(e.DeadlineMs(), NoDeadline)
	db.table.remove(s, index)
}

// detach drops what belongs to an entry's value and lies outside it.
func (db *DB) detach(e Entry) {
	if e.has(flagObject) {
		db.space.discardObject(e)
	}
	db.dropAlarm(e)
}

// recount keeps the figures of Expiring as one deadline replaces another.
func (db *DB) recount(oldMs, newMs int64) {
	if oldMs != NoDeadline {
		db.expiring--
	}
	if newMs != NoDeadline {
		db.expiring++
	}
	low, carry := bits.Add64(db.deadlineSum[1], uint64(newMs), 0)
	low, borrow := bits.Sub64(low, uint64(oldMs), 0)
	db.deadlineSum = [2]uint64{db.deadlineSum[0] + carry - borrow, low}
}
