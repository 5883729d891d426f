package reactor

import (
	"sync"

	"golang.org/x/sys/unix"
)

// receiveSlotBytes is the room of each receive in a batch. The extra cache line keeps their starts from competing for one cache set.
const receiveSlotBytes = minReadBytes + 64

// An inbox is where receives arrive, as their sizes are not known beforehand.
type inbox [ringCalls * receiveSlotBytes]byte

// spareInboxes are kept for the same reason as spareArenas.
var spareInboxes = sync.Pool{New: func() any { return new(inbox) }} //nolint:forbidigo // it is sync.Pool's signature

// A batch gathers a turn's receives, and later its sends, for the ring.
type batch struct {
	ring  *ring // nil for plain calls
	calls []call
	conns [ringCalls]*Conn
	inbox *inbox
}

// SetIOUring turns on or off the use of io_uring, which makes a turn's receives
// in one system call and its sends in another, 64 at a time. It is off at first,
// and holds one more descriptor. If the system refuses it, the error says why
// and the loop goes on with a call for each connection.
func (l *Loop) SetIOUring(on bool) error {
	switch {
	case l.freed:
		return ErrStopped
	case on && l.batch.ring == nil:
		r, err := newRing()
		if err != nil {
			return err
		}
		l.batch = batch{ring: r, calls: make([]call, 0, ringCalls), inbox: spareInboxes.Get().(*inbox)}
	case !on && l.batch.ring != nil:
		l.batch.ring.close()
		spareInboxes.Put(l.batch.inbox)
		l.batch = batch{}
	}
	return nil
}

// add reports whether the batch is now full.
func (b *batch) add(c *Conn, data []byte) bool {
	b.conns[len(b.calls)] = c
	b.calls = append(b.calls, call{fd: c.fd, data: data})
	return len(b.calls) == ringCalls
}

func (b *batch) addReceive(c *Conn) bool {
	return b.add(c, b.inbox[len(b.calls)*receiveSlotBytes:][:minReadBytes])
}

// run makes the calls and passes each to done. A lone call, and any that the ring does not take, is a plain one.
func (b *batch) run(opcode uint8, done func(*Conn, *call)) {
	made := 0
	if len(b.calls) > 1 {
		made, _ = b.ring.submit(opcode, b.calls) // plain calls stand in, and report their own errors
	}
	for i := range b.calls {
		c := &b.calls[i]
		if i >= made && opcode == opRecv {
			c.n, c.err = recv(c.fd, c.data)
		} else if i >= made {
			c.n, c.err = send(c.fd, []unix.Iovec{iovec(c.data)})
		}
		done(b.conns[i], c)
		b.conns[i], c.data = nil, nil
	}
	b.calls = b.calls[:0]
}
