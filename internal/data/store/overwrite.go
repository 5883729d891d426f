package store

import "miniredis/kv"

// Overwrite precedes a write that puts a new value of some type in the place of whatever a key holds.
// It announces the loss of the old value, if there is one.
func (db *DB) Overwrite(key []byte, typ kv.Type) {
	if db.store.ReportOverwrites {
		db.overwrite(key, typ)
	}
}

// overwrite is apart so that Overwrite is inlined.
//
//go:noinline
func (db *DB) overwrite(key []byte, typ kv.Type) { db.Overwrote(key, db.Overwriting(key, typ)) }

// Overwriting and Overwrote are the two halves of Overwrite, for a command that announces the loss last.
func (db *DB) Overwriting(key []byte, typ kv.Type) Class {
	if !db.store.ReportOverwrites {
		return 0
	}
	switch old, found := db.keys.Peek(key); {
	case !found:
		return 0
	case old.Type() != typ:
		return ClassOverwritten | ClassTypeChanged
	}
	return ClassOverwritten
}

// Overwrote announces what Overwriting has found.
func (db *DB) Overwrote(key []byte, classes Class) {
	if classes&ClassOverwritten != 0 {
		db.announce(key, Event{Class: ClassOverwritten, Name: "overwritten"})
	}
	if classes&ClassTypeChanged != 0 {
		db.announce(key, Event{Class: ClassTypeChanged, Name: "type_changed"})
	}
}
