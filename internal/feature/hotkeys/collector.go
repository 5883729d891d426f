package hotkeys

import (
	"hash/maphash"
	"math/rand/v2"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/hashslot"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

// A collector is the hook that measures each call with keys, and shares its cost equally among them.
type collector struct {
	options
	dispatcher *dispatch.Dispatcher
	seed       maphash.Seed

	byTime, byBytes *sketch // nil unless the metric was asked for

	all, selected, sampled cost // of the calls with keys; of those in the selected slots; of those in the sample too
	chargedBytes           int64
	overhead               time.Duration // spent on the sketches

	running, besideScript mark
}

type cost struct {
	time  time.Duration
	bytes int64
}

func (c *cost) add(more cost) { c.time, c.bytes = c.time+more.time, c.bytes+more.bytes }

// A mark is where a call began.
type mark struct {
	time        time.Duration
	outputBytes int64
}

func newCollector(d *dispatch.Dispatcher, o options) *collector {
	m := &collector{options: o, dispatcher: d, seed: maphash.MakeSeed()}
	if o.cpu {
		m.byTime = new(sketch)
	}
	if o.net {
		m.byBytes = new(sketch)
	}
	return m
}

// measured leaves out a script's calls, since the whole script is charged to the keys that it declares.
// EXEC has no keys, so the commands of a transaction count one by one.
func measured(c *command.Call) bool { return len(c.Spec.Keys) > 0 && !c.InScript }

// start returns the mark of the current call. Measured calls nest only when a busy script lets another client in.
func (m *collector) start() *mark {
	if m.dispatcher.BusyClient() != nil {
		return &m.besideScript
	}
	return &m.running
}

func outputBytes(c *command.Call) int64 {
	if c.Output == nil { // the call comes from a primary
		return 0
	}
	return c.Client.Traffic.OutputBytes + int64(len(c.Output.Bytes()))
}

// Before implements dispatch.Hook.
func (m *collector) Before(c *command.Call) {
	if measured(c) {
		*m.start() = mark{clock.Monotonic(), outputBytes(c)}
	}
}

// After implements dispatch.Hook.
func (m *collector) After(c *command.Call) {
	if !measured(c) {
		return
	}
	now, start, keys := clock.Monotonic(), m.start(), int64(0)
	eachKey(c, func([]byte) { keys++ })
	replyBytes := outputBytes(c) - start.outputBytes
	// A call that waits will run again, and counts then.
	if waits := c.Client.Mode&client.Blocked != 0 && replyBytes == 0; waits || keys == 0 {
		return
	}
	call := cost{now - start.time, dispatch.RequestBytes(c.Args) + replyBytes}
	m.all.add(call)
	if !m.selects(c) {
		return
	}
	m.selected.add(call)
	if m.sampleRatio == 1 || rand.Int64N(m.sampleRatio) == 0 {
		m.sampled.add(call)
		m.charge(c, int64(call.time)/keys, call.bytes/keys)
		m.overhead += clock.Monotonic() - now
	}
}

func (m *collector) selects(c *command.Call) bool {
	if m.slots == nil {
		return true
	}
	key, _ := c.Spec.FirstKey(c.Args)
	return m.slots[hashslot.Of(key)]
}

func (m *collector) charge(c *command.Call, nanosecondsEach, bytesEach int64) {
	eachKey(c, func(key []byte) {
		hash := maphash.Bytes(m.seed, key)
		if m.cpu {
			m.byTime.add(key, hash, nanosecondsEach)
		}
		if m.net {
			m.byBytes.add(key, hash, bytesEach)
			m.chargedBytes += bytesEach
		}
	})
}

func eachKey(c *command.Call, visit func(key []byte)) {
	for i := range c.Spec.Keys {
		k := &c.Spec.Keys[i]
		if k.Use&command.NotKey != 0 {
			continue
		}
		first, last, _ := k.Range(c.Args)
		for at := first; at <= last; at += k.Step {
			visit(c.Args[at])
		}
	}
}
