package kv

import (
	"encoding/binary"
	"math/bits"
)

// Ref is the address of a block in a [Heap]. It fits in 36 bits, and is never zero.
type Ref uint64

const (
	pageBytes  = 1 << 20
	offsetBits = 18 // offsets count 4-byte units
	refBits    = 36
	refMask    = 1<<refBits - 1
	maxPages   = 1 << (refBits - offsetBits)

	minBlockBytes = 8
	maxBlockBytes = 1 << 32
	numClasses    = 225

	noBlock = ^uint32(0)
	poison  = 0xdb
)

func (r Ref) page() int   { return int(r >> offsetBits) }
func (r Ref) offset() int { return int(r&(1<<offsetBits-1)) * 4 }

// sizeClass rounds a size up: to a multiple of 4 up to 64, then to one of eight steps a doubling.
func sizeClass(size int) (class, blockBytes int) {
	if size <= 64 {
		class = (max(size, minBlockBytes) + 3) / 4
		return class, class * 4
	}
	shift := bits.Len(uint(size-1)) - 4
	step := (size - 1) >> shift
	return 16 + (shift-3)*8 + step - 7, (step + 1) << shift
}

// page is a run of memory, cut into blocks of one size.
type page struct {
	mem        []byte
	arena      *arena // nil for a mapping of its own
	unit       int    // where mem starts in the arena
	id         int
	class      int
	blockBytes int
	capacity   int    // in blocks
	live       int    // blocks in use
	carved     int    // bytes handed out since the page was last empty
	touched    int    // bytes that may be resident
	freeList   uint32 // offset of the last freed block, which holds the next one's
	openIndex  int    // place among its class's open pages
	draining   bool   // being emptied by compaction: not open, even with room

	pins             int // of its only block
	freeWhenUnpinned bool
	reserved         bool // and not yet adopted
}

// Heap hands out blocks of memory outside the garbage collector's view.
// Large collections keep their contents in their keyspace's heap.
type Heap struct {
	mems      [][]byte // by page id; apart from pages so that resolving a Ref stays in cache
	pages     []*page
	freeIDs   []int
	open      [numClasses][]*page // pages with room
	empty     []*page             // kept for reuse until the next defragmentation
	unmapping *page               // partly returned to the system

	usedBytes     int64
	residentBytes int64
	emptyBytes    int64 // the part of residentBytes in empty and unmapping
	goHeapBytes   int64
	retainedBytes int64 // deleted, but kept for a pin or a snapshot

	spareSegment  *segment // so that merging allocates nothing
	hints         hints
	reserved      map[*byte]Ref // by the start of the value, from Reserve until its last pin ends
	reservedBytes int64         // a part of retainedBytes

	space       addressSpace
	pins        int // of all pages
	onGrow      func(bytes int)
	relocations int64
}

func newHeap() *Heap {
	// Page 0 does not exist, so that no Ref is zero.
	return &Heap{mems: make([][]byte, 1), pages: make([]*page, 1)}
}

// Alloc returns a block of at least size bytes, with arbitrary contents.
func (h *Heap) Alloc(size int) Ref {
	if size > maxBlockBytes {
		panic("kv: block larger than 4 GiB")
	}
	class, blockBytes := sizeClass(size)
	if len(h.open[class]) == 0 {
		h.openPage(h.takePage(class, blockBytes))
	}
	p := h.open[class][len(h.open[class])-1]
	offset := int(p.freeList)
	if p.freeList != noBlock {
		p.freeList = binary.LittleEndian.Uint32(p.mem[offset:])
	} else {
		offset = p.carved
		p.carved += blockBytes
		if p.carved > p.touched {
			h.residentBytes += int64(p.carved - p.touched)
			p.touched = p.carved
		}
	}
	p.live++
	if p.live == p.capacity {
		h.closePage(p)
	}
	h.usedBytes += int64(blockBytes)
	if checked {
		fill(p.mem[offset:offset+blockBytes], ^byte(poison))
	}
	return Ref(p.id)<<offsetBits | Ref(offset/4)
}

// Free gives a block back.
func (h *Heap) Free(ref Ref) {
	p := h.pages[ref.page()]
	if p.pins > 0 {
		p.freeWhenUnpinned = true
		h.retainedBytes += int64(p.blockBytes)
		return
	}
	if checked {
		poisonBlock(h.Bytes(ref))
	}
	binary.LittleEndian.PutUint32(p.mem[ref.offset():], p.freeList)
	p.freeList = uint32(ref.offset())
	h.usedBytes -= int64(p.blockBytes)
	if p.live == p.capacity && !p.draining {
		h.openPage(p)
	}
	p.live--
	if p.live == 0 {
		if !p.draining {
			h.closePage(p)
		}
		p.draining = false
		h.empty = append(h.empty, p)
		h.emptyBytes += int64(p.touched)
	}
}

// Bytes returns the whole block, which may be longer than was asked for.
func (h *Heap) Bytes(ref Ref) []byte {
	p := h.pages[ref.page()]
	end := ref.offset() + p.blockBytes
	return p.mem[ref.offset():end:end]
}

// Relocate moves a block if compaction wants its page, and returns its address afterwards.
func (h *Heap) Relocate(ref Ref) Ref {
	if !h.pages[ref.page()].draining {
		return ref
	}
	h.relocations++
	moved := h.duplicate(ref)
	h.Free(ref)
	return moved
}

// Account adds to the count of used memory what an [Object] holds on the Go
// heap. The object takes it off again when it is released.
func (h *Heap) Account(deltaBytes int) { h.goHeapBytes += int64(deltaBytes) }

func (h *Heap) duplicate(ref Ref) Ref {
	block := h.Bytes(ref)
	twin := h.Alloc(len(block))
	copy(h.Bytes(twin), block)
	return twin
}

func (h *Heap) openPage(p *page) {
	p.openIndex = len(h.open[p.class])
	h.open[p.class] = append(h.open[p.class], p)
}

func (h *Heap) closePage(p *page) {
	open := h.open[p.class]
	last := open[len(open)-1]
	open[p.openIndex], last.openIndex = last, p.openIndex
	h.open[p.class] = open[:len(open)-1]
}

// poisonBlock makes a use after free visible, and panics on a block freed twice.
func poisonBlock(block []byte) {
	const poisonWord = poison * 0x0101010101010101
	if len(block) >= 12 && binary.LittleEndian.Uint64(block[4:]) == poisonWord {
		panic("kv: block freed twice")
	}
	fill(block, poison)
}

// fill marks the start of a block; more would make the checked build crawl on large values.
func fill(block []byte, b byte) {
	for i := range min(len(block), 1024) {
		block[i] = b
	}
}
