package blocking

import "miniredis/internal/data/store"

// queue is the waiters of one key, oldest first.
type queue struct {
	db             *store.DB
	key            []byte
	first, last    *place
	retryIfKeyGone int                    // how many of the waiters have Wait.RetryIfKeyGone
	byType         [store.TypeCount]int32 // and how many wait for each type
	ready          bool
}

// place is a waiter's link in one queue.
type place struct {
	waiter         *waiter
	queue          *queue
	previous, next *place
}

func (q *queue) add(p *place) {
	p.queue, p.previous = q, q.last
	if q.last == nil {
		q.first = p
	} else {
		q.last.next = p
	}
	q.last = p
	q.byType[p.waiter.wait.Type]++
	if p.waiter.wait.RetryIfKeyGone {
		q.retryIfKeyGone++
	}
}

func (q *queue) remove(p *place) {
	if p.previous == nil {
		q.first = p.next
	} else {
		p.previous.next = p.next
	}
	if p.next == nil {
		q.last = p.previous
	} else {
		p.next.previous = p.previous
	}
	q.byType[p.waiter.wait.Type]--
	if p.waiter.wait.RetryIfKeyGone {
		q.retryIfKeyGone--
	}
}
