// Package diagnostics shows an operator what a server does: INFO, MEMORY, SLOWLOG,
// LATENCY and MONITOR. None of them shows a password.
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
	slowlog  *Slowlog
	latency  *Latency
	monitors *Monitors
	memory   *Memory
	rates    *rates
}

// New adds the fields of INFO that belong to no one feature. They come first in their sections.
func New(c *core.Core, buffers Buffers) *Diagnostics {
	settings := &c.Config.Diagnostics
	d := &Diagnostics{
		Core: c, slowlog: &Slowlog{settings: settings}, latency: &Latency{settings, c.Table, map[string]*history{}},
		monitors: NewMonitors(c), memory: &Memory{core: c, buffers: buffers},
	}
	d.rates = newRates(c, d.memory)
	d.addInfo()
	return d
}

// Commands declares SLOWLOG, LATENCY, MONITOR, and the subcommands of MEMORY that are about the whole server.
func (d *Diagnostics) Commands() []*command.Spec {
	return slices.Concat(d.slowlog.Commands(d.Table), d.latency.Commands(), d.monitors.Commands(), d.memory.Commands())
}

// ApplyConfig tells the dispatcher which calls are slow.
func (d *Diagnostics) ApplyConfig() {
	d.Dispatcher.SetTiming(dispatch.Timing{
		Histograms: d.Config.Diagnostics.LatencyTracking, Threshold: min(d.slowlog.Threshold(), d.latency.Threshold()),
		OnSlow: func(call dispatch.Timed) {
			d.slowlog.Note(call)
			d.latency.Note(call)
		},
	})
}
