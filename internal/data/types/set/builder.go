package set

import (
	"slices"

	"miniredis/internal/config"
	"miniredis/internal/data/packed"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/table"
	"miniredis/kv"
)

// maxKeptBuilderBytes bounds the buffer that a Builder keeps between uses.
const maxKeptBuilderBytes = 64 << 10

// Builder makes a set that has no key yet, so that its sources may include the key it will
// replace. Each use starts with Begin, and ends with Store or Discard within the same command.
type Builder struct{ Editor }

// Begin starts an empty set.
func (b *Builder) Begin(db *store.DB, limits *config.Encoding) {
	b.db, b.limits, b.keyless = db, limits, true
}

// Expect prepares an empty set for a number of members.
func (b *Builder) Expect(count int) {
	if int64(count) > max(b.limits.SetMaxEntries, b.limits.SetMaxIntEntries) {
		b.table = table.New(b.db.Heap())
		b.table.Expect(count)
	}
}

// Fill is Add, on an empty set, for all of a result.
func (b *Builder) Fill(r *Result) {
	order, fits := r.Arrange(b.limits)
	if !fits {
		b.table = table.New(b.db.Heap())
		b.table.Expect(len(r.Members))
		b.table.AddNew(r.Members)
		return
	}
	b.packed = slices.Grow(b.packed, firstItem)[:firstItem]
	packed.SetCount(b.packed, len(r.Members))
	b.packed[orderOffset] = order
	for _, member := range r.Members {
		b.packed = packed.Append(b.packed, member)
	}
}

// Store puts a set that is not empty at a key, in place of any value and deadline.
func (b *Builder) Store(key []byte) {
	if b.table != nil {
		b.db.SetCollection(key, store.Set, b.table, kv.NoDeadline)
		b.table = nil
	} else {
		b.db.Set(key, store.Set, b.packed, kv.NoDeadline)
	}
	b.Discard()
}

// Discard frees the set.
func (b *Builder) Discard() {
	if b.table != nil {
		b.table.Discard()
	}
	if cap(b.packed) > maxKeptBuilderBytes {
		b.packed = nil
	}
	b.View = View{packed: b.packed[:0]}
}
