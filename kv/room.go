package kv

import "errors"

// ErrOutOfMemory is wrapped by the error with which a heap panics if it cannot have another page.
var ErrOutOfMemory = errors.New("kv: out of memory")

// OnGrow sets a function to call just before the heap takes a page from the system, in the
// middle of whatever needs it. It may call the heap's HasMapped, PagesLeft and SetFrugal only.
func (h *Heap) OnGrow(f func(bytes int)) { h.onGrow = f }

// HasMapped reports whether the heap has unused addresses for a block of a size, and for extraPages more.
func (h *Heap) HasMapped(size, extraPages int) bool {
	_, blockBytes := sizeClass(size)
	units := unitsFor(blockBytes)
	if blockBytes > maxSharedBytes || units+extraPages > h.space.freeUnits {
		return false
	}
	if units == 1 {
		return true
	}
	a, _ := h.space.findRun(units)
	return a != nil
}

// PagesLeft returns how many more pages the heap may have.
func (h *Heap) PagesLeft() int { return maxPages - len(h.pages) + len(h.freeIDs) }

// SetFrugal has the heap map just what each page needs, and not 64 MiB at a time. It is for when addresses run short.
func (h *Heap) SetFrugal(on bool) { h.space.frugal = on }

// AllowHugePages leaves it to the system whether later mappings get transparent huge
// pages. ResidentBytes does not count what they add.
func (h *Heap) AllowHugePages() { h.space.hugePages = true }

// EditBytes returns how much [DB.Edit] would have to copy, which is nothing unless the key's value is pinned.
func (db *DB) EditBytes(key []byte) int {
	if db.space.heap.pins == 0 {
		return 0
	}
	if at, e := db.table.find(key); at.found() && db.space.heap.pinned(e) {
		return len(e.Value())
	}
	return 0
}
