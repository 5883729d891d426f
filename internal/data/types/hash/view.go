// Package hash is the hash type. A small hash is packed into its entry, each
// field followed by its value, in order of insertion; a large one is a table.
// A hash never goes back to being packed.
//
// Handles, and the slices that they give, are valid until the key is changed by other means.
package hash

import (
	"math"

	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/sample"
	"miniredis/internal/data/types/table"
	"miniredis/kv"
)

// View reads a hash. The zero View is empty, like a missing key.
type View struct {
	packed []byte
	table  *table.Table
}

// Of returns the view of an entry of type store.Hash.
func Of(db *store.DB, e kv.Entry) View {
	if t := table.Of(db, e); t != nil {
		return View{table: t}
	}
	return View{packed: e.Value()}
}

// Read looks a hash up, as [store.DB.Read] does.
func Read(db *store.DB, key []byte) (View, error) {
	e, found, err := db.Read(key, store.Hash)
	if !found {
		return View{}, err
	}
	return Of(db, e), nil
}

// Len returns the number of fields.
func (v View) Len() int {
	if v.table != nil {
		return v.table.Len()
	}
	return packed.Count(v.packed)
}

// Encoding returns Redis's name for the form that the hash has.
func (v View) Encoding() string {
	if v.table != nil {
		return "hashtable"
	}
	return "listpack"
}

// Get returns the value of a field.
func (v View) Get(field []byte) (value []byte, found bool) {
	if v.table != nil {
		e, found := v.table.Get(field)
		if !found {
			return nil, false
		}
		return e.Value(), true
	}
	offset, found := find(v.packed, field)
	if found {
		value, _ = packed.At(v.packed, offset)
	}
	return value, found
}

// Scan visits about count fields from a cursor on, and returns the next cursor; see [kv.Table.Scan].
// A packed hash is visited whole.
func (v View) Scan(cursor uint64, count int, visit func(field, value []byte)) (next uint64) {
	if v.table != nil {
		return v.table.Scan(cursor, count, func(e kv.Entry) { visit(e.Key(), e.Value()) })
	}
	for offset := packed.HeaderBytes; offset < len(v.packed); {
		var field, value []byte
		field, value, offset = pairAt(v.packed, offset)
		visit(field, value)
	}
	return 0
}

// Each visits every field.
func (v View) Each(visit func(field, value []byte)) { v.Scan(0, math.MaxInt, visit) }

// Sample visits count.Of(v.Len()) random fields, or until visit returns false.
func (v View) Sample(count sample.Count, visit func(field, value []byte) bool) {
	if v.table != nil {
		count.Entries(v.table.Table, func(e kv.Entry) bool { return visit(e.Key(), e.Value()) })
		return
	}
	count.Offsets(v.packed, packed.HeaderBytes, 2, func(offset int) bool {
		field, value, _ := pairAt(v.packed, offset)
		return visit(field, value)
	})
}

func pairAt(hash []byte, offset int) (field, value []byte, next int) {
	field, next = packed.At(hash, offset)
	value, next = packed.At(hash, next)
	return field, value, next
}

// find returns the offset of a field's value in a packed hash.
func find(hash, field []byte) (valueOffset int, found bool) {
	offset, found := packed.Find(hash, packed.HeaderBytes, field, true)
	return offset + packed.ItemBytes(field), found
}
