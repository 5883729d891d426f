// Package packed is the layout of a small hash, set or sorted set inside its
// entry: a two-byte count, then items, each a varint length and its bytes.
// The owner decides what is counted, and how items pair up.
package packed

import (
	"encoding/binary"
	"math/bits"
)

const (
	// HeaderBytes is the offset of the first item.
	HeaderBytes = 2
	// MaxCount is the most that the header can count, whatever the settings allow.
	MaxCount = 1<<16 - 1
	// MaxBytes is the size beyond which a collection is unpacked, whatever the
	// settings allow, since a change can move all of it.
	MaxBytes = 1 << 20
)

// Count returns the count in a packed value's header, or 0 for the empty value of a missing key.
func Count(value []byte) int {
	if len(value) < HeaderBytes {
		return 0
	}
	return int(binary.LittleEndian.Uint16(value))
}

// SetCount writes the header.
func SetCount(value []byte, count int) { binary.LittleEndian.PutUint16(value, uint16(count)) }

// ItemBytes returns the room that an item takes.
func ItemBytes(item []byte) int { return len(item) + (bits.Len(uint(len(item))|1)+6)/7 }

// At returns the item at an offset, and the offset after it.
func At(value []byte, offset int) (item []byte, next int) {
	length := int(value[offset])
	offset++
	for shift := 7; length>>shift != 0; shift += 7 {
		length = length&^(1<<shift) | int(value[offset])<<shift
		offset++
	}
	return value[offset : offset+length], offset + length
}

// Put writes an item at an offset, and returns the offset after it.
func Put(value []byte, offset int, item []byte) int {
	offset += binary.PutUvarint(value[offset:], uint64(len(item)))
	return offset + copy(value[offset:offset+len(item)], item)
}

// Append adds an item to a value being built.
func Append(value, item []byte) []byte {
	return append(binary.AppendUvarint(value, uint64(len(item))), item...)
}
