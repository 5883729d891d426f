package stream

import "slices"

const chunkItems = 64

// idMap is a map in the order of its IDs: sorted chunks, none empty. It is quickest
// where a queue works, at the two ends. V has no pointers, so the collector skips the chunks.
type idMap[V any] struct {
	chunks deque[[]item[V]]
	len    int
	spare  []item[V] // so that a queue that keeps its length does not allocate
	// The place last located, which commands tend to ask for again, or for the next. It may be stale.
	recentChunk, recentIndex int32
}

type item[V any] struct {
	value V
	id    ID
}

// locate returns where an ID is or would go, in a map that is not empty.
func (m *idMap[V]) locate(id ID) (chunk, index int, found bool) {
	if chunk, index = int(m.recentChunk), int(m.recentIndex); chunk < len(m.chunks.items) {
		items := m.chunks.items[chunk]
		for end := min(index+2, len(items)); index < end; index++ {
			if items[index].id == id {
				m.recentIndex = int32(index)
				return chunk, index, true
			}
		}
	}
	chunk, index, found = m.search(id)
	m.recentChunk, m.recentIndex = int32(chunk), int32(index)
	return chunk, index, found
}

func (m *idMap[V]) search(id ID) (chunk, index int, found bool) {
	chunks := m.chunks.items
	chunk = len(chunks) - 1
	if last := chunks[chunk]; last[len(last)-1].id.Less(id) {
		return chunk, len(last), false
	}
	for low := 0; low < chunk; {
		if mid := (low + chunk + 1) / 2; id.Less(chunks[mid][0].id) {
			chunk = mid - 1
		} else {
			low = mid
		}
	}
	items := chunks[chunk]
	for high := len(items); index < high; {
		if mid := (index + high) / 2; items[mid].id.Less(id) {
			index = mid + 1
		} else {
			high = mid
		}
	}
	return chunk, index, index < len(items) && items[index].id == id
}

// get returns nil for an absent ID. The pointer is valid until the map changes.
func (m *idMap[V]) get(id ID) *V {
	if m.len > 0 {
		if chunk, i, found := m.locate(id); found {
			return &m.chunks.items[chunk][i].value
		}
	}
	return nil
}

// put returns the value of an ID, which it adds with a zero value if need be.
func (m *idMap[V]) put(mem *meter, id ID) (value *V, added bool) {
	var chunk, i int
	if m.len == 0 {
		m.chunks.insert(mem, 0, m.newChunk(mem, 1))
	} else {
		var found bool
		chunk, i, found = m.locate(id)
		if found {
			return &m.chunks.items[chunk][i].value, false
		}
	}
	if len(m.chunks.items[chunk]) == chunkItems {
		chunk, i = m.split(mem, chunk, i)
	}
	items := &m.chunks.items[chunk]
	m.reserve(mem, items, len(*items)+1)
	if i == len(*items) {
		*items = append(*items, item[V]{id: id})
	} else {
		*items = slices.Insert(*items, i, item[V]{id: id})
	}
	m.len++
	return &(*items)[i].value, true
}

// split makes room in a full chunk, and returns where its index i is then.
func (m *idMap[V]) split(mem *meter, chunk, i int) (newChunk, index int) {
	keep := chunkItems / 2
	if i == chunkItems && chunk == len(m.chunks.items)-1 {
		keep = chunkItems
	}
	full := m.chunks.items[chunk]
	m.chunks.items[chunk] = full[:keep]
	m.chunks.insert(mem, chunk+1, append(m.newChunk(mem, chunkItems), full[keep:]...))
	if i >= keep {
		return chunk + 1, i - keep
	}
	return chunk, i
}

func (m *idMap[V]) newChunk(mem *meter, size int) []item[V] {
	items := m.spare
	m.spare = nil
	m.reserve(mem, &items, size)
	return items
}

func (*idMap[V]) reserve(mem *meter, items *[]item[V], size int) {
	if had := cap(*items); had < size {
		size = min(max(size, 2*had), chunkItems)
		mem.add((size - had) * sizeOf[item[V]]())
		*items = append(make([]item[V], 0, size), *items...)
	}
}

func (m *idMap[V]) delete(mem *meter, id ID) (value V, found bool) {
	if m.len == 0 {
		return value, false
	}
	chunk, i, found := m.locate(id)
	if !found {
		return value, false
	}
	items := &m.chunks.items[chunk]
	value = (*items)[i].value
	*items = append((*items)[:i], (*items)[i+1:]...)
	m.len--
	if len(*items) == 0 {
		m.dropChunk(mem, chunk)
	} else if !m.join(mem, chunk) {
		m.join(mem, chunk-1)
	}
	return value, true
}

// join moves the next chunk into this one if both are sparse.
func (m *idMap[V]) join(mem *meter, chunk int) bool {
	chunks := m.chunks.items
	if chunk < 0 || chunk+1 == len(chunks) || len(chunks[chunk])+len(chunks[chunk+1]) > chunkItems/2 {
		return false
	}
	m.reserve(mem, &chunks[chunk], chunkItems)
	chunks[chunk] = append(chunks[chunk], chunks[chunk+1]...)
	m.dropChunk(mem, chunk+1)
	return true
}

func (m *idMap[V]) dropChunk(mem *meter, chunk int) {
	mem.add(-cap(m.spare) * sizeOf[item[V]]())
	m.spare = m.chunks.items[chunk][:0]
	m.chunks.remove(mem, chunk)
}

// walk visits the items from an ID on, while visit returns true. It may change values only.
func (m *idMap[V]) walk(from ID, visit func(ID, *V) bool) {
	if m.len == 0 {
		return
	}
	chunk, i, _ := m.locate(from)
	for _, items := range m.chunks.items[chunk:] {
		for ; i < len(items); i++ {
			if !visit(items[i].id, &items[i].value) {
				return
			}
		}
		i = 0
	}
}

// bytes returns what the map has added to its meter. The map may be nil.
func (m *idMap[V]) bytes() int {
	if m == nil {
		return 0
	}
	items := cap(m.spare)
	for _, chunk := range m.chunks.items {
		items += cap(chunk)
	}
	return items*sizeOf[item[V]]() + len(m.chunks.room)*sizeOf[[]item[V]]()
}
