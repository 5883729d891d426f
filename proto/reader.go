package proto

import "math/bits"

const (
	minReaderBytes     = 4 << 10
	maxKeptReaderBytes = 1 << 20
)

// errUndecodable would mean that the builder and the Parser disagree.
var errUndecodable = malformed("well-formed reply could not be decoded")

// Reader decodes the replies in the bytes that it is fed. The zero value is
// ready, with the default limits.
//
// A Value from Next aliases the Reader's memory. It is valid until it is
// released or until Compact or Reset, whichever comes first; Feed and Next never
// disturb it. [Value.Clone] makes a copy to keep. A bulk string above 64 KiB
// takes over the buffer that it arrived in, and so outlives Compact and Reset.
//
// Release and Compact are optional, as the garbage collector does the same job.
// With both, a Reader allocates nothing in steady state.
type Reader struct {
	builder      // has the buffer and the limits
	start   int  // where the next reply starts in buf
	stalled bool // the fast pass failed on that reply, and checker has it
	checked int  // how much of it checker has consumed
	pins    int  // unreleased replies with a large bulk in buf
	pool    leasePool
	checker Parser
}

// NewReader returns an empty Reader with the default limits.
func NewReader() *Reader { return new(Reader) }

// SetLimits changes the limits for every reply not yet returned.
func (r *Reader) SetLimits(limits Limits) {
	r.limits = limits.withDefaults()
	r.checker.SetLimits(limits)
	if r.checker.err == nil {
		r.restart()
	}
}

// Feed appends a copy of data to the input.
func (r *Reader) Feed(data []byte) {
	r.makeRoom(len(data))
	r.buf = append(r.buf, data...)
}

// Buffered returns the number of bytes fed and not yet returned as replies.
func (r *Reader) Buffered() int { return len(r.buf) - r.start }

// Next returns the next reply or push. An error reply is a Value like any other.
//
// If the input ends first, Next returns [ErrIncomplete] and consumes nothing.
// Any other error matches [ErrProtocol], and sticks until Reset.
func (r *Reader) Next() (Value, error) {
	if r.stalled || r.start == len(r.buf) {
		return r.resume()
	}
	// The commonest replies need no lease.
	switch r.buf[r.start] {
	case '$':
		if data, next := r.payload(r.start+1, min(r.limits.MaxBulk, largeBulkBytes)); next > 0 {
			r.start = next
			return stringValue(KindBulk, data), nil
		}
	case '+', '-', ':', '_', '#', ',':
		v, next := r.value(r.start, 0)
		if next == 0 {
			return r.resume()
		}
		r.start = next
		return v, nil
	}
	if v, ok := r.build(); ok {
		return v, nil
	}
	return r.resume()
}

// build runs the fast pass over the next reply.
func (r *Reader) build() (v Value, ok bool) {
	if r.lease == nil {
		r.lease = r.pool.get()
	}
	r.slotsLeft, r.sawLarge = r.Buffered()/minValueBytes, false
	v, next := r.value(r.start, 0)
	l := r.lease
	if next == 0 {
		r.dropPending(0)
		r.lease = nil
		r.pool.put(l)
		return Value{}, false
	}
	r.start = next
	if r.sawLarge {
		l.pinned = &r.buf[0]
		r.pins++
	} else if l.used == 0 && len(l.text) == 0 {
		return v, true // the lease is still unused
	}
	r.lease = nil
	l.root = box{v.bare(), v.Attributes()}
	return leasedValue(l), true
}

// resume follows the next reply with the checker, and builds it once it ends.
func (r *Reader) resume() (Value, error) {
	if r.start == len(r.buf) {
		return Value{}, ErrIncomplete
	}
	n, done, err := r.checker.Parse(nil, r.buf[r.start+r.checked:])
	r.stalled = true
	r.checked += n
	if err != nil {
		return Value{}, err
	}
	if !done {
		return Value{}, ErrIncomplete
	}
	r.stalled, r.checked = false, 0
	if v, ok := r.build(); ok {
		return v, nil
	}
	return Value{}, errUndecodable
}

// Release hands back the storage of a reply that Next returned, which must not
// be used again. It does nothing for an element, a clone or a released reply.
func (r *Reader) Release(v Value) {
	if v.form == formLeased {
		r.release(v)
	}
}

func (r *Reader) release(v Value) {
	l := v.lease()
	if l.ticket != v.num {
		return // released already
	}
	if r.pins > 0 && l.pinned == &r.buf[0] {
		r.pins--
	}
	r.pool.put(l)
}

// Compact lets the Reader reuse the space of the replies returned so far, which
// become invalid. It gives up a buffer that has grown beyond 1 MiB.
func (r *Reader) Compact() {
	unread := r.buf[r.start:]
	switch {
	case r.start < len(unread):
		// Moving more than is gained would make frequent calls quadratic.
	case r.pins > 0 || cap(r.buf) > maxKeptReaderBytes:
		r.buf, r.start, r.pins = append([]byte(nil), unread...), 0, 0
	default:
		r.buf, r.start = r.buf[:copy(r.buf, unread)], 0
	}
}

// Reset discards the input and any error, as for a new connection, and
// invalidates Values as Compact does. It keeps the limits.
func (r *Reader) Reset() {
	r.start = len(r.buf)
	r.Compact()
	r.restart()
}

func (r *Reader) restart() {
	r.stalled, r.checked = false, 0
	r.checker.Reset()
}

// makeRoom ensures capacity for n more bytes. A new buffer receives only the
// unread bytes; the old one lives on for as long as Values alias it.
func (r *Reader) makeRoom(n int) {
	if n <= cap(r.buf)-len(r.buf) {
		return
	}
	if r.limits.MaxDepth == 0 {
		r.SetLimits(Limits{})
	}
	unread := r.buf[r.start:]
	size := 2*len(unread) + n
	if size <= maxKeptReaderBytes {
		size = max(1<<bits.Len(uint(size-1)), min(cap(r.buf), maxKeptReaderBytes), minReaderBytes)
	}
	r.buf, r.start, r.pins = append(make([]byte, 0, size), unread...), 0, 0
}
