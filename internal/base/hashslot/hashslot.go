// Package hashslot tells which of a cluster's slots a key or a sharded channel belongs to.
package hashslot

import (
	"bytes"

	"miniredis/kv"
)

// Count is the number of slots.
const Count = 16384

// Of returns the slot of a key: the CRC16 of its hash tag, or of all of it if it has none, modulo Count.
func Of(key []byte) int { return kv.HashSlot(key) }

// OfPattern returns the slot of every key that a glob matches, if a hash tag comes before its first special character.
func OfPattern(pattern []byte) (slot int, fixed bool) {
	if at := bytes.IndexAny(pattern, `*?[\`); at >= 0 {
		pattern = pattern[:at]
		if Tag(pattern) == nil {
			return 0, false
		}
	}
	return Of(pattern), true
}

// Tag returns what lies between a key's first '{' and the next '}', or nil if nothing does.
func Tag(key []byte) []byte {
	start := bytes.IndexByte(key, '{') + 1
	if start == 0 {
		return nil
	}
	length := bytes.IndexByte(key[start:], '}')
	if length <= 0 {
		return nil
	}
	return key[start : start+length]
}
