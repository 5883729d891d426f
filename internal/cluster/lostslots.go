package cluster

import (
	"slices"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/hashslot"
	"miniredis/internal/cluster/bus"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/internal/feature/blocking"
	"miniredis/kv"
	"miniredis/proto"
	"miniredis/reactor"
)

const (
	keysPerStep = 32
	// A command deletes up to maxKeysAtOnce by itself, in one step.
	maxKeysAtOnce = 1024
	pausedRetry   = 10 * time.Millisecond

	errUnblocked command.Error = "UNBLOCKED client unblocked via CLIENT UNBLOCK, while the deletion goes on"
	errDemoted   command.Error = "UNBLOCKED this node became a replica before it had deleted all the keys"
)

// lostSlots deletes the keys of slots that other primaries have taken, or that a command names, in slices.
// Meanwhile a command that could see those keys waits, so a slot that comes back starts empty.
type lostSlots struct {
	core      *core.Core
	db        *store.DB
	slots     bus.Slots
	timer     *reactor.Timer
	postponed client.Waitlist
	keys      [][]byte

	waiters    *blocking.Waiters
	requested  bus.Slots        // those of slots that commands have named
	requesters []*client.Client // who wait for their replies
}

func newLostSlots(c *core.Core, waiters *blocking.Waiters) *lostSlots {
	l := &lostSlots{core: c, waiters: waiters, db: c.Store.DBs()[0]}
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

// CanDeleteInSlices reports whether a call that empties slots should leave that to DeleteInSlices. A transaction or
// script cannot wait, and a replica that stopped halfway would hold what its primary never held at any offset.
func (n *Node) CanDeleteInSlices(c *command.Call, slots *bus.Slots) bool {
	if c.Nested || c.Replaying() || !n.State.Myself().IsPrimary() {
		return false
	}
	keys := 0
	for slot := range slots.All() {
		keys += c.DB.CountInSlot(slot)
	}
	return keys > maxKeysAtOnce
}

// DeleteInSlices ends a handler. Its OK follows the last key's DEL, so that it promises what any write's reply does.
func (n *Node) DeleteInSlices(c *command.Call, slots *bus.Slots) error {
	l, requester := n.lostSlots, c.Client
	for slot := range slots.All() {
		l.add(slot)
		l.requested.Add(slot)
	}
	l.requesters = append(l.requesters, requester)
	return l.waiters.Block(c, blocking.Wait{
		DeadlineMs: kv.NoDeadline,
		Ended: func() {
			l.requesters = slices.DeleteFunc(l.requesters, func(other *client.Client) bool { return other == requester })
		},
		Reply: func(w *proto.Writer) {
			if l.pending() {
				l.core.Dispatcher.ReplyError(w, errUnblocked)
			} else {
				w.OK()
			}
		},
	})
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
	l.end(nil)
}

// deleted tells subscribers only of what a command has deleted: a lost key may live on elsewhere.
func (l *lostSlots) deleted(key []byte) {
	if l.requested.Has(hashslot.Of(key)) {
		l.db.Changed(key, store.ClassGeneric, "del")
	} else {
		l.db.Changed(key, 0, "del")
	}
	if l.core.Journal.Active() {
		l.core.Journal.RecordDelete(l.db, key)
	}
}

// abandon leaves whatever keys there are, as a replica must.
func (l *lostSlots) abandon() { l.end(errDemoted) }

func (l *lostSlots) end(outcome error) {
	l.slots, l.requested = bus.Slots{}, bus.Slots{}
	l.timer.Stop()
	l.core.Dispatcher.Enable(dispatch.CheckLostSlots, false)
	for _, c := range slices.Clone(l.requesters) {
		l.waiters.Unblock(c, outcome)
	}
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
	if c.Spec.FlagsFor != nil && l.requested != (bus.Slots{}) {
		return true // the slot may still be served, and a script may use keys that it has not declared
	}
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
