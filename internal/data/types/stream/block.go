package stream

import (
	"encoding/binary"
	"math/bits"

	"miniredis/internal/data/packed"
	"miniredis/kv"
)

// A block's bytes, in varints and packed items:
//
//	block:  names record...
//	record: flags:1 ms seq body
//	body:   an item that holds [names] value...
//	names:  an item that holds count name...
//
// ms counts from the block's base, and so does seq within the base's millisecond.
// Only a record whose field names are not the block's has its own.
const (
	flagDeleted = 1 << iota
	flagOwnNames
)

// block describes a run of records, of which at least one is live. Records are only
// ever appended or marked deleted. The live ones are in order; a deleted one need not be.
type block struct {
	ref        kv.Ref
	base, last ID     // of the first and the latest record added
	head, size uint32 // offsets: of the first live record, and of the end
	live       uint32
	added      uint32
}

// record is an entry as it lies in a block.
type record struct {
	id         ID
	flags      byte
	body, next int // offsets
}

func (r *record) live() bool { return r.flags&flagDeleted == 0 }

func (b *block) read(data []byte, offset int, r *record) {
	r.flags = data[offset]
	ms, offset := uvarintAt(data, offset+1)
	seq, offset := uvarintAt(data, offset)
	length, offset := uvarintAt(data, offset)
	if ms == 0 {
		seq += b.base.Seq
	}
	r.id, r.body, r.next = ID{b.base.Ms + ms, seq}, offset, offset+int(length)
}

// skipRecord returns the offset after a record, without working its ID out.
func skipRecord(data []byte, offset int) int {
	for offset++; data[offset] >= 0x80; {
		offset++
	}
	for offset++; data[offset] >= 0x80; {
		offset++
	}
	length, body := uvarintAt(data, offset+1)
	return body + int(length)
}

// relative returns an ID as a record holds it.
func (b *block) relative(id ID) (ms, seq uint64) {
	if id.Ms == b.base.Ms {
		return 0, id.Seq - b.base.Seq
	}
	return id.Ms - b.base.Ms, id.Seq
}

func uvarintAt(data []byte, offset int) (n uint64, next int) {
	for shift := 0; ; shift += 7 {
		b := data[offset]
		offset++
		n |= uint64(b&0x7f) << (shift & 63)
		if b < 0x80 {
			return n, offset
		}
	}
}

func uvarintBytes(n uint64) int { return (bits.Len64(n|1) + 6) / 7 }

// column is every step-th of some strings: the names or the values of an entry.
type column struct {
	items [][]byte
	step  int
}

func (c column) len() int { return (len(c.items) + c.step - 1) / c.step }

func (c column) bytes() (size int) {
	for i := 0; i < len(c.items); i += c.step {
		size += packed.ItemBytes(c.items[i])
	}
	return size
}

func (c column) put(data []byte, offset int) int {
	for i := 0; i < len(c.items); i += c.step {
		offset = packed.Put(data, offset, c.items[i])
	}
	return offset
}

func (c column) putWith(copyValue CopyFunc, data []byte, offset int) {
	for i := 0; i < len(c.items); i += c.step {
		item := c.items[i]
		offset += binary.PutUvarint(data[offset:], uint64(len(item))) + len(item)
		copyValue(data[offset-len(item):offset], item)
	}
}

// namesBytes returns the size of the column as names: without the item's length, and with it.
func (c column) namesBytes() (inner, outer int) {
	inner = uvarintBytes(uint64(c.len())) + c.bytes()
	return inner, uvarintBytes(uint64(inner)) + inner
}

func (c column) putNames(data []byte, offset int) int {
	inner, _ := c.namesBytes()
	offset += binary.PutUvarint(data[offset:], uint64(inner))
	offset += binary.PutUvarint(data[offset:], uint64(c.len()))
	return c.put(data, offset)
}

func (c column) equals(names Strings) bool {
	if names.Len() != c.len() {
		return false
	}
	for i := 0; i < len(c.items); i += c.step {
		if string(names.Next()) != string(c.items[i]) {
			return false
		}
	}
	return true
}

// Strings is a sequence that is read once. It points into its stream, and is valid until that changes.
type Strings struct {
	data []byte
	left int
}

func namesAt(data []byte, offset int) (names Strings, next int) {
	inner, next := packed.At(data, offset)
	count, start := uvarintAt(inner, 0)
	return Strings{inner[start:], int(count)}, next
}

// Len returns how many strings are left.
func (s *Strings) Len() int { return s.left }

// Next takes a string.
func (s *Strings) Next() []byte {
	text, next := packed.At(s.data, 0)
	s.data, s.left = s.data[next:], s.left-1
	return text
}

// Entry is an ID with as many values as field names.
type Entry struct {
	ID            ID
	Names, Values Strings
	// OwnNames tells that the names are not those of the entry's block.
	OwnNames bool
}

func (r *record) entry(data []byte) Entry {
	e, values := Entry{ID: r.id, OwnNames: r.flags&flagOwnNames != 0}, r.body
	if e.OwnNames {
		e.Names, values = namesAt(data, r.body)
	} else {
		e.Names, _ = namesAt(data, 0)
	}
	e.Values = Strings{data[values:r.next], e.Names.left}
	return e
}
