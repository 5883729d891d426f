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
