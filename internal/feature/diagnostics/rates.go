package diagnostics

import (
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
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
	turns, busyNs           info.Rate

	servingTurns int64
	atReset      totals
}

// totals are counters that never start over, so CONFIG RESETSTAT notes where they stand.
type totals struct {
	loop             reactor.Stats
	clients          client.Traffic
	busy, inCommands time.Duration
}

func newRates(c *core.Core, memory *Memory) *rates {
	r := &rates{Core: c, memory: memory}
	r.timer = c.Loop.NewTimer(r.sample)
	r.reset()
	return r
}

// NoteRequests must follow each turn in which clients were served.
func (d *Diagnostics) NoteRequests() {
	r := d.rates
	r.servingTurns++
	if !r.running {
		r.restartLoopRates()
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
	r.turns.Sample(r.Loop.Stats().Turns, interval)
	r.busyNs.Sample(int64(r.busy()), interval)
	r.memory.read() // for the peak
	r.running = r.commands.PerSecond()+r.input.PerSecond()+r.output.PerSecond() > 0
	if r.running {
		r.timer.Reset(sampleInterval)
	} else {
		r.restartLoopRates() // sampling takes turns of its own, so these never fall to zero
	}
}

func (r *rates) restartLoopRates() {
	r.turns.Restart(r.Loop.Stats().Turns)
	r.busyNs.Restart(int64(r.busy()))
}

// busy grows with the time in which the loop does not wait.
func (r *rates) busy() time.Duration { return clock.Monotonic() - r.Loop.Stats().Waited }

func (r *rates) totals() totals {
	return totals{r.Loop.Stats(), r.Clients.Traffic(), r.busy(), r.Dispatcher.TimeInCommands()}
}

func (r *rates) traffic() (readBytes, writtenBytes int64) {
	total := r.Loop.Stats()
	return total.BytesRead - r.atReset.loop.BytesRead, total.BytesWritten - r.atReset.loop.BytesWritten
}

func (r *rates) reset() {
	r.commands, r.input, r.output = info.Rate{}, info.Rate{}, info.Rate{}
	r.restartLoopRates()
	r.servingTurns, r.atReset = 0, r.totals()
}

func (r *rates) writeInfo(f *info.Fields) {
	readBytes, writtenBytes := r.traffic()
	f.Int("total_net_input_bytes", readBytes)
	f.Int("total_net_output_bytes", writtenBytes)
	f.Int("instantaneous_ops_per_sec", int64(r.commands.PerSecond()))
	f.Decimal("instantaneous_input_kbps", r.input.PerSecond()/1024)
	f.Decimal("instantaneous_output_kbps", r.output.PerSecond()/1024)

	now, then := r.totals(), r.atReset
	f.Int("total_reads_processed", now.loop.Reads-then.loop.Reads)
	f.Int("total_writes_processed", now.loop.Writes-then.loop.Writes)
	f.Int("eventloop_cycles", now.loop.Turns-then.loop.Turns)
	f.Int("eventloop_duration_sum", (now.busy - then.busy).Microseconds())
	f.Int("eventloop_duration_cmd_sum", (now.inCommands - then.inCommands).Microseconds())
	f.Int("instantaneous_eventloop_cycles_per_sec", int64(r.turns.PerSecond()))
	f.Int("instantaneous_eventloop_duration_usec", int64(ratio(int64(r.busyNs.PerSecond()), int64(r.turns.PerSecond()))/1e3))
	f.Int("eventloop_cycles_with_clients_processing", r.servingTurns)
	f.Int("total_client_processing_events", now.clients.Visits-then.clients.Visits)
	requests, pipelines := now.clients.Requests-then.clients.Requests, now.clients.Pipelines-then.clients.Pipelines
	f.Int("avg_pipeline_length_sum", requests)
	f.Int("avg_pipeline_length_cnt", pipelines)
	f.Decimal("avg_pipeline_length", ratio(requests, pipelines))
}
