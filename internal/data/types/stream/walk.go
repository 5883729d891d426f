package stream

// bookmark is the result of the last seek, from which a reader that moves forward goes on.
// All live records before that offset of the block are below id. The zero value marks nothing.
type bookmark struct {
	id            ID
	block, offset int
}

// blockOf returns the last block that starts at or before an ID, or else the first. There must be one.
func (s *Stream) blockOf(id ID) int {
	blocks := s.blocks.items
	low, high := 0, len(blocks)-1
	if i := s.recent.block; !id.Less(blocks[i].base) && (i == high || id.Less(blocks[i+1].base)) {
		return i
	}
	for low < high {
		if mid := (low + high + 1) / 2; id.Less(blocks[mid].base) {
			high = mid - 1
		} else {
			low = mid
		}
	}
	return low
}

// seek returns the block that an ID belongs in, and the offset of its first live record that is not below it, or of its end.
func (s *Stream) seek(id ID) (i, offset int) {
	i = s.blockOf(id)
	return i, s.seekIn(i, id)
}

func (s *Stream) seekIn(i int, id ID) (offset int) {
	b := &s.blocks.items[i]
	if b.last.Less(id) {
		return int(b.size)
	}
	offset = int(b.head)
	if s.recent.block == i && !id.Less(s.recent.id) {
		offset = max(offset, s.recent.offset)
	}
	var r record
	for data := s.data(b); offset < len(data); offset = r.next {
		b.read(data, offset, &r)
		if r.live() && !r.id.Less(id) {
			break
		}
	}
	s.recent = bookmark{id, i, offset}
	return offset
}

// scan visits the live records from first to last.
func (s *Stream) scan(first, last ID, visit func(data []byte, r record) bool) {
	if s.length == 0 {
		return
	}
	var r record
	for i, offset := s.seek(first); i < len(s.blocks.items); i, offset = i+1, 0 {
		b := &s.blocks.items[i]
		data := s.data(b)
		for offset = max(offset, int(b.head)); offset < len(data); offset = r.next {
			b.read(data, offset, &r)
			if r.live() && (last.Less(r.id) || !visit(data, r)) {
				return
			}
		}
	}
}

// scanBack is scan from last to first. Records can only be read forwards, so it notes where a block's lie.
func (s *Stream) scanBack(first, last ID, visit func(data []byte, r record) bool) {
	if s.length == 0 {
		return
	}
	var r record
	offsets := make([]uint32, 0, 128)
	for i := s.blockOf(last); i >= 0; i-- {
		b := &s.blocks.items[i]
		data := s.data(b)
		offsets = offsets[:0]
		end := len(data)
		if last.Less(b.last) {
			after, _ := last.Next()
			end = s.seekIn(i, after)
		}
		for offset := int(b.head); offset < end; offset = skipRecord(data, offset) {
			if data[offset]&flagDeleted == 0 {
				offsets = append(offsets, uint32(offset))
			}
		}
		for j := len(offsets) - 1; j >= 0; j-- {
			b.read(data, int(offsets[j]), &r)
			if r.id.Less(first) || !visit(data, r) {
				return
			}
		}
	}
}

// Walk visits the entries from first to last, or in reverse, while visit returns true.
func (s *Stream) Walk(first, last ID, reverse bool, visit func(Entry) bool) {
	decode := func(data []byte, r record) bool { return visit(r.entry(data)) }
	if reverse {
		s.scanBack(first, last, decode)
	} else {
		s.scan(first, last, decode)
	}
}

// Count returns the number of entries from first to last, up to a positive limit.
func (s *Stream) Count(first, last ID, limit int) (count int) {
	if s.length == 0 {
		return 0
	}
	var r record
	for i, offset := s.seek(first); i < len(s.blocks.items) && count < limit; i, offset = i+1, 0 {
		b := &s.blocks.items[i]
		if offset <= int(b.head) && !last.Less(b.last) {
			count += int(b.live)
			continue
		}
		data := s.data(b)
		for offset = max(offset, int(b.head)); offset < len(data) && count < limit; offset = r.next {
			b.read(data, offset, &r)
			if !r.live() {
				continue
			}
			if last.Less(r.id) {
				return count
			}
			count++
		}
	}
	return min(count, limit)
}

// WalkIDs is Walk for the IDs alone, from first to the end.
func (s *Stream) WalkIDs(first ID, visit func(ID) bool) {
	s.scan(first, MaxID, func(_ []byte, r record) bool { return visit(r.id) })
}

// Has reports whether there is an entry with an ID.
func (s *Stream) Has(id ID) bool {
	var r record
	return s.find(id, &r) != nil
}

// find reads the record with an ID and returns its block's bytes, or nil if there is none.
func (s *Stream) find(id ID, r *record) (data []byte) {
	if s.length == 0 {
		return nil
	}
	i, offset := s.seek(id)
	b := &s.blocks.items[i]
	if offset == int(b.size) {
		return nil
	}
	data = s.data(b)
	b.read(data, offset, r)
	if r.id != id {
		return nil
	}
	return data
}

// Get returns the entry with an ID.
func (s *Stream) Get(id ID) (e Entry, found bool) {
	var r record
	if data := s.find(id, &r); data != nil {
		return r.entry(data), true
	}
	return Entry{}, false
}

// FirstID returns the ID of the first entry, or zero if there is none.
func (s *Stream) FirstID() ID {
	if s.length == 0 {
		return ID{}
	}
	var r record
	b := &s.blocks.items[0]
	b.read(s.data(b), int(b.head), &r)
	return r.id
}

// LastEntryID returns the ID of the last entry, of which there must be one.
func (s *Stream) LastEntryID() ID {
	id := s.tail().last
	if s.tail().live == s.tail().added {
		return id
	}
	s.scanBack(ID{}, MaxID, func(_ []byte, r record) bool {
		id = r.id
		return false
	})
	return id
}

// Blocks returns the number of blocks.
func (s *Stream) Blocks() int { return len(s.blocks.items) }

// Block describes a run of entries that share their field names, but for those with OwnNames.
type Block struct {
	// First and Last enclose its entries, and no others.
	First, Last ID
	Len         int
	Names       Strings
}

// Block describes the block with an index.
func (s *Stream) Block(i int) Block {
	b := &s.blocks.items[i]
	names, _ := namesAt(s.data(b), 0)
	last := MaxID
	if i+1 < len(s.blocks.items) {
		last, _ = s.blocks.items[i+1].base.Previous()
	}
	return Block{First: b.base, Last: last, Len: int(b.live), Names: names}
}
