package zset

import (
	"miniredis/internal/config"
	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// Editor changes the sorted set at a key. It creates the key with its first
// member and deletes it with its last, keeps its deadline, and announces
// nothing. Members passed to it must not point into the set itself.
type Editor struct {
	View
	db     *store.DB
	key    []byte
	limits *config.Encoding
}

// Edit opens the sorted set at a key, which may be missing.
func Edit(db *store.DB, key []byte, limits *config.Encoding) (Editor, error) {
	z := Editor{db: db, key: key, limits: limits}
	e, found, err := db.Edit(key, store.ZSet)
	if found {
		z.View = Of(db, e)
	}
	return z, err
}

// Add gives a member a score, and reports whether the member is new.
func (z *Editor) Add(member []byte, score float64) (added bool) {
	z.Update(member, func(_ float64, found bool) (float64, bool) {
		added = !found
		return score, true
	})
	return added
}

// Update looks a member up once, and gives it the score that decide returns, if decide says to.
func (z *Editor) Update(member []byte, decide func(old float64, found bool) (score float64, write bool)) {
	if z.large == nil {
		z.updateSmall(member, decide)
	} else if e, found := z.large.scores.Get(member); found {
		if score, write := decide(scoreOf(e), true); write && score != scoreOf(e) {
			z.large.rescore(e, score)
		}
	} else if score, write := decide(0, false); write {
		z.large.insert(member, score)
	}
}

func (z *Editor) updateSmall(member []byte, decide func(float64, bool) (float64, bool)) {
	offset, _, found := z.small.find(member)
	old, next := 0.0, 0
	if found {
		_, old, next = z.small.at(offset)
	}
	score, write := decide(old, found)
	switch {
	case !write || found && score == old:
	case found && scoreBytes(score) == scoreBytes(old):
		z.small.rescore(offset, next, Item{member, score}, score > old)
	case found:
		z.splice(offset, next-offset, 0, -1)
		z.insertSmall(member, score)
	case packable(z.limits, z.Len()+1, len(member), len(z.small)+pairBytes(member, score)):
		z.insertSmall(member, score)
	default:
		z.unpack()
		z.large.insert(member, score)
	}
}

func packable(limits *config.Encoding, members, longestBytes, totalBytes int) bool {
	return int64(members) <= min(limits.ZSetMaxEntries, packed.MaxCount) &&
		int64(longestBytes) <= limits.ZSetMaxValueBytes && totalBytes <= packed.MaxBytes
}

func (z *Editor) insertSmall(member []byte, score float64) {
	offset, size := packed.HeaderBytes, pairBytes(member, score)
	if z.small == nil {
		z.small = z.db.Resize(z.key, store.ZSet, offset+size)
		packed.SetCount(z.small, 1)
	} else {
		offset = z.small.place(offset, Item{member, score})
		z.splice(offset, 0, size, 1)
	}
	z.small.put(offset, member, score)
}

func (z *Editor) splice(offset, removedBytes, insertedBytes, addedMembers int) {
	z.small = z.db.Splice(z.key, store.ZSet, z.small, offset, removedBytes, insertedBytes)
	packed.SetCount(z.small, packed.Count(z.small)+addedMembers)
}

func (z *Editor) unpack() {
	offset := packed.HeaderBytes
	l := buildLarge(z.db.Heap(), z.Len(), func() (item Item) {
		item.Member, item.Score, offset = z.small.at(offset)
		return item
	})
	z.db.SetCollection(z.key, store.ZSet, l, kv.KeepDeadline)
	z.View = View{large: l}
}

// Remove takes a member out, and reports whether it was there.
func (z *Editor) Remove(member []byte) bool {
	if z.large != nil && z.Len() > 1 {
		return z.large.remove(member)
	}
	if z.Len() == 1 {
		_, found := z.Score(member)
		if found {
			z.RemoveRange(0, 1)
		}
		return found
	}
	offset, _, found := z.small.find(member)
	if found {
		z.splice(offset, z.small.skip(offset, 1)-offset, 0, -1)
	}
	return found
}

// RemoveRange takes out the ranks from start up to end, which is at most Len.
func (z *Editor) RemoveRange(start, end int) {
	switch count := end - start; {
	case count <= 0:
	case count == z.Len():
		z.db.Delete(z.key)
		z.View = View{}
	case z.large != nil:
		z.large.removeRange(start, end)
	default:
		offset := z.small.skip(packed.HeaderBytes, start)
		z.splice(offset, z.small.skip(offset, count)-offset, 0, -count)
	}
}

// Replace makes a key hold items, whatever it held, and without a deadline. There must be at least
// one, and they must be distinct and in order. They may point into the old value. Nothing is announced.
func Replace(db *store.DB, key []byte, limits *config.Encoding, items []Item) {
	heap, longestBytes, totalBytes := db.Heap(), 0, packed.HeaderBytes
	for _, item := range items {
		longestBytes = max(longestBytes, len(item.Member))
		totalBytes += pairBytes(item.Member, item.Score)
	}
	if !packable(limits, len(items), longestBytes, totalBytes) {
		Load(db, key, items)
		return
	}
	block := heap.Alloc(totalBytes)
	value, offset := small(heap.Bytes(block)[:totalBytes]), packed.HeaderBytes
	packed.SetCount(value, len(items))
	for _, item := range items {
		offset = value.put(offset, item.Member, item.Score)
	}
	db.Set(key, store.ZSet, value, kv.NoDeadline)
	heap.Free(block)
}

// Load is Replace for more items than are packed, which may repeat a member.
// If they do it returns false, and the caller must delete the key.
func Load(db *store.DB, key []byte, items []Item) (distinct bool) {
	l := buildLarge(db.Heap(), len(items), func() (item Item) {
		item, items = items[0], items[1:]
		return item
	})
	db.SetCollection(key, store.ZSet, l, kv.NoDeadline)
	return l.scores.Len() == l.order.Len()
}
