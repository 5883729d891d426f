package reactor

import (
	"math/bits"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	arenaBytes     = 1 << 20
	warmArenaBytes = 64 << 10 // this much of an arena is never given back
	minBufferBytes = 256
	maxPooledClass = 25 // 32 MiB
	maxFreeBytes   = 128 << 20
	maxFreeHeaders = 1024
	releaseBytes   = 2 << 20 // given back per turn, unless the surplus is huge
	trimInterval   = time.Second
)

// An arena is memory that all connections share for the length of a turn.
type arena struct {
	data     []byte
	used     int
	peak     int // the most used since the last trim
	resident int // the most used since pages were last given back
}

// spareArenas are those of loops that have ended. Without them, clearing and collecting arenas is most of the cost of a short-lived loop.
var spareArenas sync.Pool

func newArena() arena {
	if spare, ok := spareArenas.Get().(*arena); ok {
		return *spare
	}
	return arena{data: make([]byte, arenaBytes)}
}

func (a *arena) free() {
	if a.data != nil {
		spareArenas.Put(&arena{data: a.data, resident: max(a.resident, a.used)})
	}
	*a = arena{}
}

// rewind frees everything after the first used bytes.
func (a *arena) rewind(used int) {
	a.peak = max(a.peak, a.used)
	a.resident = max(a.resident, a.used)
	a.used = used
}

// trim gives back the pages that no turn has needed since the last trim.
func (a *arena) trim() {
	if keep := max(a.peak, a.used, warmArenaBytes); keep < a.resident {
		releasePages(a.data[keep:a.resident])
		a.resident = keep
	}
	a.peak = 0
}

// A buffer's size is a power of two. Its content is data[start:end].
type buffer struct {
	data       []byte
	start, end int
	next       *buffer
	mapped     bool     // data is outside Go's heap
	owner      Releaser // set if data is not the pool's, but came from WriteNoCopy
}

type freeList struct {
	head   *buffer
	count  int
	unused int // the lowest count since the last trim
}

func (f *freeList) push(b *buffer) {
	b.start, b.end, b.next = 0, 0, f.head
	f.head = b
	f.count++
}

func (f *freeList) pop() *buffer {
	b := f.head
	f.head, b.next = b.next, nil
	f.count--
	f.unused = min(f.unused, f.count)
	return b
}

// A pool recycles buffers. Those that it will not keep join the surplus, whose
// pages go back to the kernel over the following turns.
type pool struct {
	classes      [maxPooledClass + 1]freeList // by log2 of the size
	surplus      *buffer                      // data is cut down as pages go
	surplusBytes int
	headers      freeList // buffers without data, for WriteNoCopy
	freeBytes    int
	heldBytes    int // free or in use

	allow        func(bytes int) bool
	grantedBytes int // what heldBytes may reach without asking
}

func sizeClass(size int) int { return bits.Len(uint(max(size, minBufferBytes) - 1)) }

// get returns an empty buffer of at least size bytes. Only one that needs a mapping can be refused.
func (p *pool) get(size int) (*buffer, error) {
	class := sizeClass(size)
	if 1<<class < minMappedBytes || p.has(class) {
		return p.take(class), nil
	}
	if !p.mayGrow(1 << class) {
		return nil, unix.ENOMEM
	}
	data, err := mapPages(1 << class)
	if err != nil {
		return nil, err
	}
	p.heldBytes += len(data)
	return &buffer{data: data, mapped: true}, nil
}

func (p *pool) has(class int) bool { return class <= maxPooledClass && p.classes[class].head != nil }

// take returns a free buffer, or else a new one from Go's heap.
func (p *pool) take(class int) *buffer {
	if p.has(class) {
		p.freeBytes -= 1 << class
		return p.classes[class].pop()
	}
	p.heldBytes += 1 << class
	return &buffer{data: make([]byte, 1<<class)}
}

// wrap returns a full buffer of somebody else's bytes.
func (p *pool) wrap(data []byte, owner Releaser) *buffer {
	if p.headers.head == nil {
		p.headers.push(new(buffer))
	}
	b := p.headers.pop()
	b.data, b.end, b.owner = data, len(data), owner
	return b
}

func (p *pool) unwrap(b *buffer) {
	b.owner.Release()
	*b = buffer{}
	if p.headers.count < maxFreeHeaders {
		p.headers.push(b)
	}
}

func (p *pool) put(b *buffer) {
	class := sizeClass(len(b.data))
	if class > maxPooledClass || p.freeBytes+len(b.data) > maxFreeBytes {
		p.retire(b)
		return
	}
	p.classes[class].push(b)
	p.freeBytes += len(b.data)
}

func (p *pool) retire(b *buffer) {
	p.heldBytes -= len(b.data)
	p.grantedBytes = 0
	p.surplusBytes += len(b.data)
	b.next, p.surplus = p.surplus, b
}

// trim retires the buffers that nobody has needed since the last trim.
func (p *pool) trim() {
	for class := range p.classes {
		list := &p.classes[class]
		for range list.unused {
			p.freeBytes -= 1 << class
			p.retire(list.pop())
		}
		list.unused = list.count
	}
}

// releaseSome gives back a slice of the surplus. The slice grows with a very
// large surplus, so that no load can add to it faster for ever.
func (p *pool) releaseSome() {
	budget := releaseBytes * (1 + p.surplusBytes>>28)
	for p.surplus != nil && budget > 0 {
		b := p.surplus
		n := min(len(b.data), releaseBytes)
		if b.mapped {
			unmapPages(b.data[:n])
		} else {
			releasePages(b.data[:n])
		}
		budget -= n
		p.surplusBytes -= n
		b.data = b.data[n:]
		if len(b.data) == 0 {
			p.surplus = b.next
		}
	}
}

// releaseMemory gives back some surplus at the end of a turn. The trim timer runs only while there is something to trim.
func (l *Loop) releaseMemory() {
	if l.pool.surplus != nil {
		l.pool.releaseSome()
		l.again = true
	}
	spare := l.pool.freeBytes > 0 || max(l.inArena.resident, l.outArena.resident) > warmArenaBytes
	if spare && !l.trimTimer.armed() {
		l.trimTimer.Reset(trimInterval)
	}
}

func (l *Loop) trim() {
	l.pool.trim()
	l.inArena.trim()
	l.outArena.trim()
}
