package dispatch

import (
	"math"
	"time"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const (
	// clockStaleness is how old the store's time may be when a batch starts.
	clockStaleness = 100 * time.Microsecond
	// BulkyBytes is the size from which a request or reply may make a quick command slow.
	BulkyBytes = 16 << 10
	// minBatchedThreshold is the least threshold of slowness that a batch of quick commands stays well under.
	minBatchedThreshold = time.Millisecond

	quickFlags = command.Fast | command.Brief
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

// meter times commands by the batch, because reading the clock costs as much
// as a GET. Quick commands share their batch's time equally; any other is timed alone.
type meter struct {
	Timing
	quick command.Flags

	epoch     time.Time
	now       time.Duration // since epoch, at the last tick
	clockRead time.Duration
	untimed   [256]*command.Spec
	count     int
	bulky     bool // the running command has moved BulkyBytes
}

// SetTiming changes what is recorded. A threshold below a millisecond has every command timed alone.
func (d *Dispatcher) SetTiming(t Timing) {
	if t.OnSlow == nil {
		t.Threshold = math.MaxInt64
	}
	d.meter.Timing, d.meter.quick = t, quickFlags
	if t.Threshold < minBatchedThreshold {
		d.meter.quick = 0
	}
}

func (m *meter) note(spec *command.Spec) {
	if m.count < len(m.untimed) {
		m.untimed[m.count] = spec
		m.count++
	}
}

func (m *meter) charge(spec *command.Spec, each time.Duration, calls int) {
	spec.Stats.Time += each * time.Duration(calls)
	if m.Histograms {
		if spec.Stats.Durations == nil {
			spec.Stats.Durations = new(command.Histogram)
		}
		spec.Stats.Durations.Add(each, calls)
	}
}

func (m *meter) chargeAlone(call Timed) {
	m.charge(call.Spec, call.Duration, 1)
	if call.Duration >= m.Threshold {
		m.OnSlow(call)
	}
}

// Tick charges the time since the last tick to the quick commands run since, keeps
// the store's time fresh, and returns a monotonic time. It must not be called during a command.
func (d *Dispatcher) Tick() time.Duration {
	m := &d.meter
	now := time.Since(m.epoch)
	if m.count > 0 {
		share, first := (now-m.now)/time.Duration(m.count), 0
		for i, spec := range m.untimed[:m.count] {
			if i+1 == m.count || m.untimed[i+1] != spec {
				m.charge(spec, share, i+1-first)
				first = i + 1
			}
		}
	}
	m.now, m.count, m.bulky = now, 0, false
	if now-m.clockRead > clockStaleness {
		m.clockRead = now
		d.store.ReadClock()
	}
	return now
}

// LastTick returns what Tick last did.
func (d *Dispatcher) LastTick() time.Duration { return d.meter.now }

// NoteBulky says that the next request is of BulkyBytes or more.
func (d *Dispatcher) NoteBulky() { d.meter.bulky = true }

// EndBatch is Tick for the end of a batch, while its requests are still there.
func (d *Dispatcher) EndBatch() time.Duration {
	m, c := &d.meter, &d.call
	// If the time was long, it can be put down to a command that was alone, or that dwarfs the others.
	blamed := (m.count == 1 || m.count > 1 && m.bulky) && m.untimed[m.count-1] == c.Spec && c.Args != nil
	start := m.now
	if elapsed := d.Tick() - start; blamed && elapsed >= m.Threshold {
		m.OnSlow(Timed{c.Client, c.Spec, c.Args, elapsed})
	}
	return m.now
}

// output passes replies on to a client, and notices large ones.
type output struct {
	to    *client.Client
	meter *meter
}

func (o *output) Write(p []byte) (int, error) {
	o.meter.bulky = o.meter.bulky || len(p) >= BulkyBytes
	return o.to.Write(p)
}
