package blocking

import (
	"miniredis/internal/base/clock"
	"miniredis/internal/data/store"
)

// Signal runs the commands that wait for a key again, after a change that no observer hears of.
func (ws *Waiters) Signal(db *store.DB, key []byte) {
	if q := ws.queues[db.Index()][string(key)]; q != nil {
		ws.markReady(q)
	}
}

// scheduleRetry may run the command too early, which then asks again.
func (ws *Waiters) scheduleRetry(w *waiter, atMs int64) {
	if atMs == 0 {
		return
	}
	if w.retryTimer == nil {
		w.retryTimer = ws.core.NewTimer(func() {
			for i := range w.places {
				ws.serveLater(w.places[i].queue)
			}
		})
	}
	w.retryTimer.Reset(clock.SleepFor(atMs - ws.core.Store.NowMs()))
}

// Redirect ends the waits that are Misplaced.
func (ws *Waiters) Redirect() {
	if ws.Misplaced == nil {
		return
	}
	for c, w := range ws.byClient {
		if len(w.places) == 0 {
			continue
		}
		if err := ws.Misplaced(c, w.spec, w.places[0].queue.key); err != nil {
			ws.Unblock(c, err)
		}
	}
}
