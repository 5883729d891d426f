package list

// minRingCells is the capacity that a ring has without allocating.
const minRingCells = 4

// ring is a deque's blocks in order, in a circular buffer whose size is a power of two.
type ring struct {
	cells     []block
	head, len int
	inline    [minRingCells]block
}

func (r *ring) at(i int) *block { return &r.cells[(r.head+i)&(len(r.cells)-1)] }

// insert adds a block at i, moving the shorter side. Pointers to blocks become invalid.
func (r *ring) insert(i int, b block) {
	if r.len == len(r.cells) {
		r.resize(2 * r.len)
	}
	if i < r.len-i {
		r.head = (r.head - 1) & (len(r.cells) - 1)
		for j := range i {
			*r.at(j) = *r.at(j + 1)
		}
	} else {
		for j := r.len; j > i; j-- {
			*r.at(j) = *r.at(j - 1)
		}
	}
	r.len++
	*r.at(i) = b
}

// remove takes out the blocks from start up to end, moving the shorter side. Pointers to blocks become invalid.
func (r *ring) remove(start, end int) {
	gap := end - start
	if gap == 0 {
		return
	}
	if start < r.len-end {
		for j := start - 1; j >= 0; j-- {
			*r.at(j + gap) = *r.at(j)
		}
		r.head = (r.head + gap) & (len(r.cells) - 1)
	} else {
		for j := end; j < r.len; j++ {
			*r.at(j - gap) = *r.at(j)
		}
	}
	r.len -= gap
	cells := len(r.cells)
	for cells > minRingCells && r.len < cells/8 {
		cells /= 2
	}
	if cells < len(r.cells) {
		r.resize(cells)
	}
}

func (r *ring) resize(size int) {
	cells := r.inline[:]
	if size > minRingCells {
		cells = make([]block, size)
	}
	moved := copy(cells[:r.len], r.cells[r.head:])
	copy(cells[moved:r.len], r.cells)
	r.cells, r.head = cells, 0
}
