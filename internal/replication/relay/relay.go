// Package relay carries bytes from a goroutine that may wait to the loop, which may not.
package relay

import (
	"errors"
	"os"
	"sync"
)

// LimitBytes is how much may wait in a queue.
const LimitBytes = 512 << 10

// Queue has one writer and one taker.
type Queue struct {
	wake func()

	mu       sync.Mutex
	hasRoom  sync.Cond
	waiting  []byte
	err      error
	overfill bool
}

// NewQueue returns a queue whose writer calls wake when there is news after a Take.
func NewQueue(wake func()) *Queue {
	q := &Queue{wake: wake}
	q.hasRoom.L = &q.mu
	return q
}

// Write waits for room. It fails once the queue is closed.
func (q *Queue) Write(p []byte) (written int, err error) {
	for written < len(p) {
		n, first, err := q.add(p[written:])
		if err != nil {
			return written, err
		}
		written += n
		if first {
			q.wake()
		}
	}
	return written, nil
}

func (q *Queue) add(p []byte) (n int, first bool, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.waiting) >= LimitBytes && !q.overfill && q.err == nil {
		q.hasRoom.Wait()
	}
	if q.err != nil {
		return 0, false, q.err
	}
	n, first = min(len(p), LimitBytes-len(q.waiting)), len(q.waiting) == 0
	if q.overfill {
		n, q.overfill = len(p), false
	}
	q.waiting = append(q.waiting, p[:n]...)
	return n, first, nil
}

// Overfill lets the present Write, or else the next, return without waiting for room.
func (q *Queue) Overfill() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.overfill = true
	q.hasRoom.Signal()
}

// Take appends all that waits to dst. Once the queue is closed, it also returns why.
func (q *Queue) Take(dst []byte) ([]byte, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	dst, q.waiting = append(dst, q.waiting...), q.waiting[:0]
	q.hasRoom.Signal()
	return dst, q.err
}

// Finish is how the writer closes the queue. The first cause stays.
func (q *Queue) Finish(cause error) {
	q.Abandon(cause)
	q.wake()
}

// Abandon is how the taker closes the queue.
func (q *Queue) Abandon(cause error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.err == nil {
		q.err = cause
	}
	q.hasRoom.Signal()
}

// NewSpool returns a file in dir that has no name, so that it goes when it is closed or the process dies.
func NewSpool(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "temp-sync-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
