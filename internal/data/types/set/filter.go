package set

import (
	"hash/maphash"
	"math"

	"miniredis/internal/data/packed"
)

const (
	// A pass over a packed set pays if there is a lookup for every membersPerLookup of its members,
	membersPerLookup = 16
	// and an index of it, or warming a table, from minIndexed lookups and members on.
	minIndexed = 16
	indexSlots = 1024
)

var indexSeed = maphash.MakeSeed()

// filter moves to the front the members for which Has equals present, and counts them.
// If sorted is set, they are integers in numeric order.
func (v View) filter(members [][]byte, sorted, present bool) (kept int) {
	if v.table != nil && len(members) >= minIndexed {
		return v.table.Filter(members, present)
	}
	if v.table == nil && len(members)*membersPerLookup >= v.Len() {
		switch {
		case sorted && isSorted(v.packed):
			return filterSorted(v.packed, members, present)
		case min(len(members), v.Len()) >= minIndexed && v.Len() <= indexSlots/2 && len(v.packed) <= math.MaxUint16:
			return filterIndexed(v.packed, members, present)
		}
	}
	for _, member := range members {
		if v.Has(member) == present {
			members[kept] = member
			kept++
		}
	}
	return kept
}

// filterSorted walks the set and the members side by side.
func filterSorted(set []byte, members [][]byte, present bool) (kept int) {
	offset := firstItem
	for _, member := range members {
		order := -1
		for order < 0 && offset < len(set) {
			item, next := packed.At(set, offset)
			order = compareIntegers(item, member)
			if order <= 0 {
				offset = next
			}
		}
		if (order == 0) == present {
			members[kept] = member
			kept++
		}
	}
	return kept
}

// filterIndexed first makes a hash table of the set's offsets.
func filterIndexed(set []byte, members [][]byte, present bool) (kept int) {
	var offsets [indexSlots]uint16
	for offset := firstItem; offset < len(set); {
		item, next := packed.At(set, offset)
		i := maphash.Bytes(indexSeed, item)
		for offsets[i%indexSlots] != 0 {
			i++
		}
		offsets[i%indexSlots], offset = uint16(offset), next
	}
	for _, member := range members {
		found := false
		for i := maphash.Bytes(indexSeed, member); !found && offsets[i%indexSlots] != 0; i++ {
			item, _ := packed.At(set, int(offsets[i%indexSlots]))
			found = string(item) == string(member)
		}
		if found == present {
			members[kept] = member
			kept++
		}
	}
	return kept
}
