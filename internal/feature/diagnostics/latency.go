package diagnostics

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
)

// maxSpikes is the length of an event's history, which has one spike a second at most.
const maxSpikes = 160

// advice is what LATENCY DOCTOR says of each event.
var advice = map[string]string{
	"command":             "SLOWLOG GET names the commands.",
	"fast-command":        "SLOWLOG GET names the commands.",
	"command-unblocking":  "One write served many waiting clients, or gave them large replies.",
	"expire-cycle":        "Expiry works in short slices, so see whether the process is short of CPU or swapped.",
	"eviction-cycle":      "Eviction works in short slices, so see whether the process is short of CPU or swapped.",
	"active-defrag-cycle": "Compaction works in short slices, so see whether the process is short of CPU or swapped.",
	"aof-write":           "The disk is slow to take the log, or much was written at once.",
	"aof-fsync-always":    "With appendfsync everysec, clients do not wait for the disk.",
}

// Latency keeps the spikes above latency-monitor-threshold, and shows the commands' histograms.
type Latency struct {
	settings *config.Diagnostics
	table    *command.Table
	store    *store.Store
	events   map[string]*history
}

type history struct {
	spikes  []spike // oldest first
	worstMs int64
}

type spike struct{ unixSec, ms int64 }

// Threshold returns the least duration that is a spike.
func (l *Latency) Threshold() time.Duration {
	if l.settings.LatencyThresholdMs == 0 {
		return math.MaxInt64
	}
	return saturated(l.settings.LatencyThresholdMs, time.Millisecond)
}

// Note records a call if it was slow enough.
func (l *Latency) Note(call dispatch.Timed) {
	if call.Spec.Has(command.Fast) {
		l.record("fast-command", call.Duration)
	} else {
		l.record("command", call.Duration)
	}
}

func (l *Latency) record(event string, d time.Duration) {
	if d < l.Threshold() {
		return
	}
	if l.events[event] == nil {
		l.events[event] = &history{}
	}
	l.events[event].add(spike{l.store.NowMs() / 1000, d.Milliseconds()})
}

func (h *history) add(s spike) {
	h.worstMs = max(h.worstMs, s.ms)
	if last := len(h.spikes) - 1; last >= 0 && h.spikes[last].unixSec == s.unixSec {
		h.spikes[last].ms = max(h.spikes[last].ms, s.ms)
		return
	}
	h.spikes = append(h.spikes[max(0, len(h.spikes)+1-maxSpikes):], s)
}

// Commands declares LATENCY.
func (l *Latency) Commands() []*command.Spec {
	const flags = admin | command.NoScript
	return command.InGroup("server", []*command.Spec{{
		Name: "latency", Arity: -2, Since: "2.8.13", Summary: "Shows how long commands take.",
		Subcommands: []*command.Spec{
			{Name: "doctor", Arity: 2, Flags: flags, Since: "2.8.13", Run: l.doctor, Summary: "Sums up the spikes in words."},
			{Name: "graph", Arity: 3, Flags: flags, Since: "2.8.13", Run: l.graph,
				Syntax: "event", Summary: "Draws an event's spikes in text."},
			{Name: "histogram", Arity: -2, Flags: flags, Since: "7.0.0", Run: l.histogram,
				Syntax: "[command [command ...]]", Summary: "Counts each command's calls up to each power of two of microseconds."},
			{Name: "history", Arity: 3, Flags: flags, Since: "2.8.13", Run: l.history,
				Syntax: "event", Summary: "Gives the time and milliseconds of an event's last 160 spikes."},
			{Name: "latest", Arity: 2, Flags: flags, Since: "2.8.13", Run: l.latest,
				Summary: "Gives the latest and the worst spike of each event."},
			{Name: "reset", Arity: -2, Flags: flags, Since: "2.8.13", Run: l.reset,
				Syntax: "[event [event ...]]", Summary: "Forgets the spikes of some events, or of all."},
			command.Help(l.table, "2.8.13"),
		},
	}})
}

func (l *Latency) latest(c *command.Call) error {
	c.Reply.Array(len(l.events))
	for _, event := range slices.Sorted(maps.Keys(l.events)) {
		h := l.events[event]
		last := h.spikes[len(h.spikes)-1]
		c.Reply.Array(4)
		c.Reply.BulkString(event)
		c.Reply.Int(last.unixSec)
		c.Reply.Int(last.ms)
		c.Reply.Int(h.worstMs)
	}
	return nil
}

func (l *Latency) history(c *command.Call) error {
	var spikes []spike
	if h := l.events[string(c.Args[2])]; h != nil {
		spikes = h.spikes
	}
	c.Reply.Array(len(spikes))
	for _, s := range spikes {
		c.Reply.Array(2)
		c.Reply.Int(s.unixSec)
		c.Reply.Int(s.ms)
	}
	return nil
}

func (l *Latency) reset(c *command.Call) error {
	before := len(l.events)
	if len(c.Args) == 2 {
		clear(l.events)
	}
	for _, event := range c.Args[2:] {
		delete(l.events, string(event))
	}
	c.Reply.Int(int64(before - len(l.events)))
	return nil
}

func (l *Latency) doctor(c *command.Call) error {
	var text strings.Builder
	for _, event := range slices.Sorted(maps.Keys(l.events)) {
		h := l.events[event]
		fmt.Fprintf(&text, "%s: spikes in %d seconds, the worst of %d ms. %s\n", event, len(h.spikes), h.worstMs, advice[event])
	}
	if l.settings.LatencyThresholdMs == 0 {
		text.WriteString("Spikes are not being recorded. Set latency-monitor-threshold to a number of milliseconds.\n")
	} else if len(l.events) == 0 {
		text.WriteString("Nothing has reached latency-monitor-threshold.\n")
	}
	c.Reply.Verbatim("txt", []byte(text.String()))
	return nil
}
