package kv

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Sizes of the index's parts.
const (
	tableBytes    = int(unsafe.Sizeof(Table{}))
	segmentBytes  = int(unsafe.Sizeof(segment{}))
	dueTimesBytes = int(unsafe.Sizeof(dueTimes{}))
	pointerBytes  = int(unsafe.Sizeof(uintptr(0)))

	directoryBytes       = int(unsafe.Sizeof(directory{}))
	hashSlotsBytes       = int(unsafe.Sizeof(hashSlots{}))
	memberDeadlinesBytes = int(unsafe.Sizeof(memberDeadlines{}))
)

// mapMemory returns zeroed memory that becomes resident as it is touched.
func mapMemory(size int, hugePages bool) ([]byte, error) {
	p, err := unix.MmapPtr(-1, 0, nil, uintptr(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	mem := unsafe.Slice((*byte)(p), size)
	if !hugePages {
		_ = unix.Madvise(mem, unix.MADV_NOHUGEPAGE) // fails on a kernel that has none
	}
	return mem, nil
}

func unmapMemory(mem []byte) {
	if unix.MunmapPtr(unsafe.Pointer(unsafe.SliceData(mem)), uintptr(len(mem))) != nil {
		discardMemory(mem) // cutting a hole fails at vm.max_map_count
	}
}

// discardMemory gives memory back and keeps its addresses. Locked memory stays resident.
func discardMemory(mem []byte) { _ = unix.Madvise(mem, unix.MADV_DONTNEED) }

// asWords views a block as slots. Blocks whose size is a power of two are aligned to it.
func asWords(block []byte) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(block))), len(block)/8)
}

// placeDue views a block as the segment's due times. Blocks above 64 bytes are aligned to 8.
func (s *segment) placeDue(h *Heap, block Ref) {
	s.dueBlock, s.due = block, (*dueTimes)(unsafe.Pointer(unsafe.SliceData(h.Bytes(block))))
}

// addressOf is for prefetching only.
func addressOf[T byte | uint64](p *T) uintptr { return uintptr(unsafe.Pointer(p)) }

// sliceAddress is for comparing only.
func sliceAddress(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }
