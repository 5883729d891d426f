package rdb

import (
	"sort"

	"miniredis/internal/data/types/stream"
)

const pendingChunk = 4096

type ownedEntry struct {
	stream.Pending
	owned bool
}

// pendingList holds a group's pending entries until their consumers have been read. It grows by chunks, so that it is never copied.
type pendingList struct {
	chunks  [][]ownedEntry
	len     int
	partial bool // a survey has left out the later ones
}

func (l *pendingList) at(i int) *ownedEntry { return &l.chunks[i/pendingChunk][i%pendingChunk] }

// add appends an entry, which is the first of left more.
func (l *pendingList) add(p stream.Pending, left uint64) {
	if l.len%pendingChunk == 0 {
		l.chunks = append(l.chunks, make([]ownedEntry, min(left, pendingChunk)))
	}
	l.at(l.len).Pending = p
	l.len++
}

// find returns nil for an ID that is not pending.
func (l *pendingList) find(id stream.ID) *ownedEntry {
	i := sort.Search(l.len, func(i int) bool { return !l.at(i).ID.Less(id) })
	if i == l.len || l.at(i).ID != id {
		return nil
	}
	return l.at(i)
}
