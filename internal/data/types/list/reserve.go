package list

import "encoding/binary"

// Reserve pushes on the right an element too long to be packed, which the caller then writes into the room returned.
func (ed *Editor) Reserve(length int) (room []byte) {
	width := lengthBytes(length)
	size := length + 2*width
	ed.staysPacked(1, size) // unpacks the list
	d := ed.large
	d.extend(Right, size)
	b := d.blocks.at(d.endIndex(Right))
	b.end, b.count = size, 1
	d.count++
	d.runBytes += size
	r := d.run(b)
	for i := range binary.PutUvarint(r, uint64(length)) {
		r[size-1-i] = r[i]
	}
	return r[width : width+length : width+length]
}
