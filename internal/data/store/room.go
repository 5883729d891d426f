package store

import (
	"errors"
	"fmt"

	"miniredis/kv"
)

// largeBytes is what a command may add without asking. The system is left far more than that.
const largeBytes = 1 << 20

// ErrNoRoom is wrapped by the errors of CheckRoom. A log or a primary's stream cannot be followed past it.
var ErrNoRoom = errors.New("OOM command not allowed")

// OnCheckRoom sets the function that CheckRoom asks.
func (s *Store) OnCheckRoom(f func(bytes int) error) { s.checkRoom = f }

// SetMemoryShort has CheckRoom ask about small sizes too.
func (s *Store) SetMemoryShort(short bool) { s.memoryShort = short }

// CheckRoom returns an error if adding that much could end the process. It is
// the last resort: clients' writes are refused well before, by a check of the dispatcher.
func (s *Store) CheckRoom(bytes int) error {
	if s.checkRoom == nil || bytes < largeBytes && !s.memoryShort {
		return nil
	}
	return s.checkRoom(bytes)
}

// CheckLargeRoom is CheckRoom for what must go on while memory is short, as long as it is small.
func (s *Store) CheckLargeRoom(bytes int) error {
	if bytes < largeBytes {
		return nil
	}
	return s.CheckRoom(bytes)
}

// MakeRoom is CheckRoom for a load or a primary's stream, which cannot try again later. Before it fails it
// gives back all that has been deleted, however long that takes. No command may be running.
func (s *Store) MakeRoom(bytes int) error {
	err := s.CheckRoom(bytes)
	for err != nil && s.space.Reclaim() {
		err = s.CheckRoom(bytes)
	}
	return err
}

// ExplainNoRoom is deferred by a load. It makes running out of memory a clear error, even
// if that was a panic: the data of a failed load is never used, so it may be half made.
func ExplainNoRoom(err *error) {
	if cause := recover(); cause != nil {
		*err, _ = cause.(error)
		if !errors.Is(*err, kv.ErrOutOfMemory) {
			panic(cause)
		}
	}
	if errors.Is(*err, kv.ErrOutOfMemory) || errors.Is(*err, ErrNoRoom) {
		*err = fmt.Errorf("the data does not fit in memory: %w", *err)
	}
}

// CheckGrowth precedes making a string at least length bytes long, which may copy it.
func (db *DB) CheckGrowth(value []byte, length int) error {
	if length < largeBytes || length <= len(value) {
		return nil
	}
	return db.store.CheckRoom(length)
}

// SizeOfArgs estimates the memory that storing a command's arguments takes.
func SizeOfArgs(args [][]byte) int {
	const overheadBytes = 48 // of a member: its header, its slot and its place in a tree
	bytes := len(args) * overheadBytes
	for _, arg := range args {
		bytes += len(arg)
	}
	return bytes
}
