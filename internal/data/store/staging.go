package store

import "crypto/rand"

// Staging is where a command builds a value that may yet prove bad. No observer hears of it.
// Each use starts with Begin, and ends with Commit, or with deleting the key, within the same command.
type Staging struct {
	db  DB
	key []byte
}

// Begin returns an absent key, and a view of db through which to write it.
func (s *Staging) Begin(db *DB) (view *DB, key []byte) {
	s.db = *db
	s.db.staging = true
	if s.key == nil {
		s.key = []byte(rand.Text()) // 128 random bits, which no client sees, are no one else's key
	}
	return &s.db, s.key
}

// Commit moves the value to a key of the database that Begin was given. The caller announces the change.
func (s *Staging) Commit(db *DB, key []byte) { s.db.Move(s.key, db, key) }
