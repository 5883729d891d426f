package store

import (
	"errors"

	"miniredis/kv"
)

// The types of value.
const (
	String kv.Type = iota
	List
	Set
	ZSet
	Hash
	Stream
)

var typeNames = [...]string{String: "string", List: "list", Set: "set", ZSet: "zset", Hash: "hash", Stream: "stream"}

// TypeCount is the number of types.
const TypeCount = len(typeNames)

// TypeName returns a type's name as TYPE replies it.
func TypeName(t kv.Type) string { return typeNames[t] }

// ErrWrongType is the reply to a command on a key of another type.
var ErrWrongType = errors.New("WRONGTYPE Operation against a key holding the wrong kind of value")

// Collection is a value that has outgrown its entry. Every object in a store is one.
type Collection interface {
	kv.Object
	// Clone returns a deep copy in the same heap.
	Clone() Collection
	// MemoryBytes returns the memory held, without walking the contents.
	MemoryBytes() int
}
