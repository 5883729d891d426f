package rdb

import (
	"bytes"
	"hash/maphash"
)

// A group ends with the element that takes it to either of these.
const (
	groupElements = 512
	groupBytes    = 64 << 10
)

// group reads some of the left elements, by calling read for each, and returns how many. Storing a
// small collection at once is several times faster than growing it. The strings that read
// takes with piece are valid until the next group.
func (d *decoder) group(left uint64, read func()) (count uint64) {
	d.pieces.reset()
	for d.text = d.text[:0]; count < min(left, groupElements) && len(d.text) < groupBytes && d.ok() && !d.atLarge(); count++ {
		read()
	}
	d.spend(int(count) * elementBytes)
	return count
}

// piece reads a string of a group.
func (d *decoder) piece() {
	if d.viewPiece() {
		return
	}
	start := len(d.text)
	d.text = d.appendString(d.text)
	d.pieces.add(d.text[start:])
}

// viewPiece takes a short string of a payload where it lies, if one is next.
func (d *decoder) viewPiece() bool {
	rest := d.window[d.position:]
	if d.source != nil || len(rest) == 0 || rest[0] >= length14 || int(rest[0]) >= len(rest) {
		return false
	}
	size := 1 + int(rest[0])
	d.pieces.all = append(d.pieces.all, rest[1:size])
	d.position += size
	return true
}

// valuePiece is piece, except that it may stop atLarge, which ends the group.
func (d *decoder) valuePiece() {
	if d.viewPiece() {
		return
	}
	start := len(d.text)
	d.text = d.appendValue(d.text, d.db != nil)
	if !d.atLarge() {
		d.pieces.add(d.text[start:])
	}
}

// inGroups passes on a container's elements, each of stride pieces, a group at a time.
func (d *decoder) inGroups(pieces [][]byte, stride int, add func(group [][]byte)) {
	for len(pieces) > 0 && d.ok() {
		n, size := 0, 0
		for ; n < min(len(pieces), stride*groupElements) && size < groupBytes; n += stride {
			size += len(pieces[n]) + (stride-1)*len(pieces[n+stride-1])
		}
		add(pieces[:n])
		pieces = pieces[n:]
		d.spend(size + n/stride*elementBytes)
	}
}

// storesAtOnce reports whether a payload is being stored, which never pauses, and has two bytes left for each of count elements.
func (d *decoder) storesAtOnce(count uint64) bool {
	return d.source == nil && d.db != nil && count <= uint64(len(d.window)-d.position)/2
}

// canStoreAtOnce reports whether every stride-th piece is a different member, and these are the first of a value that is being stored.
func (d *decoder) canStoreAtOnce(pieces [][]byte, stride int) bool {
	if !d.ok() || d.db == nil || d.elements > 0 || len(pieces) == 0 {
		return false
	}
	var filter [128]uint64
	for i := 0; i < len(pieces); i += stride {
		hash := maphash.Bytes(seenSeed, pieces[i])
		word, bit := &filter[hash>>6%uint64(len(filter))], uint64(1)<<(hash&63)
		for j := 0; *word&bit != 0 && j < i; j += stride {
			if bytes.Equal(pieces[j], pieces[i]) {
				return false
			}
		}
		*word |= bit
	}
	return true
}
