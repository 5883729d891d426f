package snapshot

import (
	"encoding/binary"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"miniredis/internal/data/rdb"
)

const (
	// blockBytes is the size from which a block takes no more entries.
	blockBytes = 128 << 10
	// blockRoom leaves space for the entry, or part of one, that fills a block.
	blockRoom      = blockBytes + 64<<10
	maxSpareBlocks = 2 * walkAheadBytes / blockBytes
)

// ErrCanceled is the outcome of a snapshot that was canceled before it was whole.
var ErrCanceled = errors.New("the snapshot was canceled")

// A Destination takes a snapshot's bytes. Its methods are called on a goroutine
// of their own, and may block. If Open succeeds, either Commit or Abort follows.
type Destination interface {
	Open() error
	io.Writer
	// Commit follows the last byte.
	Commit() error
	Abort()
}

// pipe carries blocks from the loop to a destination, and adds the checksum on the way.
type pipe struct {
	wake         func()
	backlogBytes atomic.Int64
	over         atomic.Bool
	err          error // set before over

	mu       sync.Mutex
	changed  sync.Cond
	queue    [][]byte
	spare    [][]byte
	sealed   bool // the queue holds the last block
	canceled bool
}

func newPipe(dst Destination, wake func()) *pipe {
	p := &pipe{wake: wake}
	p.changed.L = &p.mu
	go func() {
		p.err = p.deliver(dst)
		p.update(func() { p.over.Store(true) })
		wake()
	}()
	return p
}

func (p *pipe) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.changed.Broadcast()
}

func (p *pipe) await(ready func() bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !ready() {
		p.changed.Wait()
	}
}

func (p *pipe) newBlock() []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.spare) - 1
	if last < 0 {
		return make([]byte, 0, blockRoom)
	}
	block := p.spare[last]
	p.spare = p.spare[:last]
	return block
}

func (p *pipe) send(block []byte) {
	p.backlogBytes.Add(weight(block))
	p.update(func() { p.queue = append(p.queue, block) })
}

// weight is what a block counts towards the backlog. One that is nearly empty holds as much memory as a full one.
func weight(block []byte) int64 { return int64(max(len(block), blockBytes)) }

// receive returns the next block, or io.EOF after the last.
func (p *pipe) receive() (block []byte, err error) {
	p.await(func() bool { return p.canceled || p.sealed || len(p.queue) > 0 })
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.canceled:
		return nil, ErrCanceled
	case len(p.queue) == 0:
		return nil, io.EOF
	}
	block, p.queue[0], p.queue = p.queue[0], nil, p.queue[1:]
	return block, nil
}

func (p *pipe) recycle(block []byte) {
	freed := weight(block)
	left := p.backlogBytes.Add(-freed)
	p.update(func() {
		if cap(block) == blockRoom && len(p.spare) < maxSpareBlocks {
			p.spare = append(p.spare, block[:0])
		}
	})
	// Wake the loop only once the backlog is well below the limit, so that the walk has room.
	if mark := int64(walkAheadBytes / 2); left < mark && left+freed >= mark {
		p.wake()
	}
}

func (p *pipe) deliver(dst Destination) error {
	if err := dst.Open(); err != nil {
		return err
	}
	if err := p.copyTo(dst); err != nil {
		dst.Abort()
		return err
	}
	return dst.Commit()
}

func (p *pipe) copyTo(dst io.Writer) error {
	var crc uint64
	for {
		block, err := p.receive()
		if errors.Is(err, io.EOF) {
			_, err = dst.Write(binary.LittleEndian.AppendUint64(nil, crc))
			return err
		} else if err != nil {
			return err
		}
		crc = rdb.Checksum(crc, block)
		if _, err := dst.Write(block); err != nil {
			return err
		}
		p.recycle(block)
	}
}
