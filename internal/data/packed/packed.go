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

	// An item below shortBytes has a length of one byte.
	shortBytes = 1 << 7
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
func ItemBytes(item []byte) int { return ItemBytesFor(len(item)) }

// ItemBytesFor returns the room that an item of a length takes.
func ItemBytesFor(length int) int { return length + (bits.Len(uint(length)|1)+6)/7 }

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

// Skip returns the offset that lies count items further on.
func Skip(value []byte, offset, count int) int {
	for count > 0 {
		length := value[offset]
		if length >= shortBytes {
			_, offset = At(value, offset)
			count--
			continue
		}
		// While the lengths repeat, the processor need not wait for one to find the next.
		for stride := 1 + int(length); count > 0 && value[offset] == length; count-- {
			offset += stride
		}
	}
	return offset
}

// Find returns the offset of the first item equal to wanted, from an offset on, or else the value's length.
// If the items are paired, it passes over the second of each pair.
func Find(value []byte, offset int, wanted []byte, paired bool) (int, bool) {
	length, ending := len(wanted), Ending(wanted)
	for offset < len(value) {
		start := offset
		if ending >= 0 && int(value[offset]) == length {
			offset += 1 + length
			if EndsWith(value, offset, ending) && string(value[start+1:offset]) == string(wanted) {
				return start, true
			}
		} else {
			var item []byte
			item, offset = At(value, offset)
			if ending < 0 && string(item) == string(wanted) {
				return start, true
			}
		}
		if paired {
			_, offset = At(value, offset)
		}
	}
	return offset, false
}

// Ending returns the last two bytes of an item as stored, or -1 if it is empty or its length takes several bytes.
// Items tend to share a prefix, so a search that tests the ending saves most comparisons.
func Ending(item []byte) int {
	switch n := len(item); {
	case n == 0 || n >= shortBytes:
		return -1
	case n == 1:
		return 1 | int(item[0])<<8
	default:
		return int(binary.LittleEndian.Uint16(item[n-2:]))
	}
}

// EndsWith reports whether the item that ends at an offset has an [Ending].
func EndsWith(value []byte, end, ending int) bool {
	return int(binary.LittleEndian.Uint16(value[end-2:end])) == ending
}
