package kv

// directory finds segments by the top depth bits of a hash. A table has one, and so has a hash slot that fills several segments.
type directory struct {
	dir     []*segment // nil for a hash slot that has its own directory
	depth   uint8
	deepest int32 // segments at that depth, and hash slots with their own directory
}

func (d *directory) dirIndex(hash uint64) int {
	return int(hash>>1>>((63-d.depth)&63)) & (len(d.dir) - 1)
}

func (t *Table) segmentOf(hash uint64) *segment {
	s := t.dir[t.dirIndex(hash)]
	if s == nil {
		d := t.bySlot.dirs[hash>>hashSlotShift]
		return d.dir[d.dirIndex(hash)]
	}
	return s
}

func (t *Table) directoryOf(hash uint64) *directory {
	if t.bySlot != nil && t.bySlot.dirs[hash>>hashSlotShift] != nil {
		return t.bySlot.dirs[hash>>hashSlotShift]
	}
	return &t.directory
}

func (t *Table) depthLimit() uint8 {
	if t.bySlot != nil {
		return maxSlotDepth
	}
	return maxDepth
}

// indexBytes is what the table takes of Go's heap, but for its segments.
func (t *Table) indexBytes() int {
	bytes := tableBytes + len(t.dir)*pointerBytes
	if t.bySlot == nil {
		return bytes
	}
	for _, d := range &t.bySlot.dirs {
		if d != nil {
			bytes += directoryBytes + len(d.dir)*pointerBytes
		}
	}
	return bytes + hashSlotsBytes
}

// install points the directory at s.
func (t *Table) install(s *segment) {
	d := t.directoryOf(s.prefix)
	if s.depth == d.depth {
		d.deepest++
	}
	covered := d.dir[d.dirIndex(s.prefix):][:1<<(d.depth-s.depth)]
	for i := range covered {
		covered[i] = s
	}
}

// deepenDirectory makes room for the halves of s.
func (t *Table) deepenDirectory(s *segment) {
	if t.bySlot != nil && s.depth == hashSlotBits {
		hashSlot := s.prefix >> hashSlotShift
		t.dir[hashSlot], t.bySlot.dirs[hashSlot] = nil, &directory{dir: []*segment{s}, depth: s.depth}
		t.heap.Account(directoryBytes + pointerBytes)
	}
	if d := t.directoryOf(s.prefix); s.depth == d.depth {
		t.resizeDirectory(d, d.depth+1)
	}
}

// trimDirectory follows the merge that made s.
func (t *Table) trimDirectory(s *segment) {
	if d := t.directoryOf(s.prefix); d.deepest == 0 {
		t.resizeDirectory(d, d.depth-1)
	}
	if t.bySlot != nil && s.depth == hashSlotBits {
		hashSlot := s.prefix >> hashSlotShift
		t.dir[hashSlot], t.bySlot.dirs[hashSlot] = s, nil
		t.heap.Account(-directoryBytes - pointerBytes)
	}
}

func (t *Table) resizeDirectory(d *directory, depth uint8) {
	dir := make([]*segment, len(d.dir)<<depth>>d.depth)
	d.deepest = 0
	for i := range dir {
		dir[i] = d.dir[i<<d.depth>>depth]
		// Only a segment at full depth differs from its neighbour; asking each would miss the cache.
		if i&1 == 1 && dir[i] != dir[i-1] {
			d.deepest += 2
		}
	}
	if len(dir) == 1 {
		d.deepest = 1
	}
	t.heap.Account((len(dir) - len(d.dir)) * pointerBytes)
	d.dir, d.depth = dir, depth
}
