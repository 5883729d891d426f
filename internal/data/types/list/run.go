package list

import (
	"encoding/binary"
	"math/bits"

	"miniredis/internal/data/packed"
)

// A run is elements laid end to end. Each has its length as a varint before it
// and, with the varint's bytes reversed, after it, so a run reads in both directions.
type run []byte

func lengthBytes(length int) int { return (bits.Len(uint(length)|1) + 6) / 7 }

// storedBytes returns the room that an element takes in a run.
func storedBytes(element []byte) int { return len(element) + 2*lengthBytes(len(element)) }

// put writes an element at an offset, and returns the offset after it.
func (r run) put(offset int, element []byte) int {
	if len(element) < 1<<7 {
		item := r[offset : offset+len(element)+2]
		copy(item[1:], element)
		item[0], item[len(item)-1] = byte(len(element)), byte(len(element))
		return offset + len(item)
	}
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
		return r.skip(0, 1, index)
	}
	return r.skip(len(r)-1, -1, count-index) + 1
}

// skip passes count elements in a direction, 1 or -1. It goes from the byte at which it meets one to that of another.
func (r run) skip(at, direction, count int) int {
	for count > 0 {
		switch length := r[at]; {
		case length < 1<<7:
			// While the lengths repeat, the processor need not wait for one to find the next.
			for stride := direction * (int(length) + 2); count > 0 && r[at] == length; count-- {
				at += stride
			}
		case direction > 0:
			_, at = r.after(at)
			count--
		default:
			_, at = r.before(at + 1)
			at, count = at-1, count-1
		}
	}
	return at
}

// findAfter looks for target among up to limit elements from an offset on. It
// returns how many others it passed, and the offset between those and target.
func (r run) findAfter(offset int, target []byte, limit int) (reached, passed int, found bool) {
	length, ending := len(target), packed.Ending(target)
	for ; offset < len(r) && passed < limit; passed++ {
		if ending >= 0 && int(r[offset]) == length {
			end := offset + 1 + length
			if packed.EndsWith(r, end, ending) && string(r[offset+1:end]) == string(target) {
				return offset, passed, true
			}
			offset = end + 1
			continue
		}
		element, end := r.after(offset)
		if ending < 0 && string(element) == string(target) {
			return offset, passed, true
		}
		offset = end
	}
	return offset, passed, false
}

// findBefore is findAfter towards the run's start.
func (r run) findBefore(offset int, target []byte, limit int) (reached, passed int, found bool) {
	length, ending := len(target), packed.Ending(target)
	for ; offset > 0 && passed < limit; passed++ {
		if end := offset - 1; ending >= 0 && int(r[end]) == length {
			if packed.EndsWith(r, end, ending) && string(r[end-length:end]) == string(target) {
				return offset, passed, true
			}
			offset -= length + 2
			continue
		}
		element, start := r.before(offset)
		if ending < 0 && string(element) == string(target) {
			return offset, passed, true
		}
		offset = start
	}
	return offset, passed, false
}

// removeEqual takes out up to limit elements equal to target, those nearest to a
// side first. It moves the others to the run's start, and returns their size.
func (r run) removeEqual(target []byte, from Side, limit int) (keptBytes, removed int) {
	offset, size := 0, storedBytes(target)
	if from == Right {
		offset, limit = r.lastEqual(target, limit)
	}
	for keptBytes = offset; removed < limit; removed++ {
		start, _, found := r.findAfter(offset, target, len(r))
		if !found {
			break
		}
		if removed > 0 {
			copy(r[keptBytes:], r[offset:start])
		}
		keptBytes, offset = keptBytes+start-offset, start+size
	}
	if removed == 0 {
		return len(r), 0
	}
	return keptBytes + copy(r[keptBytes:], r[offset:]), removed
}

// lastEqual counts the elements equal to target from the right, up to a limit, and returns where the leftmost of those starts.
func (r run) lastEqual(target []byte, limit int) (offset, matches int) {
	for offset = len(r); matches < limit; matches++ {
		end, _, found := r.findBefore(offset, target, len(r))
		if !found {
			break
		}
		offset = end - storedBytes(target)
	}
	return offset, matches
}
