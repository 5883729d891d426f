package tracking

import (
	"time"

	"miniredis/internal/base/clock"
	"miniredis/kv"
)

const (
	// relaxedDelay is how long memory that the table no longer needs may wait to be given back.
	relaxedDelay = 500 * time.Millisecond
	evictionStep = 32
)

// upkeepState says how soon the upkeep timer is due.
type upkeepState int

const (
	asleep upkeepState = iota
	relaxed
	urgent
)

// ApplyConfig starts to bring the table under the current limits.
func (t *Tracker) ApplyConfig() {
	if t.overLimit() {
		t.scheduleUpkeep(urgent)
	}
}

func (t *Tracker) overLimit() bool {
	return t.table.bytes > t.limits.MaxBytes || t.limits.MaxKeys > 0 && t.table.len() > t.limits.MaxKeys
}

// evict invalidates random keys, up to a number, while the table is over a limit.
func (t *Tracker) evict(most int) {
	for ; most > 0 && t.overLimit(); most-- {
		t.invalidate(t.table.randomKey(), nil)
	}
}

func (t *Tracker) clearTable() {
	if t.table.len() > 0 {
		t.table.clear()
		t.scheduleUpkeep(urgent)
	}
}

func (t *Tracker) scheduleUpkeep(state upkeepState) {
	if state <= t.upkeepState {
		return
	}
	t.upkeepState = state
	if state == urgent {
		t.upkeep.Reset(0)
	} else {
		t.upkeep.Reset(relaxedDelay)
	}
}

func (t *Tracker) runUpkeep() {
	t.upkeepState = asleep
	space, slice := t.table.space, clock.NewSlice()
	space.SetNow(t.store.NowMs())
	for t.overLimit() || space.Maintain() {
		t.evict(evictionStep)
		if slice.Over() {
			t.scheduleUpkeep(urgent)
			return
		}
	}
	if space.NextWorkMs() != kv.Never {
		t.scheduleUpkeep(relaxed)
	}
}
