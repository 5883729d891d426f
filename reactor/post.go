package reactor

import (
	"encoding/binary"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

const maxPosts = 1 << 16

// postQueue is the only state that a loop shares with other goroutines.
type postQueue struct {
	stopped atomic.Bool   // set under mu, read by the loop without it
	grace   time.Duration // constant once stopped is set
	spare   []func()      // the loop's own; swapped with waiting
	count   [8]byte       // the loop's own; read from wakeFD

	mu      sync.Mutex // also keeps wakeFD from being closed under a writer
	wakeFD  int
	one     [8]byte // written to wakeFD; a local would escape in a race build
	woken   bool
	waiting []func()
	anytime []func() // of PostAnytime
}

// Post has the loop run f, after the functions posted before it. It may be
// called from any goroutine and does not wait. It returns ErrQueueFull or
// ErrStopped if f will not run; otherwise f runs before Run returns.
func (l *Loop) Post(f func()) error { return l.posts.add(&l.posts.waiting, f) }

// PostAnytime is Post for a function that may also run in an [Loop.Interlude], ahead of those of Post.
func (l *Loop) PostAnytime(f func()) error { return l.posts.add(&l.posts.anytime, f) }

func (q *postQueue) add(list *[]func(), f func()) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.stopped.Load() {
		return ErrStopped
	}
	if len(q.waiting)+len(q.anytime) == maxPosts {
		return ErrQueueFull
	}
	*list = append(*list, f)
	q.wake()
	return nil
}

// wake wakes the loop unless a wake-up is already on its way. The caller holds mu.
func (q *postQueue) wake() {
	if q.woken {
		return
	}
	q.woken = true
	binary.NativeEndian.PutUint64(q.one[:], 1)
	_, _ = unix.Write(q.wakeFD, q.one[:]) // cannot fail: it is open, and its count is zero
}

// run calls the functions waiting now. Those that they post wait a turn.
func (q *postQueue) run() {
	_, _ = unix.Read(q.wakeFD, q.count[:]) // cannot fail: epoll found it readable
	q.mu.Lock()
	batch := q.waiting
	q.waiting, q.woken = q.spare, false
	q.mu.Unlock()
	q.runAnytime()
	for _, f := range batch {
		f()
	}
	clear(batch)
	q.spare = batch[:0]
}

func (q *postQueue) runAnytime() {
	q.mu.Lock()
	batch := q.anytime
	q.anytime = nil
	q.mu.Unlock()
	for _, f := range batch {
		f()
	}
}

func (q *postQueue) stop(grace time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.stopped.Load() {
		q.grace = max(grace, 0)
		q.stopped.Store(true)
		q.wake()
	}
}

func (q *postQueue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.stopped.Store(true)
	q.waiting, q.anytime = nil, nil
	closeFD(q.wakeFD)
}
