package stream

import (
	"encoding/binary"

	"miniredis/internal/config"
)

const (
	// maxEntryBytes bounds an entry's names and values, with itemOverheadBytes for each.
	maxEntryBytes     = 1 << 30
	itemOverheadBytes = 10
	// maxBlockBytes bounds a block of several entries whatever the settings allow, since it is searched from its start.
	maxBlockBytes = 1 << 20
	// maxGuessBytes bounds the room that a new block gets in advance, and maxGrowthBytes the spare room of a grown one.
	maxGuessBytes  = 4 << 10
	maxGrowthBytes = 256 << 20
)

// Fits reports whether names and values are small enough for one entry.
func Fits(pairs [][]byte) bool { return textBytes(pairs)+len(pairs)*itemOverheadBytes <= maxEntryBytes }

func textBytes(items [][]byte) (size int) {
	for _, item := range items {
		size += len(item)
	}
	return size
}

// Add appends an entry of alternating names and values, which must fit. Its ID must exceed LastID.
func (s *Stream) Add(id ID, pairs [][]byte, limits *config.Streams) {
	names, values := column{pairs, 2}, column{pairs[1:], 2}
	if s.length == 0 || s.tail().full(textBytes(pairs), limits) {
		s.startBlock(id, names)
		s.put(id, nil, values, nil)
	} else if shared, _ := namesAt(s.data(s.tail()), 0); names.equals(shared) {
		s.put(id, nil, values, nil)
	} else {
		s.put(id, &names, values, nil)
	}
}

// StartBlock is for copying a stream from elsewhere block by block, so that shared names
// stay shared. AddShared or AddOwn must follow, with that ID. A block must stay below 3.5 GiB.
func (s *Stream) StartBlock(first ID, names [][]byte) { s.startBlock(first, column{names, 1}) }

// A CopyFunc copies a value into its room in a block. The stream must not be read or changed meanwhile.
type CopyFunc func(room, value []byte)

// AddShared appends to the last block an entry with that block's names.
func (s *Stream) AddShared(id ID, values [][]byte, copyValue CopyFunc) {
	s.put(id, nil, column{values, 1}, copyValue)
}

// AddOwn appends to the last block an entry of alternating names and values.
func (s *Stream) AddOwn(id ID, pairs [][]byte, copyValue CopyFunc) {
	s.put(id, &column{pairs, 2}, column{pairs[1:], 2}, copyValue)
}

func (s *Stream) tail() *block { return &s.blocks.items[len(s.blocks.items)-1] }

func (b *block) full(entryBytes int, limits *config.Streams) bool {
	size := int64(b.size) + int64(entryBytes)
	return size >= maxBlockBytes || limits.BlockBytes > 0 && size >= limits.BlockBytes ||
		limits.BlockEntries > 0 && int(b.added) >= limits.BlockEntries
}

// startBlock expects the new block to become as large as the last.
func (s *Stream) startBlock(base ID, names column) {
	const firstRecordsBytes = 48
	_, size := names.namesBytes()
	room := size + firstRecordsBytes
	if s.length > 0 {
		last := s.tail()
		used := int(last.size)
		if len(s.heap.Bytes(last.ref)) > used+used/4 {
			s.move(last, used)
		}
		room = max(room, min(used+used/32, maxGuessBytes))
	}
	b := block{ref: s.alloc(room), base: base, head: uint32(size), size: uint32(size)}
	names.putNames(s.data(&b), 0)
	s.blocks.insert(&s.meter, len(s.blocks.items), b)
}

func (s *Stream) move(b *block, room int) {
	ref := s.alloc(room)
	copy(s.heap.Bytes(ref), s.data(b))
	s.free(b.ref)
	b.ref = ref
}

// put appends a record to the last block. ownNames is nil for the block's, and copyValue for a plain copy.
func (s *Stream) put(id ID, ownNames *column, values column, copyValue CopyFunc) {
	b, flags, body := s.tail(), byte(0), values.bytes()
	if ownNames != nil {
		_, size := ownNames.namesBytes()
		flags, body = flagOwnNames, body+size
	}
	ms, seq := b.relative(id)
	at := int(b.size)
	end := at + 1 + uvarintBytes(ms) + uvarintBytes(seq) + uvarintBytes(uint64(body)) + body
	data := s.heap.Bytes(b.ref)
	if end > len(data) {
		s.move(b, max(end, at+min(at, maxGrowthBytes)))
		data = s.heap.Bytes(b.ref)
	}
	data[at] = flags
	at++
	for _, n := range [...]uint64{ms, seq, uint64(body)} {
		at += binary.PutUvarint(data[at:], n)
	}
	if ownNames != nil {
		at = ownNames.putNames(data, at)
	}
	if copyValue == nil {
		values.put(data, at)
	} else {
		values.putWith(copyValue, data, at)
	}
	b.size, b.last, s.LastID = uint32(end), id, id
	b.live++
	b.added++
	s.length++
	s.Added++
}
