package server

import (
	"time"

	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/reactor"
)

const loadSampleInterval = 100 * time.Millisecond

// loadSampler measures INFO's recent rates and peak memory. Once the rates
// have fallen to zero it stops its timer, and leaves a gate for the next
// command to trip: an idle server sleeps, and a busy one pays nothing per command.
type loadSampler struct {
	server   *Server
	timer    *reactor.Timer
	tripwire *dispatch.Gate
	sampled  time.Time

	commands, input, output info.Rate
	atReset                 reactor.Stats
}

func newLoadSampler(s *Server) *loadSampler {
	l := &loadSampler{server: s}
	l.timer = s.loop.NewTimer(l.sample)
	l.tripwire = s.dispatcher.AddGate(dispatch.StageMute, 0, l.wake)
	l.tripwire.SetForAll(true)
	return l
}

func (l *loadSampler) wake(*command.Call) error {
	l.tripwire.SetForAll(false)
	l.sampled = time.Now()
	l.timer.Reset(loadSampleInterval)
	return nil
}

func (l *loadSampler) sample() {
	now := time.Now()
	interval := now.Sub(l.sampled)
	l.sampled = now
	readBytes, writtenBytes := l.traffic()
	l.commands.Sample(l.server.dispatcher.Stats.Commands, interval)
	l.input.Sample(readBytes, interval)
	l.output.Sample(writtenBytes, interval)
	l.server.memory.NotePeak()
	if l.commands.PerSecond()+l.input.PerSecond()+l.output.PerSecond() > 0 {
		l.timer.Reset(loadSampleInterval)
	} else {
		l.tripwire.SetForAll(true)
	}
}

func (l *loadSampler) traffic() (readBytes, writtenBytes int64) {
	total := l.server.loop.Stats()
	return total.BytesRead - l.atReset.BytesRead, total.BytesWritten - l.atReset.BytesWritten
}

func (l *loadSampler) reset() {
	l.commands, l.input, l.output = info.Rate{}, info.Rate{}, info.Rate{}
	l.atReset = l.server.loop.Stats()
}

func (l *loadSampler) writeInfo(f *info.Fields) {
	readBytes, writtenBytes := l.traffic()
	f.Int("total_net_input_bytes", readBytes)
	f.Int("total_net_output_bytes", writtenBytes)
	f.Int("instantaneous_ops_per_sec", int64(l.commands.PerSecond()))
	f.Decimal("instantaneous_input_kbps", l.input.PerSecond()/1024)
	f.Decimal("instantaneous_output_kbps", l.output.PerSecond()/1024)
}
