package dispatch

import (
	"math"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const (
	// LargeBytes is the size from which a request or reply may make a quick command slow.
	LargeBytes = 16 << 10
	// minBatchedThreshold is the least threshold of slowness that a batch of quick commands stays well under.
	minBatchedThreshold = time.Millisecond

	quickFlags = command.Fast | command.Quick
)

// Timing says what is recorded of the time that commands take.
type Timing struct {
	Histograms bool
	// OnSlow, if set, hears of calls that take Threshold or longer.
	OnSlow    func(Timed)
	Threshold time.Duration
}

// Timed is a call that has ended. Its arguments must not be kept.
type Timed struct {
	Client   *client.Client
	Spec     *command.Spec
	Args     [][]byte
	Duration time.Duration
}

// commandTimer times commands by the batch, because reading the clock costs as much
// as a GET. Quick commands share their batch's time equally; any other is timed alone.
type commandTimer struct {
	Timing
	quick command.Flags

	spent      time.Duration // in all requests so far
	batchStart time.Duration
	batch      [256]*command.Spec
	count      int
	large      bool // the running command has moved LargeBytes
}

// SetTiming changes what is recorded. A threshold below a millisecond has every command timed alone.
func (d *Dispatcher) SetTiming(t Timing) {
	if t.OnSlow == nil {
		t.Threshold = math.MaxInt64
	}
	d.timer.Timing, d.timer.quick = t, quickFlags
	if t.Threshold < minBatchedThreshold || min(d.sizes.RequestBytes, d.sizes.ReplyBytes) <= bufferedBytes {
		d.timer.quick = 0
	}
}

func (m *commandTimer) addToBatch(spec *command.Spec) {
	if m.count < len(m.batch) {
		m.batch[m.count] = spec
		m.count++
	}
}

func (m *commandTimer) charge(spec *command.Spec, each time.Duration, calls int) {
	spec.Stats.Time += each * time.Duration(calls)
	if m.Histograms {
		if spec.Stats.Durations == nil {
			spec.Stats.Durations = new(command.Histogram)
		}
		spec.Stats.Durations.Add(each, calls)
	}
}

func (m *commandTimer) chargeAlone(call Timed) {
	m.charge(call.Spec, call.Duration, 1)
	if call.Client.Mode&client.Blocked != 0 {
		call.Client.Spent = call.Duration
	} else if call.Duration >= m.Threshold {
		m.OnSlow(call)
	}
}

// EndWait reports a call that had blocked, if it was slow. The wait itself does not count.
func (d *Dispatcher) EndWait(c *client.Client, spec *command.Spec, args [][]byte) {
	if c.Spent >= d.timer.Threshold {
		d.timer.OnSlow(Timed{c, spec, args, c.Spent})
	}
	c.Spent = 0
}

// NextBatch ends the timing of one batch of quick commands, which share its time, and starts the next.
// It returns clock.Monotonic. No command may be running.
func (d *Dispatcher) NextBatch() time.Duration {
	m, now := &d.timer, clock.Monotonic()
	if m.count > 0 {
		m.spent += now - m.batchStart
		share, first := (now-m.batchStart)/time.Duration(m.count), 0
		for i, spec := range m.batch[:m.count] {
			if i+1 == m.count || m.batch[i+1] != spec {
				m.charge(spec, share, i+1-first)
				first = i + 1
			}
		}
	}
	m.batchStart, m.count, m.large = now, 0, false
	d.store.ReadClockIfOld(now)
	return now
}

// TimeInCommands returns how long all requests so far have taken.
func (d *Dispatcher) TimeInCommands() time.Duration { return d.timer.spent }

// NoteLargeRequest says that the next request is of LargeBytes or more.
func (d *Dispatcher) NoteLargeRequest() { d.timer.large = true }

// EndBatch is NextBatch that also reports a slow batch, whose requests must still be there.
func (d *Dispatcher) EndBatch() time.Duration {
	m, c := &d.timer, &d.call
	// A long time can be put down to a command that was alone, or that dwarfs the others.
	blamed := (m.count == 1 || m.count > 1 && m.large) && m.batch[m.count-1] == c.Spec && c.Args != nil
	start := m.batchStart
	now := d.NextBatch()
	if blamed && now-start >= m.Threshold {
		m.OnSlow(Timed{c.Client, c.Spec, c.Args, now - start})
	}
	return now
}

// output passes replies on to a client, and notices large ones.
type output struct {
	to    *client.Client
	timer *commandTimer
}

func (o *output) Write(p []byte) (int, error) {
	o.timer.large = true // within a command, only a reply that does not fit the buffer gets here
	return o.to.Write(p)
}
