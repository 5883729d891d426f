package list

// mergeBytes is the most that two neighbours may hold to be merged. It is below
// blockBytes, so that the next insertion does not split them again.
const mergeBytes = blockBytes * 3 / 4

// replace puts an element at an index below count, in place of removed (0 or 1) others.
func (d *deque) replace(index, removed int, element []byte) {
	i, rank, offset := d.locate(index)
	b := d.blocks.at(i)
	end := offset
	if removed > 0 {
		_, end = d.run(b).after(offset)
	}
	growth := storedBytes(element) - (end - offset)
	d.count += 1 - removed
	d.runBytes += growth
	if b.size()+growth > blockBytes && b.count > removed {
		d.split(i, rank, offset, end, removed, element)
		return
	}
	if b.end+growth > len(d.heap.Bytes(b.ref)) {
		d.rehouse(b, withSlack(b.size()+growth))
	}
	memory := run(d.heap.Bytes(b.ref)[b.start:])
	copy(memory[end+growth:], memory[end:b.size()])
	memory.put(offset, element)
	b.end += growth
	b.count += 1 - removed
	if removed == 0 {
		d.renumber(i, i+1)
	} else if growth < 0 {
		d.tidy(i, i+1)
	}
}

// split is replace where the block would overflow: it leaves the elements before
// offset where they are, and gives new blocks to element and to those after end.
func (d *deque) split(i, rank, offset, end, removed int, element []byte) {
	b := d.blocks.at(i)
	rest := d.run(b)[end:]
	right := d.newBlock(rest, b.count-rank-removed, len(rest))
	middle := block{ref: d.alloc(storedBytes(element)), count: 1}
	middle.end = run(d.heap.Bytes(middle.ref)).put(0, element)
	b.end, b.count = b.start+offset, rank
	d.blocks.insert(i+1, middle)
	d.blocks.insert(i+2, right)
	d.tidy(i, i+3)
}

// removeEqual is Editor.RemoveEqual. It may leave the deque empty.
func (d *deque) removeEqual(target []byte, from Side, limit int) (removed int) {
	first, last := d.blocks.len, 0 // of the blocks changed
	for visited := 0; visited < d.blocks.len && removed < limit; visited++ {
		i := visited
		if from == Right {
			i = d.blocks.len - 1 - visited
		}
		b := d.blocks.at(i)
		keptBytes, n := d.run(b).removeEqual(target, from, limit-removed)
		if n > 0 {
			d.runBytes -= b.size() - keptBytes
			b.end, b.count = b.start+keptBytes, b.count-n
			removed += n
			first, last = min(first, i), max(last, i)
		}
	}
	if removed > 0 {
		d.count -= removed
		d.tidy(first, last+1)
	}
	return removed
}

// tidy follows a change to the blocks from start up to end. Among them and their
// neighbours it frees the empty, merges the small and shrinks the sparse.
func (d *deque) tidy(start, end int) {
	start, end = max(start-1, 0), min(end+1, d.blocks.len)
	position, kept := d.blocks.at(start).position, start
	for i := start; i < end; i++ {
		b := *d.blocks.at(i)
		b.position = position
		position += b.count
		switch {
		case b.count == 0:
			d.free(b.ref)
		case kept > start && d.blocks.at(kept-1).size()+b.size() <= mergeBytes:
			d.absorb(d.blocks.at(kept-1), &b)
		default:
			*d.blocks.at(kept) = b
			kept++
		}
	}
	for i := start; i < kept; i++ {
		d.shrinkIfSparse(d.blocks.at(i))
	}
	d.blocks.remove(kept, end)
	d.account()
	if kept < d.blocks.len && d.blocks.at(kept).position != position {
		d.renumber(start, kept)
	}
}

// renumber mends the positions after the blocks from start up to end have
// changed their counts, by going through the shorter side.
func (d *deque) renumber(start, end int) {
	if end < d.blocks.len-start {
		for i := end - 1; i >= 0; i-- {
			b := d.blocks.at(i)
			b.position = d.blocks.at(i+1).position - b.count
		}
		return
	}
	for i := max(start, 1); i < d.blocks.len; i++ {
		before := d.blocks.at(i - 1)
		d.blocks.at(i).position = before.position + before.count
	}
}

// absorb moves the elements of next to the end of b, and frees next.
func (d *deque) absorb(b, next *block) {
	if b.end+next.size() > len(d.heap.Bytes(b.ref)) {
		d.rehouse(b, blockBytes)
	}
	b.end += copy(d.heap.Bytes(b.ref)[b.end:], d.run(next))
	b.count += next.count
	d.free(next.ref)
}

func (d *deque) shrinkIfSparse(b *block) {
	const worthwhileBytes = 32
	if 2*b.size()+worthwhileBytes < len(d.heap.Bytes(b.ref)) {
		d.rehouse(b, withSlack(b.size()))
	}
}

// withSlack returns the memory to give a run that may grow.
func withSlack(size int) int { return max(size, min(size+size/4, blockBytes)) }

// rehouse moves a block's run to the start of new memory of at least size bytes.
func (d *deque) rehouse(b *block, size int) {
	moved := d.newBlock(d.run(b), b.count, size)
	d.free(b.ref)
	b.ref, b.start, b.end = moved.ref, moved.start, moved.end
}

func (d *deque) newBlock(r run, count, size int) block {
	ref := d.alloc(max(size, len(r)))
	return block{ref: ref, count: count, end: copy(d.heap.Bytes(ref), r)}
}
