package set

import (
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/sample"
	"miniredis/internal/data/types/table"
	"miniredis/kv"
)

// Editor changes the set at a key. It creates the key with the first member and
// deletes it with the last, keeps its deadline, and leaves [store.DB.Changed] to the caller.
type Editor struct {
	View
	db      *store.DB
	key     []byte
	limits  *config.Encoding
	keyless bool // part of a Builder
}

// Edit looks a set up, as [store.DB.Edit] does. The key must not lie in the keyspace.
func Edit(db *store.DB, key []byte, limits *config.Encoding) (Editor, error) {
	s := Editor{db: db, key: key, limits: limits}
	e, found, err := db.Edit(key, store.Set)
	if found {
		s.View = Of(db, e)
	}
	return s, err
}

// Add puts a member into the set, and reports whether it is new.
func (s *Editor) Add(member []byte) (added bool) {
	if s.table == nil {
		offset, found := find(s.packed, member)
		if found || s.insert(offset, member) {
			return !found
		}
		s.unpack()
	}
	_, added = s.table.Set(member, nil)
	return added
}

// Remove takes a member out, and reports whether it was there. The member may lie in the set.
func (s *Editor) Remove(member []byte) bool {
	if s.table != nil {
		if !s.table.Delete(member) {
			return false
		}
	} else {
		offset, found := find(s.packed, member)
		if !found {
			return false
		}
		s.splice(offset, packed.ItemBytes(member), 0)
		packed.SetCount(s.packed, s.Len()-1)
	}
	if s.Len() == 0 && !s.keyless {
		s.db.Delete(s.key)
		s.View = View{}
	}
	return true
}

// Pop removes count random members, at least one and at most Len, each after visiting it.
func (s *Editor) Pop(count int, visit func(member []byte)) {
	if s.table != nil || count == s.Len() {
		for range count {
			member := s.Random()
			visit(member)
			s.Remove(member)
		}
		return
	}
	keptEnd, next := firstItem, firstItem
	drop := func(offset int) bool {
		if keptEnd < next {
			copy(s.packed[keptEnd:], s.packed[next:offset])
		}
		keptEnd += offset - next
		var member []byte
		member, next = packed.At(s.packed, offset)
		visit(member)
		return true
	}
	if count == 1 {
		drop(s.randomOffset())
	} else {
		sample.Count{N: count}.Offsets(s.packed, firstItem, 1, drop)
	}
	s.splice(keptEnd, next-keptEnd, 0)
	packed.SetCount(s.packed, s.Len()-count)
}

// insert changes nothing unless the result fits the packed form.
func (s *Editor) insert(offset int, member []byte) (fits bool) {
	count, size := s.Len()+1, packed.ItemBytes(member)
	order, maxCount := byNumber, s.limits.SetMaxIntEntries
	if !isSorted(s.packed) || !isInteger(member) {
		order, maxCount = byInsertion, s.limits.SetMaxEntries
		if int64(max(len(member), s.longestInteger())) > s.limits.SetMaxValueBytes {
			return false
		}
	}
	if int64(count) > min(maxCount, packed.MaxCount) || max(len(s.packed), firstItem)+size > packed.MaxBytes {
		return false
	}
	if len(s.packed) == 0 {
		s.splice(0, 0, firstItem+size)
	} else {
		s.splice(offset, 0, size)
	}
	packed.SetCount(s.packed, count)
	s.packed[orderOffset] = order
	packed.Put(s.packed, offset, member)
	return true
}

// longestInteger returns the length of a sorted set's longest member, which no limit has been applied to yet.
func (s *Editor) longestInteger() (length int) {
	if isSorted(s.packed) {
		s.Each(func(member []byte) { length = max(length, len(member)) })
	}
	return length
}

func (s *Editor) splice(offset, removed, inserted int) {
	if !s.keyless {
		s.packed = s.db.Splice(s.key, store.Set, s.packed, offset, removed, inserted)
		return
	}
	old := s.packed
	s.packed = slices.Grow(old, inserted)[:len(old)+inserted-removed]
	copy(s.packed[offset+inserted:], old[offset+removed:])
}

func (s *Editor) unpack() {
	t := table.New(s.db.Heap())
	s.Each(func(member []byte) { t.Set(member, nil) })
	s.table = t
	if !s.keyless {
		s.packed = nil
		s.db.SetCollection(s.key, store.Set, t, kv.KeepDeadline)
	}
}
