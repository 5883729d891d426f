package stream

// Trim says which of the oldest entries go: those beyond MaxLen, and those below MinID.
type Trim struct {
	MaxLen int64
	MinID  ID
	// WholeBlocks spares a block in which some entries stay.
	WholeBlocks bool
	// Limit, unless 0, stops the trim before a block that would take it beyond that many entries.
	Limit int64
}

// Trim removes entries from the front, and returns how many.
func (s *Stream) Trim(t Trim) int {
	before := s.length
	for s.length > 0 {
		b := &s.blocks.items[0]
		rest := s.length - int(b.live)
		if t.Limit > 0 && int64(before-rest) > t.Limit {
			return before - s.length
		}
		if int64(rest) < t.MaxLen && !b.last.Less(t.MinID) {
			break
		}
		s.removeBlock(0)
	}
	for !t.WholeBlocks && s.length > 0 && (int64(s.length) > t.MaxLen || s.FirstID().Less(t.MinID)) {
		s.removeRecord(0, int(s.blocks.items[0].head))
	}
	return before - s.length
}

// TrimEach is Trim for the entries that goes agrees to, which it asks in order, up to the ID last.
// It ends with the first block that Trim would not remove whole, and ignores WholeBlocks, as Redis does.
func (s *Stream) TrimEach(t Trim, last ID, goes func(ID) bool) int {
	before := s.length
	for i, whole := 0, true; whole && i < len(s.blocks.items); {
		b, blocks := &s.blocks.items[i], len(s.blocks.items)
		if last.Less(b.base) || t.Limit > 0 && int64(before-s.length)+int64(b.live) > t.Limit {
			break
		}
		whole = int64(s.length-int(b.live)) >= t.MaxLen || b.last.Less(t.MinID)
		s.trimBlock(i, t, goes)
		if len(s.blocks.items) == blocks {
			i++
		}
	}
	return before - s.length
}

func (s *Stream) trimBlock(i int, t Trim, goes func(ID) bool) {
	b := &s.blocks.items[i]
	var r record
	for data, offset := s.data(b), int(b.head); offset < len(data); offset = r.next {
		b.read(data, offset, &r)
		switch {
		case !r.live():
		case int64(s.length) <= t.MaxLen && !r.id.Less(t.MinID):
			return
		case !goes(r.id):
		case b.live == 1:
			s.removeBlock(i)
			return
		default:
			s.removeRecord(i, offset)
		}
	}
}

// Delete removes an entry, and reports whether it existed.
func (s *Stream) Delete(id ID) bool {
	if !s.Has(id) {
		return false
	}
	s.removeRecord(s.seek(id))
	if s.MaxDeletedID.Less(id) {
		s.MaxDeletedID = id
	}
	return true
}

func (s *Stream) removeRecord(i, offset int) {
	b := &s.blocks.items[i]
	if b.live == 1 {
		s.removeBlock(i)
		return
	}
	data := s.data(b)
	data[offset] |= flagDeleted
	b.live--
	s.length--
	for r := (record{}); data[b.head]&flagDeleted != 0; b.head = uint32(r.next) {
		b.read(data, int(b.head), &r)
	}
}

func (s *Stream) removeBlock(i int) {
	b := &s.blocks.items[i]
	s.length -= int(b.live)
	s.free(b.ref)
	s.blocks.remove(&s.meter, i)
	s.recent = bookmark{}
}
