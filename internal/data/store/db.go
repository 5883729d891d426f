package store

import "miniredis/kv"

// DB is one numbered database. Entries and values that it returns point into
// the keyspace, and are valid until their key is next changed.
type DB struct {
	store *Store
	keys  *kv.DB
	index int

	staging bool // see Staging
}

// Index returns the database's number.
func (db *DB) Index() int { return db.index }

// Store returns the store that the database belongs to.
func (db *DB) Store() *Store { return db.store }

// Heap returns where collections keep their contents.
func (db *DB) Heap() *kv.Heap { return db.store.space.Heap() }

// Len returns the number of keys.
func (db *DB) Len() int { return db.keys.Len() }

// Expiring returns the number of keys with a deadline, and their mean time to live.
func (db *DB) Expiring() (keys int, meanTTLMs int64) { return db.keys.Expiring() }

// Warm prepares the processor's cache for lookups of keys.
func (db *DB) Warm(keys [][]byte) { db.keys.Warm(keys) }

// Read looks up a key of one type, for a command that does not change it.
// For another type the error is ErrWrongType.
func (db *DB) Read(key []byte, typ kv.Type) (e kv.Entry, found bool, err error) {
	db.track(key, lookedUp)
	e, found = db.keys.Get(key)
	db.CountLookup(key, found)
	if found && e.Type() != typ {
		return kv.Entry{}, false, ErrWrongType
	}
	return e, found, nil
}

// ReadAny is Read for a key of any type.
func (db *DB) ReadAny(key []byte) (kv.Entry, bool) {
	db.track(key, lookedUp)
	e, found := db.keys.Get(key)
	db.CountLookup(key, found)
	return e, found
}

// Inspect is ReadAny for commands, such as TYPE and TTL, that leave a key's idle time alone.
func (db *DB) Inspect(key []byte) (kv.Entry, bool) {
	e, found := db.Peek(key)
	db.CountLookup(key, found)
	return e, found
}

// Peek looks up a key and leaves no trace in its idle time or in the statistics.
func (db *DB) Peek(key []byte) (kv.Entry, bool) {
	db.track(key, lookedUp)
	return db.keys.Peek(key)
}

// CountLookup counts a hit or a miss. It is for a command, such as GETEX, that reads through Edit.
func (db *DB) CountLookup(key []byte, found bool) {
	if found {
		db.store.Stats.Hits++
		return
	}
	db.store.Stats.Misses++
	db.announce(key, Event{ClassMiss, "keymiss"})
}

// Edit looks up a key of one type, for a command that may change it. A value or
// collection may be modified in place only if it came from Edit.
func (db *DB) Edit(key []byte, typ kv.Type) (e kv.Entry, found bool, err error) {
	db.track(key, lookedUp)
	e, found = db.keys.Edit(key)
	if found && e.Type() != typ {
		return kv.Entry{}, false, ErrWrongType
	}
	return e, found, nil
}

// Collection returns what an entry holds, or nil if the value is packed into the entry.
func (db *DB) Collection(e kv.Entry) Collection {
	c, _ := db.store.space.Object(e).(Collection)
	return c
}

// Set stores a copy of value, replacing a value of any type.
// The deadline is a positive time, kv.NoDeadline or kv.KeepDeadline.
func (db *DB) Set(key []byte, typ kv.Type, value []byte, deadlineMs int64) {
	db.noteWrite(key, db.keys.Set(key, typ, value, deadlineMs))
}

// SetCollection is Set for a collection, which the store owns from then on.
func (db *DB) SetCollection(key []byte, typ kv.Type, c Collection, deadlineMs int64) {
	db.noteWrite(key, db.keys.SetObject(key, typ, c, deadlineMs))
}

// Resize changes the length of a packed value, creating the key if need be, and
// returns it. Its start and its deadline stay; added bytes are arbitrary.
func (db *DB) Resize(key []byte, typ kv.Type, length int) []byte {
	value, added := db.keys.Resize(key, typ, length)
	db.noteWrite(key, added)
	return value
}

