package cluster

import (
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/hashslot"
	"miniredis/internal/cluster/bus"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/reactor"
)

const (
	keysPerStep = 32
	pausedRetry = 10 * time.Millisecond
)

// lostSlots deletes the keys of slots that other primaries have taken, in slices.
// Meanwhile a command that could see those keys waits, so a slot that comes back starts empty.
type lostSlots struct {
	core      *core.Core
	db        *store.DB
	slots     bus.Slots
	timer     *reactor.Timer
	postponed client.Waitlist
	keys      [][]byte
}

func newLostSlots(c *core.Core) *lostSlots {
	l := &lostSlots{core: c, db: c.Store.DBs()[0]}
	l.timer = c.NewTimer(l.deleteSlice)
	c.Dispatcher.SetCheck(dispatch.CheckLostSlots, l.checkLostSlots)
	c.Clients.OnReset(l.postponed.Forget)
	return l
}

func (l *lostSlots) add(slot int) {
	if l.db.CountInSlot(slot) > 0 {
		l.slots.Add(slot)
		l.core.Dispatcher.Enable(dispatch.CheckLostSlots, true)
		l.timer.Reset(0)
	}
}

func (l *lostSlots) pending() bool { return l.core.Dispatcher.Enabled(dispatch.CheckLostSlots) }

func (l *lostSlots) deleteSlice() {
	if l.core.WritesPaused() {
		l.timer.Reset(pausedRetry)
		return
	}
	start := clock.Monotonic()
	for slot := range l.slots.All() {
		for more := true; more; {
			if clock.Monotonic()-start >= clock.SliceLength {
				l.timer.Reset(0)
				return
			}
			more = l.db.DeleteInSlot(slot, keysPerStep, l.deleted)
		}
		l.slots.Remove(slot)
	}
	l.abandon()
}

// deleted gives the event no class, since subscribers are not told: the key may live on elsewhere.
func (l *lostSlots) deleted(key []byte) {
	l.db.Changed(key, 0, "del")
	if l.core.Journal.Active() {
		l.core.Journal.RecordDelete(l.db, key)
	}
}

// abandon leaves whatever keys there are, as a replica must.
func (l *lostSlots) abandon() {
	l.slots = bus.Slots{}
	l.timer.Stop()
	l.core.Dispatcher.Enable(dispatch.CheckLostSlots, false)
	l.postponed.ResumeAll()
}

func (l *lostSlots) checkLostSlots(c *command.Call) error {
	if c.Nested || !l.couldSee(c) {
		return nil
	}
	l.postponed.AddAndKeepOpen(c.Client)
	return dispatch.ErrDiverted
}

func (l *lostSlots) couldSee(c *command.Call) bool {
	l.keys = c.Spec.AppendKeys(l.keys[:0], c.Args)
	defer clear(l.keys)
	if len(l.keys) > 0 { // routing has seen to it that they share a slot
		return l.slots.Has(hashslot.Of(l.keys[0]))
	}
	switch c.Spec.Name {
	case "cluster|countkeysinslot", "cluster|getkeysinslot", "cluster|setslot", "cluster|addslots", "cluster|addslotsrange",
		"eval", "evalsha", "fcall":
		return true
	}
	return c.Spec.Has(command.ReadOnly)
}
