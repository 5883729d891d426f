package reactor

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// minMappedBytes is the size from which a buffer is a mapping of its own, which can grow without being copied.
const minMappedBytes = 2 << 20

func mapPages(size int) ([]byte, error) {
	p, err := unix.MmapPtr(-1, 0, nil, uintptr(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(p), size), nil
}

// remapPages lengthens a mapping. The kernel may move its pages to other addresses.
func remapPages(mem []byte, size int) ([]byte, error) {
	p, err := unix.MremapPtr(unsafe.Pointer(&mem[0]), uintptr(len(mem)), nil, uintptr(size), unix.MREMAP_MAYMOVE)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(p), size), nil
}

func unmapPages(mem []byte) {
	if unix.MunmapPtr(unsafe.Pointer(&mem[0]), uintptr(len(mem))) != nil {
		releasePages(mem) // cutting a hole fails at vm.max_map_count
	}
}

// resize makes a mapped buffer at least size bytes long, and keeps its last keep bytes of
// content without copying them. The pages before them, and any too many, join the surplus.
func (p *pool) resize(b *buffer, keep, size int) error {
	pageBytes := os.Getpagesize()
	front := (b.end - keep) / pageBytes * pageBytes
	size = 1 << sizeClass(size+pageBytes)
	cut, rest := b.data[:front], b.data[front:]
	if len(rest) < size {
		if !p.mayGrow(size - len(rest)) {
			return unix.ENOMEM
		}
		grown, err := remapPages(rest, size)
		if err != nil {
			return err
		}
		p.heldBytes += size - len(rest)
		rest = grown
	}
	for _, spare := range [...][]byte{cut, rest[size:]} {
		if len(spare) > 0 {
			p.retire(&buffer{data: spare, mapped: true})
		}
	}
	b.data, b.end = rest[:size], b.end-front
	return nil
}

// unmapAll frees the mappings that are not in use, which the garbage collector would not.
func (p *pool) unmapAll() {
	for class := range p.classes {
		p.classes[class].unused = p.classes[class].count
	}
	p.trim()
	for b := p.surplus; b != nil; b = b.next {
		if b.mapped {
			unmapPages(b.data)
		}
	}
}
