package kv

import (
	"fmt"
	"slices"
)

// reuseWindow is how many of the latest emptied pages are searched for one of the right size.
const reuseWindow = 16

// takePage returns a blank page for a class. An emptied one saves the page faults.
func (h *Heap) takePage(class, blockBytes int) *page {
	size := pageBytes
	if blockBytes > pageBytes/2 {
		size = blockBytes
	}
	p := h.reuseOrMapPage(size)
	*p = page{
		mem: p.mem, arena: p.arena, unit: p.unit, id: p.id, touched: p.touched,
		class: class, blockBytes: blockBytes, capacity: size / blockBytes, freeList: noBlock,
	}
	return p
}

func (h *Heap) reuseOrMapPage(size int) *page {
	for i := len(h.empty) - 1; i >= max(0, len(h.empty)-reuseWindow); i-- {
		if p := h.empty[i]; len(p.mem) == size {
			h.empty = slices.Delete(h.empty, i, i+1)
			h.emptyBytes -= int64(p.touched)
			return p
		}
	}
	return h.mapPage(size)
}

func (h *Heap) mapPage(size int) *page {
	if h.onGrow != nil {
		h.onGrow(size)
	}
	if h.PagesLeft() == 0 {
		panic(fmt.Errorf("%w: the heap has reached its limit of 262,143 pages", ErrOutOfMemory))
	}
	p, err := h.space.take(size)
	if err != nil {
		panic(fmt.Errorf("%w: mapping %d bytes: %w", ErrOutOfMemory, size, err))
	}
	if len(h.freeIDs) == 0 {
		h.freeIDs = append(h.freeIDs, len(h.pages))
		h.pages, h.mems = append(h.pages, nil), append(h.mems, nil)
	}
	p.id = h.freeIDs[len(h.freeIDs)-1]
	h.freeIDs = h.freeIDs[:len(h.freeIDs)-1]
	h.pages[p.id], h.mems[p.id] = p, p.mem
	return p
}

// unmapStep returns up to a mebibyte of empty pages to the system, and reports whether it found any.
func (h *Heap) unmapStep() bool {
	if h.unmapping == nil {
		if len(h.empty) == 0 {
			return false
		}
		h.hints.count = 0
		h.unmapping = h.empty[len(h.empty)-1]
		h.empty = h.empty[:len(h.empty)-1]
		h.pages[h.unmapping.id], h.mems[h.unmapping.id] = nil, nil
		h.freeIDs = append(h.freeIDs, h.unmapping.id)
	}
	p := h.unmapping
	resident := min(p.touched, pageBytes)
	h.space.releaseUnit(p)
	p.touched -= resident
	h.residentBytes -= int64(resident)
	h.emptyBytes -= int64(resident)
	if len(p.mem) == 0 {
		h.unmapping = nil
	}
	return true
}

func (h *Heap) unmapAll() {
	for _, p := range append(h.pages, h.unmapping) {
		if p != nil && p.arena == nil {
			unmapMemory(p.mem)
		}
	}
	for _, a := range h.space.arenas {
		unmapMemory(a.mem)
	}
	*h = *newHeap()
}

// holeBytes is the resident memory in pages that hold something, but not in use.
func (h *Heap) holeBytes() int64 { return h.residentBytes - h.emptyBytes - h.usedBytes }

// maxDrainCandidates bounds the sorting that one class costs a compaction.
const maxDrainCandidates = 4096

// startDraining closes a class's sparsest pages to allocation, and appends them to draining.
// It leaves enough pages open to take their blocks, so that compacting needs no new memory.
func (h *Heap) startDraining(class int, draining []*page) []*page {
	open := h.open[class]
	if len(open) == 0 {
		return draining
	}
	candidates := slices.Clone(open[:min(len(open), maxDrainCandidates)])
	slices.SortFunc(candidates, func(a, b *page) int { return a.live - b.live })
	live := 0
	for _, p := range candidates {
		live += p.live
	}
	densest := candidates[len(candidates)-1]
	keep := (live + densest.capacity - 1) / densest.capacity
	if liveBytes := live * densest.blockBytes; densest.touched > 2*liveBytes+pageBytes/32 {
		keep = 0 // a fresh page is resident only as far as it is filled
	}
	for _, p := range candidates[:len(candidates)-keep] {
		h.closePage(p)
		p.draining = true
		draining = append(draining, p)
	}
	return draining
}

// stopDraining reopens those pages that a compaction did not manage to empty.
func (h *Heap) stopDraining(pages []*page) {
	for _, p := range pages {
		if p.draining {
			p.draining = false
			h.openPage(p)
		}
	}
}
