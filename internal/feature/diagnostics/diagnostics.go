// Package diagnostics shows an operator what a server does: INFO, MEMORY, SLOWLOG,
// COMMANDLOG, LATENCY and MONITOR. None of them shows a password.
package diagnostics

import (
	"slices"

	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

// Buffers tells of the memory outside the keyspace.
type Buffers interface {
	// BufferBytes returns the input and output that is held for clients, and for replicas.
	BufferBytes() (clientBytes, replicaBytes int64)
}

// Diagnostics is a server's records and reports.
type Diagnostics struct {
	*core.Core
	logs     *CommandLogs
	latency  *Latency
	monitors *Monitors
	memory   *Memory
	rates    *rates
}

// New adds the fields of INFO that belong to no one feature. They come first in their sections.
func New(c *core.Core, buffers Buffers) *Diagnostics {
	settings := &c.Config.Diagnostics
	d := &Diagnostics{
		Core: c, logs: newCommandLogs(settings), latency: &Latency{settings, c.Table, c.Store, map[string]*history{}},
		monitors: NewMonitors(c), memory: &Memory{core: c, buffers: buffers},
	}
	d.memory.purgeTimer = c.NewTimer(d.memory.purgeSlice)
	d.rates = newRates(c, d.memory)
	d.addInfo()
	return d
}

// Commands declares SLOWLOG, COMMANDLOG, LATENCY, MONITOR, and the subcommands of MEMORY that are about the whole server.
func (d *Diagnostics) Commands() []*command.Spec {
	return slices.Concat(d.logs.Commands(d.Table), d.latency.Commands(), d.monitors.Commands(), d.memory.Commands())
}

// ApplyConfig tells the dispatcher which calls are slow or large.
func (d *Diagnostics) ApplyConfig() {
	d.Latency.Record = nil
	if d.Config.Diagnostics.LatencyThresholdMs > 0 {
		d.Latency.Record = d.latency.record
	}
	d.Dispatcher.SetSizes(d.logs.sizes())
	d.Dispatcher.SetTiming(dispatch.Timing{
		Histograms: d.Config.Diagnostics.LatencyTracking, Threshold: min(d.logs.Threshold(), d.latency.Threshold()),
		OnSlow: func(call dispatch.Timed) {
			d.logs.Note(call)
			d.latency.Note(call)
		},
	})
}
