package zset

import (
	"bytes"
	"encoding/binary"
	"slices"

	"miniredis/internal/base/radix"
)

const (
	// maxKeptKeys bounds the scratch that a large sort leaves behind.
	maxKeptKeys = 1 << 15
	// fewTies are ordered by comparing their members.
	fewTies = 8
)

// Sorter puts items in the order of [Compare]. It holds scratch for its next call.
type Sorter struct{ keys []radix.Key }

// Sort sorts items in place.
func (s *Sorter) Sort(items []Item) {
	if slices.IsSortedFunc(items, Compare) {
		return
	}
	room := slices.Grow(s.keys[:0], 2*len(items))[:2*len(items)]
	if cap(room) <= maxKeptKeys {
		s.keys = room
	}
	keys, spare := room[:len(items)], room[len(items):]
	for i := range items {
		keys[i] = radix.Key{Value: radix.Float(items[i].Score), Index: i}
	}
	radix.Sort(keys, spare)
	radix.Ties(keys, func(run []radix.Key) { sortByMember(items, run, spare) })
	permute(items, keys)
}

// sortByMember sorts by the eight bytes that follow what all members start with, and compares where those tie.
func sortByMember(items []Item, keys, spare []radix.Key) {
	compare := func(run []radix.Key) {
		slices.SortFunc(run, func(a, b radix.Key) int { return bytes.Compare(items[a.Index].Member, items[b.Index].Member) })
	}
	if len(keys) <= fewTies {
		compare(keys)
		return
	}
	shared := items[keys[0].Index].Member
	for _, key := range keys {
		for member := items[key.Index].Member; !bytes.HasPrefix(member, shared); {
			shared = shared[:min(len(shared)-1, len(member))]
		}
	}
	for i, key := range keys {
		var word [8]byte
		copy(word[:], items[key.Index].Member[len(shared):])
		keys[i].Value = binary.BigEndian.Uint64(word[:])
	}
	radix.Sort(keys, spare)
	radix.Ties(keys, compare)
}

// permute moves each item to the place of the key that names it, a cycle at a time.
func permute(items []Item, keys []radix.Key) {
	for start := range keys {
		first, at := items[start], start
		for from := keys[at].Index; from != start; at, from = from, keys[from].Index {
			items[at], keys[at].Index = items[from], at
		}
		items[at], keys[at].Index = first, at
	}
}
