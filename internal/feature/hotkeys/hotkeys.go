// Package hotkeys is HOTKEYS, which finds the keys that take the most processor time and network traffic.
// It has a hook attached only while it tracks.
package hotkeys

import (
	"time"

	"golang.org/x/sys/unix"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/info"
	"miniredis/proto"
	"miniredis/reactor"
)

const (
	lastSlot = 16383

	errStartWhileActive command.Error = "ERR hotkey tracking session already in progress"
	errResetWhileActive command.Error = "ERR hotkey tracking session in progress, stop tracking first"
)

// Tracker holds the running or latest collection.
type Tracker struct {
	core      *core.Core
	timer     *reactor.Timer
	collector *collector // nil before START and after RESET
	active    bool
	from, to  moment
}

// A moment is the time of day, and the processor time that the process has used by then.
type moment struct {
	unixMs       int64
	user, system time.Duration
}

// New returns a tracker that is off.
func New(c *core.Core) *Tracker {
	t := &Tracker{core: c}
	t.timer = c.NewTimer(t.FollowClock)
	c.Info.Add(info.Hotkeys, t.writeInfo)
	return t
}

// Commands declares HOTKEYS.
func (t *Tracker) Commands() []*command.Spec {
	const admin = command.Admin | command.NoScript
	return command.InGroup("server", []*command.Spec{{
		Name: "hotkeys", Arity: -2, Since: "8.6.0", Summary: "Finds the keys that take the most processor time or network traffic.",
		Subcommands: []*command.Spec{
			{Name: "start", Arity: -2, Flags: admin, Since: "8.6.0", Run: t.start,
				Syntax:  "METRICS count [CPU] [NET] [COUNT k] [DURATION seconds] [SAMPLE ratio] [SLOTS count slot [slot ...]]",
				Summary: "Drops the last results and starts tracking. SLOTS is refused without cluster mode."},
			{Name: "stop", Arity: 2, Flags: admin, Since: "8.6.0", Run: t.stop, Summary: "Stops tracking, and keeps the results."},
			{Name: "get", Arity: 2, Flags: admin, Since: "8.6.0", Run: t.get, Summary: "Gives the totals, and the top keys by each metric."},
			{Name: "reset", Arity: 2, Flags: admin, Since: "8.6.0", Run: t.reset, Summary: "Frees the results, once tracking has stopped."},
			command.Help(t.core.Table, "8.6.1"),
		},
	}})
}

func (t *Tracker) now() moment {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage) // where it is refused, the times stay 0
	return moment{t.core.Store.NowMs(), time.Duration(usage.Utime.Nano()), time.Duration(usage.Stime.Nano())}
}

func (t *Tracker) start(c *command.Call) error {
	if t.active {
		return errStartWhileActive
	}
	o, err := parseOptions(c.Args[2:])
	if err != nil {
		return err
	}
	t.collector, t.active, t.from = newCollector(t.core.Dispatcher, o), true, t.now()
	t.core.Dispatcher.SetHook(t.collector, true)
	t.FollowClock()
	c.Reply.OK()
	return nil
}

// FollowClock ends a collection whose duration has passed.
func (t *Tracker) FollowClock() {
	if !t.active || t.collector.durationSec == 0 {
		return
	}
	if leftMs := t.from.unixMs + t.collector.durationSec*1000 - t.core.Store.NowMs(); leftMs > 0 {
		t.timer.Reset(clock.SleepFor(leftMs))
	} else {
		t.end()
	}
}

func (t *Tracker) end() {
	t.active, t.to = false, t.now()
	t.core.Dispatcher.SetHook(t.collector, false)
	t.timer.Stop()
}

func (t *Tracker) stop(c *command.Call) error {
	if !t.active {
		c.Reply.Null()
		return nil
	}
	t.end()
	c.Reply.OK()
	return nil
}

func (t *Tracker) reset(c *command.Call) error {
	if t.active {
		return errResetWhileActive
	}
	t.collector = nil
	c.Reply.OK()
	return nil
}

func (t *Tracker) get(c *command.Call) error {
	m, w, to := t.collector, c.Reply, t.to
	if m == nil {
		w.Null()
		return nil
	}
	if t.active {
		to = t.now()
	}
	fields := 7
	if m.cpu {
		fields += 3
	}
	if m.net {
		fields += 2
	}
	w.Array(1) // a proxy would give one element for each node
	w.Map(fields)
	w.BulkString("tracking-active")
	c.ReplyFlag(t.active)
	writeField(w, "sample-ratio", m.sampleRatio)
	w.BulkString("selected-slots")
	w.Array(1)
	w.Array(2)
	w.Int(0)
	w.Int(lastSlot)
	writeField(w, "all-commands-all-slots-us", m.allTime.Microseconds())
	writeField(w, "net-bytes-all-commands-all-slots", m.allBytes)
	writeField(w, "collection-start-time-unix-ms", t.from.unixMs)
	writeField(w, "collection-duration-ms", to.unixMs-t.from.unixMs)
	if m.cpu {
		writeField(w, "total-cpu-time-user-ms", (to.user - t.from.user).Milliseconds())
		writeField(w, "total-cpu-time-sys-ms", (to.system - t.from.system).Milliseconds())
	}
	if m.net {
		writeField(w, "total-net-bytes", m.sampledBytes)
	}
	if m.cpu {
		writeRanking(w, "by-cpu-time-us", m.byTime.top(int(m.count)), int64(time.Microsecond))
	}
	if m.net {
		writeRanking(w, "by-net-bytes", m.byBytes.top(int(m.count)), 1)
	}
	return nil
}

func writeField(w *proto.Writer, name string, value int64) {
	w.BulkString(name)
	w.Int(value)
}

func writeRanking(w *proto.Writer, name string, keys []rankedKey, unit int64) {
	w.BulkString(name)
	w.Array(2 * len(keys))
	for _, key := range keys {
		writeField(w, key.name(), key.weight/unit)
	}
}

func (t *Tracker) writeInfo(f *info.Fields) {
	if t.collector != nil {
		f.Flag("hotkeys-tracking-active", t.active)
		f.Int("hotkeys-cmd-cpu-time", t.collector.overhead.Milliseconds())
	}
}
