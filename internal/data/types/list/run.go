package list

import (
	"encoding/binary"
	"math/bits"
)

// A run is elements laid end to end. Each has its length as a varint before it
// and, with the varint's bytes reversed, after it, so a run reads in both directions.
type run []byte

func lengthBytes(length int) int { return (bits.Len(uint(length)|1) + 6) / 7 }

// storedBytes returns the room that an element takes in a run.
func storedBytes(element []byte) int { return len(element) + 2*lengthBytes(len(element)) }

// put writes an element at an offset, and returns the offset after it.
func (r run) put(offset int, element []byte) int {
	width := binary.PutUvarint(r[offset:], uint64(len(element)))
	end := offset + len(element) + 2*width
	copy(r[offset+width:end], element)
	for i := range width {
		r[end-1-i] = r[offset+i]
	}
	return end
}

// after returns the element that starts at an offset, and where it ends.
func (r run) after(offset int) (element []byte, end int) {
	length, width := int(r[offset]), 1
	for shift := 7; length>>shift != 0; shift += 7 {
		length = length&^(1<<shift) | int(r[offset+width])<<shift
		width++
	}
	offset += width
	return r[offset : offset+length], offset + length + width
}

// before returns the element that ends at an offset, and where it starts.
func (r run) before(offset int) (element []byte, start int) {
	length, width := int(r[offset-1]), 1
	for shift := 7; length>>shift != 0; shift += 7 {
		width++
		length = length&^(1<<shift) | int(r[offset-width])<<shift
	}
	offset -= width
	return r[offset-length : offset], offset - length - width
}

// offsetOf returns where the element with an index starts, in a run of count
// elements. It walks from the nearer end. The index may be count.
func (r run) offsetOf(index, count int) (offset int) {
	if index <= count-index {
		for range index {
			_, offset = r.after(offset)
		}
		return offset
	}
	offset = len(r)
	for range count - index {
		_, offset = r.before(offset)
	}
	return offset
}

// removeEqual takes out up to limit elements equal to target, those nearest to a
// side first. It moves the others to the run's start, and returns their size.
func (r run) removeEqual(target []byte, from Side, limit int) (keptBytes, removed int) {
	offset := 0
	if from == Right {
		offset = len(r)
		for matches := 0; offset > 0 && matches < limit; {
			var element []byte
			element, offset = r.before(offset)
			if string(element) == string(target) {
				matches++
			}
		}
	}
	keptBytes = offset
	for offset < len(r) && removed < limit {
		element, end := r.after(offset)
		switch {
		case string(element) == string(target):
			removed++
		case removed == 0:
			keptBytes = end
		default:
			keptBytes += copy(r[keptBytes:], r[offset:end])
		}
		offset = end
	}
	return keptBytes + copy(r[keptBytes:], r[offset:]), removed
}
