// Package hotkeys is HOTKEYS, which finds the keys that take the most processor time and network traffic.
// It has a hook attached only while it tracks.
package hotkeys

import (
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/hashslot"
	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/info"
	"miniredis/proto"
	"miniredis/reactor"
)

const (
	errStartWhileActive command.Error = "ERR hotkey tracking session already in progress"
	errResetWhileActive command.Error = "ERR hotkey tracking session in progress, stop tracking first"
)

// Slots tells which slots of a cluster are a node's own, and which it has a copy of too.
type Slots interface {
	Owns(slot int) bool
	InShard(slot int) bool
}

// Tracker holds the running or latest collection.
type Tracker struct {
	Slots Slots // nil on a lone server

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
				Summary: "Drops the last results and starts tracking. SLOTS is for a node of a cluster."},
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
	o, err := parseOptions(c.Args[2:], t.Slots)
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
	totals := m.totals()
	fields := 5 + 2*len(totals)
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
	t.writeSlots(w)
	for _, total := range totals {
		writeField(w, total.name+"-us", total.time.Microseconds())
	}
	for _, total := range totals {
		writeField(w, "net-bytes-"+total.name, total.bytes)
	}
	writeField(w, "collection-start-time-unix-ms", t.from.unixMs)
	writeField(w, "collection-duration-ms", to.unixMs-t.from.unixMs)
	if m.cpu {
		writeField(w, "total-cpu-time-user-ms", (to.user - t.from.user).Milliseconds())
		writeField(w, "total-cpu-time-sys-ms", (to.system - t.from.system).Milliseconds())
	}
	if m.net {
		writeField(w, "total-net-bytes", m.chargedBytes)
	}
	if m.cpu {
		writeRanking(w, "by-cpu-time-us", m.byTime.top(int(m.count)), int64(time.Microsecond))
	}
	if m.net {
		writeRanking(w, "by-net-bytes", m.byBytes.top(int(m.count)), 1)
	}
	return nil
}

type total struct {
	name string
	cost
}

// totals leaves out those that no option sets apart from the last.
func (m *collector) totals() []total {
	totals := []total{{"sampled-commands-selected-slots", m.sampled}, {"all-commands-selected-slots", m.selected}, {"all-commands-all-slots", m.all}}
	switch {
	case m.slots == nil:
		return totals[2:]
	case m.sampleRatio == 1:
		return totals[1:]
	}
	return totals
}

// writeSlots gives each run of slots as its first and last, or as one number if they are the same.
func (t *Tracker) writeSlots(w *proto.Writer) {
	var runs [][2]int64
	for slot := range int64(hashslot.Count) {
		switch last := len(runs) - 1; {
		case !t.covers(int(slot)):
		case last >= 0 && runs[last][1] == slot-1:
			runs[last][1] = slot
		default:
			runs = append(runs, [2]int64{slot, slot})
		}
	}
	w.Array(len(runs))
	for _, run := range runs {
		ends := slices.Compact(run[:])
		w.Array(len(ends))
		for _, end := range ends {
			w.Int(end)
		}
	}
}

func (t *Tracker) covers(slot int) bool {
	if t.collector.slots != nil {
		return t.collector.slots[slot]
	}
	return t.Slots == nil || t.Slots.InShard(slot)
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