// Splice replaces removed bytes at an offset of a key's packed value, which came
// from Edit, with room for inserted arbitrary ones. It returns the new value.
func (db *DB) Splice(key []byte, typ kv.Type, value []byte, offset, removed, inserted int) []byte {
	oldLen := len(value)
	if inserted > removed {
		value = db.Resize(key, typ, oldLen+inserted-removed)
	}
	copy(value[offset+inserted:], value[offset+removed:oldLen])
	if inserted < removed {
		value = db.Resize(key, typ, oldLen+inserted-removed)
	}
	return value
}

// SetDeadline gives a key a positive deadline or kv.NoDeadline, and reports whether the key exists.
func (db *DB) SetDeadline(key []byte, deadlineMs int64) bool {
	return db.trackIf(db.keys.SetDeadline(key, deadlineMs), key)
}

// Delete removes a key, and reports whether it existed. A collection is freed
// in the background, and stays readable until the command ends.
func (db *DB) Delete(key []byte) bool { return db.trackIf(db.keys.Delete(key), key) }

// Move gives a key's value and deadline to newKey in dst, replacing what was
// there, and reports whether the key existed.
func (db *DB) Move(key []byte, dst *DB, newKey []byte) bool {
	existed, added := db.keys.Move(key, dst.keys, newKey)
	if existed {
		db.track(key, written)
		dst.noteWrite(newKey, added)
	}
	return existed
}

// Changed announces a change to watchers, waiters, subscribers and the log. A handler must call it
// for each key that it changes; Set and Delete do not. The checked build panics if one forgets.
func (db *DB) Changed(key []byte, class Class, event string) {
	db.ChangedSilently(key)
	db.announce(key, Event{class, event})
}

// ChangedMany is Changed for a change that counts n times in [Store.Dirty].
func (db *DB) ChangedMany(key []byte, class Class, event string, n int) {
	db.Changed(key, class, event)
	db.store.CountAs(n)
}

// AlsoChanged is Changed for a further event of a change that has been counted.
func (db *DB) AlsoChanged(key []byte, class Class, event string) {
	db.ChangedMany(key, class, event, 0)
}

// ChangedSilently is Changed for the log alone: no observer hears of it.
func (db *DB) ChangedSilently(key []byte) {
	db.track(key, announced)
	db.store.changes++
}

// Shrunk is ChangedMany for a collection that has lost elements. With none left, it announces the key's end too.
func (db *DB) Shrunk(key []byte, class Class, event string, removed, left int) {
	db.ChangedMany(key, class, event, removed)
	if left == 0 {
		db.AlsoChanged(key, ClassGeneric, "del")
	}
}

// Flush removes all keys. It needs no Changed.
func (db *DB) Flush() {
	db.replacing(nil)
	db.store.changes++
	db.store.CountAs(db.Len())
	db.keys.Flush()
}

// Scan visits about count keys from a cursor on; see [kv.Table.Scan].
func (db *DB) Scan(cursor uint64, count int, visit func(kv.Entry)) uint64 {
	return db.keys.Scan(cursor, count, visit)
}

// Random returns the entry of a random key.
func (db *DB) Random() (kv.Entry, bool) { return db.keys.Random() }

func (db *DB) noteWrite(key []byte, added bool) {
	db.track(key, written)
	if added && !db.staging {
		db.announce(key, Event{ClassNew, "new"})
	}
}

func (db *DB) announce(key []byte, event Event) {
	for _, o := range db.store.observers {
		o.KeyEvent(db, key, event)
	}
}

func (db *DB) replacing(other *DB) {
	if Checked {
		db.store.Audit("", nil) // the rest of the command is about whole databases
	}
	for _, o := range db.store.observers {
		o.Replacing(db, other)
	}
}
