package reactor

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The kernel's io_uring interface, as far as it is used. This file and sys.go hold all of the package's unsafe code.
const (
	ringCalls = 64 // a power of two

	opSend, opRecv = 26, 27
	offsetSQEs     = 0x10000000
	enterGetEvents = 1
	featSingleMmap = 1 << 0
	featFastPoll   = 1 << 5 // Linux 5.7, which has the two operations
)

type ringParams struct {
	sqEntries, cqEntries uint32
	_                    [3]uint32
	features             uint32
	_                    [4]uint32
	sq                   struct {
		head, tail uint32
		_          [4]uint32
		array      uint32
		_          [3]uint32
	}
	cq struct {
		head, tail uint32
		_          [3]uint32
		cqes       uint32
		_          [4]uint32
	}
}

type submission struct {
	opcode   uint8
	_        [3]uint8
	fd       int32
	_        uint64
	addr     uint64
	len      uint32
	msgFlags uint32
	userData uint64
	_        [3]uint64
}

type completion struct {
	userData uint64
	result   int32
	_        uint32
}

// A call is one receive or send, and afterwards its outcome.
type call struct {
	fd   int
	data []byte
	n    int
	err  error
}

// A ring makes many receives or sends with one system call. None of them waits,
// so the kernel finishes them during that call and nothing is in flight between two.
type ring struct {
	fd             int
	queues, sqeMem []byte
	probed         [1]byte

	sqHead, sqTail, cqHead, cqTail *atomic.Uint32
	submissions                    *[ringCalls]submission
	completions                    *[2 * ringCalls]completion
}

func newRing() (*ring, error) {
	var p ringParams
	fd, _, errno := unix.Syscall(unix.SYS_IO_URING_SETUP, ringCalls, uintptr(unsafe.Pointer(&p)), 0)
	if errno != 0 {
		return nil, os.NewSyscallError("io_uring_setup", errno)
	}
	r := &ring{fd: int(fd)}
	err := r.mapQueues(&p)
	if err == nil {
		err = r.probe()
	}
	if err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

func (r *ring) mapQueues(p *ringParams) (err error) {
	if p.features&featSingleMmap == 0 || p.features&featFastPoll == 0 || p.cqEntries != 2*ringCalls {
		return errors.New("the kernel's io_uring is older than Linux 5.7")
	}
	const prot, flags = unix.PROT_READ | unix.PROT_WRITE, unix.MAP_SHARED | unix.MAP_POPULATE
	size := max(uintptr(p.sq.array)+4*ringCalls, uintptr(p.cq.cqes)+unsafe.Sizeof(*r.completions))
	if r.queues, err = unix.Mmap(r.fd, 0, int(size), prot, flags); err == nil {
		r.sqeMem, err = unix.Mmap(r.fd, offsetSQEs, int(unsafe.Sizeof(*r.submissions)), prot, flags)
	}
	if err != nil {
		return fmt.Errorf("mapping io_uring's queues: %w", err)
	}
	word := func(offset uint32) *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(&r.queues[offset])) }
	r.sqHead, r.sqTail, r.cqHead, r.cqTail = word(p.sq.head), word(p.sq.tail), word(p.cq.head), word(p.cq.tail)
	r.submissions = (*[ringCalls]submission)(unsafe.Pointer(&r.sqeMem[0]))
	r.completions = (*[2 * ringCalls]completion)(unsafe.Pointer(&r.queues[p.cq.cqes]))
	for i := range uint32(ringCalls) {
		word(p.sq.array + 4*i).Store(i)
	}
	return nil
}

// probe makes a real call, because a security policy may allow a ring and refuse its use.
func (r *ring) probe() error {
	pair, err := unix.Socketpair(unix.AF_UNIX, socketType, 0)
	if err != nil {
		return os.NewSyscallError("socketpair", err)
	}
	defer closeFD(pair[0])
	defer closeFD(pair[1])
	calls := []call{{fd: pair[0], data: r.probed[:]}}
	if _, err := r.submit(opRecv, calls); err != nil {
		return os.NewSyscallError("io_uring_enter", err)
	}
	if calls[0].err != unix.EAGAIN {
		return fmt.Errorf("a receive through io_uring gave %w, not EAGAIN", calls[0].err)
	}
	return nil
}

// submit makes the first done of at most ringCalls calls, whose data must not be on a stack.
func (r *ring) submit(opcode uint8, calls []call) (done int, err error) {
	first := r.sqHead.Load()
	for i := range calls {
		c := &calls[i]
		r.submissions[(first+uint32(i))%ringCalls] = submission{
			opcode: opcode, fd: int32(c.fd), userData: uint64(i), msgFlags: unix.MSG_DONTWAIT | unix.MSG_NOSIGNAL,
			addr: uint64(uintptr(unsafe.Pointer(&c.data[0]))), len: uint32(len(c.data)),
		}
	}
	r.sqTail.Store(first + uint32(len(calls)))
	_, _, errno := unix.RawSyscall6(unix.SYS_IO_URING_ENTER, uintptr(r.fd), uintptr(len(calls)), 0, 0, 0, 0)
	done, err = result(uintptr(r.sqHead.Load()-first), errno)
	if done < len(calls) {
		r.sqTail.Store(r.sqHead.Load()) // take back what the kernel left
	}
	head := r.cqHead.Load()
	for int(r.cqTail.Load()-head) < done {
		// Not seen with MSG_DONTWAIT, but no buffer may be reused while the kernel has it.
		_, _, _ = unix.Syscall6(unix.SYS_IO_URING_ENTER, uintptr(r.fd), 0, uintptr(done), enterGetEvents, 0, 0)
	}
	for i := range uint32(done) {
		outcome := r.completions[(head+i)%(2*ringCalls)]
		c := &calls[outcome.userData]
		c.n, c.err = result(uintptr(outcome.result), unix.Errno(-min(outcome.result, 0)))
	}
	r.cqHead.Store(head + uint32(done))
	return done, err
}

func (r *ring) close() {
	_ = unix.Munmap(r.queues) // fails only if it was never mapped
	_ = unix.Munmap(r.sqeMem)
	closeFD(r.fd)
}
