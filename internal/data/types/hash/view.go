// Package hash is the hash type. A small hash is packed into its entry, each
// field followed by its value, in order of insertion; a large one is a table.
// A hash never goes back to being packed.
//
// A field may have a deadline. From then on it is hidden, though Len counts it, until
// [ExpireStep] or a write to it removes it. The key's alarm says when that is next due.
//
// Handles, and the slices that they give, are valid until the key is changed by other means.
package hash

import (
	"math"

	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/table"
	"miniredis/kv"
)

// View reads a hash. The zero View is empty, like a missing key.
type View struct {
	packed []byte
	table  *table.Table
	head   int   // bytes before the count of a packed hash: 0 unless it is timed
	nowMs  int64 // 0 unless a field may be hidden
}

// Of returns the view of an entry of type store.Hash.
func Of(db *store.DB, e kv.Entry) (v View) {
	v.open(db, e)
	v.hideExpired(db)
	return v
}

// Stored is Of for a view that hides no field.
func Stored(db *store.DB, e kv.Entry) (v View) {
	v.open(db, e)
	return v
}

func (v *View) open(db *store.DB, e kv.Entry) {
	if v.table = table.Of(db, e); v.table != nil {
		return
	}
	v.packed = e.Value()
	if packed.Count(v.packed) == 0 {
		v.head = timedHeadBytes
	}
}

// hideExpired returns the alarm that the hash should have.
func (v *View) hideExpired(db *store.DB) (alarmMs int64) {
	if v.table == nil && v.head == 0 {
		return kv.NoDeadline
	}
	alarmMs = v.wantedAlarmMs()
	if alarmMs != kv.NoDeadline && db.Store().Expired(alarmMs) {
		v.nowMs = db.Store().NowMs()
	}
	return alarmMs
}

func (v *View) hides(deadlineMs int64) bool {
	return deadlineMs != kv.NoDeadline && deadlineMs <= v.nowMs
}

// Read looks a hash up, as [store.DB.Read] does.
func Read(db *store.DB, key []byte) (v View, err error) {
	err = v.Read(db, key)
	return v, err
}

// Read is the function of that name for the zero View. It saves copying one, which the quickest commands would feel.
func (v *View) Read(db *store.DB, key []byte) error {
	e, found, err := db.Read(key, store.Hash)
	if found {
		v.open(db, e)
		v.hideExpired(db)
	}
	return err
}

// Len returns the number of fields, with those that are hidden.
func (v View) Len() int {
	if v.table != nil {
		return v.table.Len()
	}
	return packed.Count(v.packed[v.head:])
}

// Visible returns the number of fields that Each visits. It may have to read them all.
func (v View) Visible() (fields int) {
	if v.nowMs == 0 {
		return v.Len()
	}
	v.Each(func(_, _ []byte) { fields++ })
	return fields
}

// Encoding returns Redis's name for the form that the hash has.
func (v View) Encoding() string {
	switch {
	case v.table != nil:
		return "hashtable"
	case v.head != 0:
		return "listpackex"
	}
	return "listpack"
}

// Get returns the value of a field.
func (v View) Get(field []byte) (value []byte, found bool) {
	value, _, found = v.Lookup(field)
	return value, found
}

// Lookup is Get with the field's deadline, or kv.NoDeadline.
func (v *View) Lookup(field []byte) (value []byte, deadlineMs int64, found bool) {
	if v.table != nil {
		var e kv.Entry
		if e, found = v.table.Get(field); found {
			value, deadlineMs = e.Value(), e.DeadlineMs()
		}
	} else if offset, present := v.find(field); present {
		item, _ := packed.At(v.packed, offset)
		value, deadlineMs = v.split(item)
		found = true
	}
	if v.hides(deadlineMs) {
		return nil, kv.NoDeadline, false
	}
	return value, deadlineMs, found
}

// Scan visits about count fields from a cursor on, and returns the next cursor; see [kv.Table.Scan].
// A packed hash is visited whole.
func (v View) Scan(cursor uint64, count int, visit func(field, value []byte)) (next uint64) {
	if v.head != 0 || v.nowMs != 0 {
		return v.ScanStored(cursor, count, func(field, value []byte, deadlineMs int64) {
			if !v.hides(deadlineMs) {
				visit(field, value)
			}
		})
	}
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

// ScanStored is Scan with the deadlines, and with the fields that are hidden.
func (v *View) ScanStored(cursor uint64, count int, visit func(field, value []byte, deadlineMs int64)) (next uint64) {
	if v.table != nil {
		return v.table.Scan(cursor, count, func(e kv.Entry) { visit(e.Key(), e.Value(), e.DeadlineMs()) })
	}
	for offset := v.first(); offset < len(v.packed); {
		var field, item []byte
		field, item, offset = pairAt(v.packed, offset)
		value, deadlineMs := v.split(item)
		visit(field, value, deadlineMs)
	}
	return 0
}

// Each visits every field.
func (v View) Each(visit func(field, value []byte)) { v.Scan(0, math.MaxInt, visit) }

func (v *View) eachStored(visit func(field, value []byte, deadlineMs int64)) {
	v.ScanStored(0, math.MaxInt, visit)
}

// first returns the offset of a packed hash's first field.
func (v *View) first() int { return v.head + packed.HeaderBytes }

func pairAt(hash []byte, offset int) (field, value []byte, next int) {
	field, next = packed.At(hash, offset)
	value, next = packed.At(hash, next)
	return field, value, next
}

// find returns the offset of a field's value in a packed hash.
func (v *View) find(field []byte) (valueOffset int, found bool) {
	offset, found := packed.Find(v.packed, v.first(), field, true)
	return offset + packed.ItemBytes(field), found
}
