// Package maxmemory holds a server to its memory limit.
//
// Before a command that may add data, keys are evicted until the data fits.
// Freed blocks leave holes that only a like size can fill, so resident memory
// has a limit of its own, which compaction keeps. Both work in slices: a write
// that one slice cannot make room for waits, while other commands go on.
package maxmemory

import (
	"slices"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/kv"
	"miniredis/reactor"
)

const (
	stepsPerClockRead = 8

	// Resident memory, in hundredths of the limit, at which compaction stops waiting, and at which writes wait for it.
	hurryPercent = 105
	waitPercent  = 107

	errOOM command.Error = "OOM command not allowed when used memory > 'maxmemory'."
)

// Server is what the limit needs to know of the layers above it.
type Server interface {
	// BufferBytes returns the input and output that is held for clients, and for replicas.
	BufferBytes() (clientBytes, replicaBytes int64)
}

// Limit is a server's memory limit.
type Limit struct {
	*core.Core
	server       Server
	space        *kv.Keyspace
	timer        *reactor.Timer
	reconfigured dispatch.Task

	limitBytes int64
	// goalBytes is above a limit that was just lowered, and follows eviction down,
	// so that a write pays for its own room and does not wait for all the rest.
	goalBytes int64

	full           bool  // when the running command began
	changesAtStart int64 // the store's count of changes then
	waiting        client.Waitlist
	exceeded       info.Stopwatch
}

// New returns a limit that is switched off.
func New(c *core.Core, server Server) *Limit {
	l := &Limit{Core: c, server: server, space: c.Store.Keyspace()}
	c.Dispatcher.SetCheck(dispatch.CheckMemory, l.checkMemory)
	c.Dispatcher.SetCheck(dispatch.CheckQueueMemory, l.checkQueueMemory)
	l.timer = c.NewTimer(l.evictInBackground)
	l.reconfigured.Run = l.evictInBackground
	c.Clients.OnReset(l.waiting.Forget)
	c.Info.Add(info.Memory, func(f *info.Fields) {
		f.Bytes("maxmemory", c.Config.Memory.MaxBytes)
		f.Text("maxmemory_policy", c.Config.Memory.Policy)
	})
	c.Info.Add(info.Stats, func(f *info.Fields) {
		f.Int("evicted_keys", c.Store.Stats.Evicted)
		l.exceeded.Write(f, "eviction_exceeded_time", c.Store.NowMs())
	})
	c.Info.OnReset(func() { l.exceeded.Reset(c.Store.NowMs()) })
	return l
}

// ApplyConfig follows the settings.
func (l *Limit) ApplyConfig() {
	settings, before := &l.Config.Memory, l.space.Eviction()
	l.space.SetEviction(settings.Eviction())
	if settings.MaxBytes != l.limitBytes || l.space.Eviction() != before {
		l.limitBytes, l.goalBytes = settings.MaxBytes, max(settings.MaxBytes, l.usedBytes())
		l.Dispatcher.Enable(dispatch.CheckMemory, l.limitBytes > 0)
		l.full = false
		l.Dispatcher.Later(&l.reconfigured)
	}
}

// EndTurn schedules eviction if the turn ended above the limit.
func (l *Limit) EndTurn() {
	above := l.limitBytes > 0 && l.usedBytes() > l.limitBytes
	l.exceeded.Set(above, l.Store.NowMs())
	if above && !l.full && l.mayEvict() {
		l.timer.Reset(0)
	}
}

// usedBytes leaves out replicas' buffers, to which evicting keys would only add.
func (l *Limit) usedBytes() int64 {
	clientBytes, _ := l.server.BufferBytes()
	return l.space.Memory().UsedBytes + clientBytes + CountedStartupBytes(l.Core)
}

// CountedStartupBytes returns how much of the server's own memory counts against the limit. Of a small limit it takes a quarter.
func CountedStartupBytes(c *core.Core) int64 { return min(c.StartupBytes, c.Config.Memory.MaxBytes/4) }

// mayEvict is false while loading, on a replica and in import mode, where keys are not this server's to remove.
func (l *Limit) mayEvict() bool {
	return !l.WritesPaused() && l.space.Expiry() == kv.RemoveExpired
}

func (l *Limit) residentAbove(percent int64) bool {
	return l.space.Memory().ResidentBytes/percent > l.goalBytes/100
}

func (l *Limit) checkMemory(c *command.Call) error {
	grows := c.Has(command.DenyOOM)
	if c.Nested {
		// A script that has begun to write must be able to finish.
		if grows && l.full && l.Store.Changes() == l.changesAtStart {
			return errOOM
		}
		return nil
	}
	if !grows && !c.Spec.Has(command.MayReplicate) && c.Client.Mode&client.InMulti == 0 {
		return nil
	}
	if l.Dispatcher.BusyClient() != nil { // it will get -BUSY, and full belongs to the script
		return nil
	}
	outcome := done
	if (l.usedBytes() > l.limitBytes || l.residentAbove(waitPercent)) && l.mayEvict() {
		outcome = l.makeRoom(l.goalBytes, waitPercent)
	} else if l.Config.Memory.ImportMode && !l.Config.Replication.IsReplica() && l.usedBytes() > l.limitBytes {
		outcome = impossible
	}
	l.full, l.changesAtStart = outcome == impossible, l.Store.Changes()
	switch {
	case outcome == unfinished:
		l.waiting.AddAndKeepOpen(c.Client)
		l.timer.Reset(0)
		return dispatch.ErrDiverted
	case l.full && grows:
		return errOOM
	case l.residentAbove(hurryPercent):
		l.timer.Reset(0)
	}
	return nil
}

// checkQueueMemory lets a transaction read and delete while memory is full, up to a size, since its queue takes some too.
func (l *Limit) checkQueueMemory(c *command.Call) error {
	const maxQueuedBytes = 16 << 20
	if !l.full || slices.Contains([]string{"exec", "discard", "quit", "reset"}, c.Spec.Name) {
		return nil
	}
	if c.Has(command.DenyOOM) || c.Client.QueuedBytes > maxQueuedBytes {
		return errOOM
	}
	return nil
}

// evictInBackground evicts and compacts for one slice, and resumes the waiting writes once there is room.
func (l *Limit) evictInBackground() {
	outcome := done
	if l.limitBytes > 0 && l.mayEvict() {
		outcome = l.makeRoom(l.limitBytes, hurryPercent)
		l.goalBytes = max(l.limitBytes, min(l.goalBytes, l.usedBytes()))
	}
	l.full = outcome == impossible
	if l.full {
		l.goalBytes = l.limitBytes
	}
	if outcome == unfinished {
		l.timer.Reset(0)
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
	impossible
)

// makeRoom spends a slice at most on bringing the used memory down to goalBytes, and the resident to residentPercent.
func (l *Limit) makeRoom(goalBytes, residentPercent int64) outcome {
	defer l.Latency.End("eviction-cycle", l.Latency.Start())
	var slice clock.Slice
	for step := 1; ; step++ {
		if l.usedBytes() > goalBytes {
			if l.space.Evict() != kv.Advanced {
				return impossible
			}
		} else if !l.residentAbove(residentPercent) || !l.space.Reclaim() {
			return done
		}
		// The usual write needs a step or two, and reads no clock.
		if step == stepsPerClockRead {
			slice = clock.NewSlice()
		} else if step%stepsPerClockRead == 0 && slice.Over() {
			return unfinished
		}
	}
}
