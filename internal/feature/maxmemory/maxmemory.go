// Package maxmemory holds a server to its memory limit.
//
// Before a command that may add data, keys are evicted until the data fits.
// Freed blocks leave holes that only a like size can fill, so resident memory
// has a limit of its own, which compaction keeps. Both work in slices: a write
// that one slice cannot make room for waits, while other commands go on.
package maxmemory

import (
	"slices"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/kv"
	"miniredis/reactor"
)

const (
	slice        = 500 * time.Microsecond
	stepsPerLook = 8 // between readings of the clock
	retryDelay   = time.Millisecond

	// Resident memory, in hundredths of the limit, at which compaction stops waiting, and at which writes wait for it.
	hurryPercent = 105
	waitPercent  = 107

	errOOM command.Error = "OOM command not allowed when used memory > 'maxmemory'."
)

// Host is what the limit needs of a server.
type Host struct {
	Loop       *reactor.Loop
	Store      *store.Store
	Dispatcher *dispatch.Dispatcher
	Clients    *client.Registry
	// OtherBytes returns the memory outside the keyspace that counts against the limit.
	OtherBytes func() int64
	// Frozen reports whether keys must stay as they are, whatever the limit.
	Frozen func() bool
}

// Limit is a server's memory limit.
type Limit struct {
	Host
	space *kv.Keyspace
	gate  *dispatch.Gate
	timer *reactor.Timer
	check dispatch.Task

	limitBytes int64
	// goalBytes is above a limit that was just lowered, and follows eviction down,
	// so that a write pays for its own room and does not wait for all the rest.
	goalBytes int64

	full       bool  // when the running command began
	fullAtSeen int64 // the store's count of changes then
	waiting    client.Waitlist
}

// New returns a limit that is switched off.
func New(h Host) *Limit {
	l := &Limit{Host: h, space: h.Store.Keyspace()}
	l.gate = h.Dispatcher.AddGate(dispatch.StageMemory, 0, l.admit)
	h.Dispatcher.AddGate(dispatch.StageSubscribed, client.InMulti, l.admitQueued) // a stage that EXEC does not repeat
	l.timer = h.Loop.NewTimer(l.catchUp)
	l.check.Run = l.catchUp
	h.Clients.OnReset(l.waiting.Forget)
	return l
}

// Configure applies the settings.
func (l *Limit) Configure(settings config.Memory) {
	before := l.space.Eviction()
	l.space.SetEviction(settings.Eviction())
	if settings.MaxBytes != l.limitBytes || l.space.Eviction() != before {
		l.limitBytes, l.goalBytes = settings.MaxBytes, max(settings.MaxBytes, l.usedBytes())
		l.gate.SetForAll(l.limitBytes > 0)
		l.full = false
		l.Dispatcher.Later(&l.check)
	}
}

// EndTurn arranges for what the turn's last write added to be made up for.
func (l *Limit) EndTurn() {
	if l.limitBytes > 0 && !l.full && l.usedBytes() > l.limitBytes && !l.Frozen() {
		l.timer.Reset(0)
	}
}

func (l *Limit) usedBytes() int64 { return l.space.Memory().UsedBytes + l.OtherBytes() }

func (l *Limit) residentAbove(percent int64) bool {
	return l.space.Memory().ResidentBytes/percent > l.goalBytes/100
}

func (l *Limit) admit(c *command.Call) error {
	grows := c.Spec.Has(command.DenyOOM)
	if c.Nested {
		// A script that has begun to write must be able to finish.
		if grows && l.full && l.Store.Changes() == l.fullAtSeen {
			return errOOM
		}
		return nil
	}
	if !grows && !c.Spec.Has(command.MayReplicate) && c.Client.Mode&client.InMulti == 0 {
		return nil
	}
	if l.Dispatcher.Interrupted() != nil { // it will get -BUSY, and full belongs to the script
		return nil
	}
	outcome := done
	if (l.usedBytes() > l.limitBytes || l.residentAbove(waitPercent)) && !l.Frozen() {
		outcome = l.makeRoom(l.goalBytes, waitPercent)
	}
	l.full, l.fullAtSeen = outcome == impossible, l.Store.Changes()
	switch {
	case outcome.pending():
		l.waiting.Keep(c.Client)
		l.timer.Reset(0)
		return dispatch.ErrDiverted
	case l.full && grows:
		return errOOM
	case l.residentAbove(hurryPercent):
		l.timer.Reset(0)
	}
	return nil
}

// admitQueued refuses any command for a transaction while memory is full, since the queue takes some too.
func (l *Limit) admitQueued(c *command.Call) error {
	if l.full && !slices.Contains([]string{"exec", "discard", "quit", "reset"}, c.Spec.Name) {
		return errOOM
	}
	return nil
}

// catchUp does a slice of what the writes have left undone, and lets those that wait try again when it can.
func (l *Limit) catchUp() {
	outcome := done
	if l.limitBytes > 0 && !l.Frozen() {
		outcome = l.makeRoom(l.limitBytes, hurryPercent)
		l.goalBytes = max(l.limitBytes, min(l.goalBytes, l.usedBytes()))
	}
	l.full = outcome == impossible
	if l.full {
		l.goalBytes = l.limitBytes
	}
	if outcome.pending() {
		l.timer.Reset(outcome.delay())
		if l.usedBytes() > l.goalBytes || l.residentAbove(waitPercent) {
			return
		}
	}
	l.waiting.ResumeAll()
}

type outcome int

const (
	done outcome = iota
	unfinished
	stalled // unfinished, and only a snapshot can free memory now
	impossible
)

func (o outcome) pending() bool { return o == unfinished || o == stalled }

// delay leaves the processor alone while only a snapshot can free memory.
func (o outcome) delay() time.Duration {
	if o == stalled {
		return retryDelay
	}
	return 0
}

// makeRoom spends a slice at most on bringing the used memory down to goalBytes, and the resident to residentPercent.
func (l *Limit) makeRoom(goalBytes, residentPercent int64) outcome {
	var start time.Time
	for step := 1; ; step++ {
		if l.usedBytes() > goalBytes {
			switch l.space.Evict() {
			case kv.Exhausted:
				return impossible
			case kv.Stalled:
				return stalled
			case kv.Advanced:
			}
		} else if !l.residentAbove(residentPercent) || !l.space.Reclaim() {
			return done
		}
		// The usual write needs a step or two, and reads no clock.
		if step == stepsPerLook {
			start = time.Now()
		} else if step%stepsPerLook == 0 && time.Since(start) > slice {
			return unfinished
		}
	}
}
