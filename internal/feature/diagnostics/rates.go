package diagnostics

import (
	"time"

	"miniredis/internal/core"
	"miniredis/internal/core/info"
	"miniredis/reactor"
)

const sampleInterval = 100 * time.Millisecond

// rates samples INFO's instantaneous rates and the peak of memory. It stops
// once the rates have fallen to zero, so that an idle server sleeps.
type rates struct {
	*core.Core
	memory  *Memory
	timer   *reactor.Timer
	running bool
	sampled time.Time

	commands, input, output info.Rate
	atReset                 reactor.Stats
}

func newRates(c *core.Core, memory *Memory) *rates {
	r := &rates{Core: c, memory: memory}
	r.timer = c.Loop.NewTimer(r.sample)
	return r
}

// NoteRequests must follow each turn in which clients were served.
func (d *Diagnostics) NoteRequests() {
	if r := d.rates; !r.running {
		r.running, r.sampled = true, time.Now()
		r.timer.Reset(sampleInterval)
	}
}

func (r *rates) sample() {
	now := time.Now()
	interval := now.Sub(r.sampled)
	r.sampled = now
	readBytes, writtenBytes := r.traffic()
	r.commands.Sample(r.Dispatcher.Stats.Commands, interval)
	r.input.Sample(readBytes, interval)
	r.output.Sample(writtenBytes, interval)
	r.memory.read() // for the peak
	r.running = r.commands.PerSecond()+r.input.PerSecond()+r.output.PerSecond() > 0
	if r.running {
		r.timer.Reset(sampleInterval)
	}
}

func (r *rates) traffic() (readBytes, writtenBytes int64) {
	total := r.Loop.Stats()
	return total.BytesRead - r.atReset.BytesRead, total.BytesWritten - r.atReset.BytesWritten
}

func (r *rates) reset() {
	r.commands, r.input, r.output = info.Rate{}, info.Rate{}, info.Rate{}
	r.atReset = r.Loop.Stats()
}

func (r *rates) writeInfo(f *info.Fields) {
	readBytes, writtenBytes := r.traffic()
	f.Int("total_net_input_bytes", readBytes)
	f.Int("total_net_output_bytes", writtenBytes)
	f.Int("instantaneous_ops_per_sec", int64(r.commands.PerSecond()))
	f.Decimal("instantaneous_input_kbps", r.input.PerSecond()/1024)
	f.Decimal("instantaneous_output_kbps", r.output.PerSecond()/1024)
}
