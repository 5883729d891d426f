package list

import (
	"sort"
	"sync"

	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// blockBytes is the most that a block of several elements holds.
	blockBytes = 8 << 10
	// An element above soloBytes that needs a new block gets one of its own size,
	// which bounds the room left unused at a block's end.
	soloBytes = blockBytes / 8
	// blocksPerStep bounds a call of Compact, which may copy them, or of Release.
	blocksPerStep = 64

	// What a deque and each cell of its ring take on the Go heap.
	dequeGoBytes = 256
	cellGoBytes  = 40
)

// deque is a large list. Its blocks are never empty.
type deque struct {
	heap     *kv.Heap
	blocks   ring
	count    int
	runBytes int // of all elements, as stored

	heapBytes, goBytes int
	compacted          int // blocks that the current pass of Compact has seen
}

// block is a run that lies anywhere in its memory, so that either end can move alone.
type block struct {
	ref kv.Ref
	// position numbers the first element. Only differences between blocks count,
	// so a change at an end of the list renumbers nothing else.
	position   int
	count      int
	start, end int // of the run
}

// spareDeques spares a queue of large elements an allocation whenever it has run empty.
var spareDeques sync.Pool

func newDeque(heap *kv.Heap) *deque {
	d, ok := spareDeques.Get().(*deque)
	if !ok {
		d = new(deque)
	}
	d.heap, d.blocks.cells = heap, d.blocks.inline[:]
	d.account()
	return d
}

func (d *deque) run(b *block) run { return d.heap.Bytes(b.ref)[b.start:b.end] }

func (b *block) size() int { return b.end - b.start }

// locate returns the block of the element with an index, and its index and offset in that block's run. The index may be count.
func (d *deque) locate(index int) (i, rank, offset int) {
	position := d.blocks.at(0).position + index
	if index >= d.blocks.at(0).count {
		i = sort.Search(d.blocks.len, func(i int) bool { return d.blocks.at(i).position > position }) - 1
	}
	b := d.blocks.at(i)
	rank = position - b.position
	return i, rank, d.run(b).offsetOf(rank, b.count)
}

func (d *deque) endIndex(side Side) int {
	if side == Left {
		return 0
	}
	return d.blocks.len - 1
}

func (d *deque) push(side Side, element []byte) {
	size := storedBytes(element)
	if d.blocks.len == 0 || d.room(side) < size {
		d.extend(side, size)
	}
	b := d.blocks.at(d.endIndex(side))
	memory := run(d.heap.Bytes(b.ref))
	if side == Left {
		b.start -= size
		b.position--
		memory.put(b.start, element)
	} else {
		b.end = memory.put(b.end, element)
	}
	b.count++
	d.count++
	d.runBytes += size
}

// fillLast appends the elements that fit into the last block, and returns the others.
func (d *deque) fillLast(elements [][]byte) (rest [][]byte) {
	b := d.blocks.at(d.endIndex(Right))
	memory, end, limit, count := run(d.heap.Bytes(b.ref)), b.end, b.end+d.room(Right), 0
	for ; count < len(elements) && end+storedBytes(elements[count]) <= limit; count++ {
		end = memory.put(end, elements[count])
	}
	d.count += count
	d.runBytes += end - b.end
	b.end, b.count = end, b.count+count
	return elements[count:]
}

// room returns how many bytes can be pushed onto the block at a side.
func (d *deque) room(side Side) int {
	b := d.blocks.at(d.endIndex(side))
	if side == Left {
		return min(b.start, blockBytes-b.size())
	}
	return min(len(d.heap.Bytes(b.ref))-b.end, blockBytes-b.size())
}

// extend adds an empty block at a side, with room for size bytes towards the outside.
func (d *deque) extend(side Side, size int) {
	if size <= soloBytes {
		size = blockBytes
	}
	b, at := block{ref: d.alloc(size)}, 0
	if side == Left {
		b.start, b.end = size, size
	}
	if d.blocks.len > 0 {
		inner := d.blocks.at(d.endIndex(side))
		d.shrinkIfSparse(inner)
		b.position = inner.position
		if side == Right {
			b.position, at = inner.position+inner.count, d.blocks.len
		}
	}
	d.blocks.insert(at, b)
	d.account()
}

// drop removes count elements from a side, and must leave some.
func (d *deque) drop(side Side, count int) {
	d.count -= count
	b := d.blocks.at(d.endIndex(side))
	for ; b.count <= count; b = d.blocks.at(d.endIndex(side)) {
		count -= b.count
		d.runBytes -= b.size()
		d.free(b.ref)
		i := d.endIndex(side)
		d.blocks.remove(i, i+1)
		d.account()
	}
	oldSize := b.size()
	if side == Left {
		b.start += d.run(b).offsetOf(count, b.count)
		b.position += count
	} else {
		b.end = b.start + d.run(b).offsetOf(b.count-count, b.count)
	}
	b.count -= count
	d.runBytes -= oldSize - b.size()
}

func (d *deque) alloc(size int) kv.Ref {
	ref := d.heap.Alloc(size)
	d.heapBytes += len(d.heap.Bytes(ref))
	return ref
}

func (d *deque) free(ref kv.Ref) {
	d.heapBytes -= len(d.heap.Bytes(ref))
	d.heap.Free(ref)
}

// account tells the heap of a change in the ring's size.
func (d *deque) account() {
	goBytes := dequeGoBytes
	if cells := len(d.blocks.cells); cells > minRingCells {
		goBytes += cells * cellGoBytes
	}
	d.heap.Account(goBytes - d.goBytes)
	d.goBytes = goBytes
}

// MemoryBytes implements store.Collection.
func (d *deque) MemoryBytes() int { return d.heapBytes + d.goBytes }

// Clone implements store.Collection.
func (d *deque) Clone() store.Collection {
	twin := newDeque(d.heap)
	twin.count, twin.runBytes = d.count, d.runBytes
	for i := range d.blocks.len {
		b := d.blocks.at(i)
		copied := twin.newBlock(d.run(b), b.count, b.size())
		copied.position = b.position
		twin.blocks.insert(i, copied)
	}
	twin.account()
	return twin
}

// Compact implements kv.Object.
func (d *deque) Compact() bool {
	for budget := blocksPerStep * blockBytes; budget > 0 && d.compacted < d.blocks.len; d.compacted++ {
		b := d.blocks.at(d.compacted)
		b.ref = d.heap.Relocate(b.ref)
		budget -= max(b.size(), blockBytes)
	}
	if d.compacted < d.blocks.len {
		return false
	}
	d.compacted = 0
	return true
}

// Release implements kv.Object.
func (d *deque) Release() bool {
	for range min(blocksPerStep, d.blocks.len) {
		d.blocks.len--
		d.free(d.blocks.at(d.blocks.len).ref)
	}
	if d.blocks.len > 0 {
		return false
	}
	d.heap.Account(-d.goBytes)
	*d = deque{}
	spareDeques.Put(d)
	return true
}
