package store

import (
	"fmt"
	"hash/maphash"

	"miniredis/kv"
)

// use is how far a command has gone with a key.
type use int

const (
	lookedUp use = iota
	written
	announced
)

// audit follows the keys that one command uses. It allocates nothing in steady state.
type audit struct {
	command string // empty between commands
	digest  func(*DB, kv.Entry) uint64
	keys    map[keyID]auditedKey
	names   []byte // holds the copies of the keys
}

type keyID struct {
	db   *DB
	hash uint64
}

type auditedKey struct {
	name   []byte
	use    use
	digest uint64 // at the first lookup
}

var auditSeed = maphash.MakeSeed()

// Audit panics if the command that was being followed changed a key without announcing it.
// It returns that command's name, and follows the given one, or none for "".
// A change in place shows as a different digest of the key's entry.
func (s *Store) Audit(command string, digest func(*DB, kv.Entry) uint64) (previous string) {
	a := &s.audit
	previous = a.command
	for id, k := range a.keys {
		delete(a.keys, id)
		if k.use == written || k.use == lookedUp && a.differs(id.db, k) {
			panic(fmt.Sprintf("command %s changed key %q in database %d without announcing it", previous, k.name, id.db.index))
		}
	}
	if a.keys == nil || len(a.names) > 1<<10 { // a map that has been large is slow to walk
		a.keys = map[keyID]auditedKey{}
	}
	a.command, a.digest, a.names = command, digest, a.names[:0]
	return previous
}

// differs is false for a key that is gone without a write, which has expired or been evicted.
func (a *audit) differs(db *DB, k auditedKey) bool {
	e, found := db.keys.Peek(k.name)
	return found && a.digest(db, e) != k.digest
}

// track compiles to nothing outside the checked build.
func (db *DB) track(key []byte, u use) {
	if Checked && db.store.audit.command != "" && !db.staging {
		db.store.audit.track(db, key, u)
	}
}

func (a *audit) track(db *DB, key []byte, u use) {
	id := keyID{db, maphash.Bytes(auditSeed, key)}
	k, known := a.keys[id]
	if !known {
		a.names = append(a.names, key...)
		k.name = a.names[len(a.names)-len(key):]
	}
	// No lookup follows a write: it would expire a key whose deadline is past, and log that before the write.
	if !known && u == lookedUp {
		if e, found := db.keys.Peek(key); found {
			k.digest = a.digest(db, e)
		}
	}
	k.use = max(k.use, u)
	a.keys[id] = k
}

func (db *DB) trackIf(wrote bool, key []byte) bool {
	if Checked && wrote {
		db.track(key, written)
	}
	return wrote
}
