package bus

import (
	"bytes"
	"encoding/hex"
)

// ID names a node or a shard: 40 lower-case hexadecimal digits. The zero ID names none.
type ID [40]byte

// NewID spells out random bytes as an ID.
func NewID(random [20]byte) ID {
	var id ID
	hex.Encode(id[:], random[:])
	return id
}

// ParseID reports whether text is an ID, and returns it.
func ParseID[T string | []byte](text T) (ID, bool) {
	var id ID
	if len(text) != len(id) {
		return ID{}, false
	}
	copy(id[:], text)
	for _, c := range id {
		// Redis takes any lower-case letter, and people write such IDs by hand.
		if (c < '0' || c > '9') && (c < 'a' || c > 'z') {
			return ID{}, false
		}
	}
	return id, true
}

// IsZero reports whether id names nothing.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders IDs as text.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

// String returns the digits, or "" for the zero ID.
func (id ID) String() string {
	if id.IsZero() {
		return ""
	}
	return string(id[:])
}
