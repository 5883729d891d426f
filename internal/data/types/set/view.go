// Package set is the set type. A small set is packed into its entry: in numeric
// order while it has only ever held integers, and otherwise in order of
// insertion. A large one is a table, and never goes back to being packed.
//
// Handles, and the slices that they give, are valid until the key is changed by other means.
package set

import (
	"math"
	"math/rand/v2"

	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/sample"
	"miniredis/internal/data/types/table"
	"miniredis/kv"
)

// maxWalkedPick is the size up to which walking to a random member beats drawing random bytes.
const maxWalkedPick = 64

// View reads a set. The zero View is empty, like a missing key.
type View struct {
	packed []byte
	table  *table.Table
}

// Of returns the view of an entry of type store.Set.
func Of(db *store.DB, e kv.Entry) View {
	if t := table.Of(db, e); t != nil {
		return View{table: t}
	}
	return View{packed: e.Value()}
}

// Read looks a set up, as [store.DB.Read] does.
func Read(db *store.DB, key []byte) (View, error) {
	e, found, err := db.Read(key, store.Set)
	if !found {
		return View{}, err
	}
	return Of(db, e), nil
}

// Len returns the number of members.
func (v View) Len() int {
	if v.table != nil {
		return v.table.Len()
	}
	return packed.Count(v.packed)
}

// Encoding returns Redis's name for the form that the set has.
func (v View) Encoding() string {
	switch {
	case v.table != nil:
		return "hashtable"
	case isSorted(v.packed):
		return "intset"
	}
	return "listpack"
}

// Has reports whether member is in the set.
func (v View) Has(member []byte) (found bool) {
	if v.table != nil {
		_, found = v.table.Get(member)
	} else {
		_, found = find(v.packed, member)
	}
	return found
}

// Scan visits about count members from a cursor on, and returns the next cursor; see [kv.Table.Scan].
// A packed set is visited whole.
func (v View) Scan(cursor uint64, count int, visit func(member []byte)) (next uint64) {
	if v.table != nil {
		return v.table.Scan(cursor, count, func(e kv.Entry) { visit(e.Key()) })
	}
	for offset := firstItem; offset < len(v.packed); {
		var member []byte
		member, offset = packed.At(v.packed, offset)
		visit(member)
	}
	return 0
}

// Each visits every member.
func (v View) Each(visit func(member []byte)) { v.Scan(0, math.MaxInt, visit) }

// Random returns a member of a set that is not empty.
func (v View) Random() []byte {
	if v.table != nil {
		e, _ := v.table.Random()
		return e.Key()
	}
	member, _ := packed.At(v.packed, v.randomOffset())
	return member
}

func (v View) randomOffset() int {
	if v.Len() <= maxWalkedPick || !isSorted(v.packed) {
		return packed.Skip(v.packed, firstItem, rand.IntN(v.Len()))
	}
	// Each integer has one byte that is a length, as bisect explains.
	for {
		offset := firstItem + rand.IntN(len(v.packed)-firstItem)
		if v.packed[offset] <= maxIntegerBytes {
			return offset
		}
	}
}

// Sample visits count.Of(v.Len()) random members, or until visit returns false.
func (v View) Sample(count sample.Count, visit func(member []byte) bool) {
	if v.table != nil {
		count.Entries(v.table.Table, func(e kv.Entry) bool { return visit(e.Key()) })
		return
	}
	count.Offsets(v.packed, firstItem, 1, func(offset int) bool {
		member, _ := packed.At(v.packed, offset)
		return visit(member)
	})
}
