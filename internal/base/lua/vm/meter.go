package vm

import (
	"errors"
	"time"

	"miniredis/internal/base/lua/value"
)

const (
	// stepsPerCheck is about a fifth of a millisecond.
	stepsPerCheck = 40_000
	// One instruction can compare or hash a whole string, so long strings make checks more frequent.
	scannedBytesPerCheck = 1 << 30
)

// ErrMemory aborts a script that has outgrown its limit.
var ErrMemory = errors.New("ERR not enough memory: the script has reached lua-memory-limit")

// Limits connect a machine to its host.
type Limits struct {
	// MemoryBytes bounds what the running script can reach, with all that earlier ones have left.
	MemoryBytes *int64
	// Check is called several times a millisecond while a script runs. An error aborts the script.
	Check func(elapsed time.Duration) error
	// Roots, if set, visits the values that the host keeps between scripts.
	Roots func(c *value.Census)
}

// meter keeps a script within its limits.
type meter struct {
	limits  Limits
	steps   int       // until the next check
	started time.Time // at the first check, so that a short script never reads the clock

	freed      int // of the bytes taken, as the last census found
	slack      int // beyond the limit, which is taken for garbage
	longest    int // no string is longer
	nativeTook int // the bytes taken when the running native last got control
}

func (m *meter) begin() { m.steps, m.started = m.stride(), time.Time{} }

func (m *meter) stride() int {
	if m.longest <= scannedBytesPerCheck/stepsPerCheck {
		return stepsPerCheck
	}
	return 16 + scannedBytesPerCheck/m.longest
}

// forget counts all that was taken as free.
func (m *Machine) forget() { m.freed, m.slack, m.longest = m.Heap.Taken(), 0, 0 }

// Spend counts work, in steps that are about as long as an instruction.
func (m *Machine) Spend(steps int) {
	m.steps -= steps
	if m.steps < 0 {
		m.checkTime()
	}
}

func (m *Machine) checkTime() {
	if m.started.IsZero() {
		m.started = time.Now()
	}
	m.steps = m.stride()
	if err := m.limits.Check(time.Since(m.started)); err != nil {
		m.Abort(err)
	}
}

// UsedBytes returns the memory that is counted, garbage since the last census included.
func (m *Machine) UsedBytes() int { return m.Heap.Taken() - m.freed }

// checkMemory takes a census before it says no. The slack keeps a script near its limit from taking one at every check.
func (m *Machine) checkMemory(coming int) {
	m.longest = max(m.longest, coming)
	if m.current == nil {
		return
	}
	limit := int(*m.limits.MemoryBytes)
	if coming > value.MaxStringBytes || m.UsedBytes() > limit+m.slack {
		unseen := coming // a native's new objects may be known to Go alone
		if t := m.current; len(t.frames) > 0 && t.frame().fn.proto == nil {
			unseen = max(coming, m.Heap.Taken()-m.nativeTook)
		}
		m.Collect()
		if coming > value.MaxStringBytes || m.UsedBytes()+unseen > limit {
			m.Abort(ErrMemory)
		}
		m.freed, m.longest = m.freed-unseen, max(m.longest, coming)
		m.slack = max(0, m.UsedBytes()+limit/4-limit)
	}
	m.checkTime()
}

// Collect takes a census, which corrects UsedBytes and empties weak tables.
func (m *Machine) Collect() {
	c := m.Heap.NewCensus()
	if m.current != nil {
		c.Pause = m.checkTime
	}
	c.Visit(m.Globals.Value())
	if m.limits.Roots != nil {
		m.limits.Roots(c)
	}
	m.main.trace(c)
	for t := m.current; t != nil; t = t.resumer {
		c.Visit(t.Value())
	}
	c.Finish(func(c *value.Census, object value.Value) {
		if f := functionOf(object); f != nil {
			f.trace(c)
		} else {
			ThreadOf(object).trace(c)
		}
	})
	m.freed, m.slack, m.longest = m.Heap.Taken()-c.Bytes, 0, c.Longest
	m.steps -= c.Bytes / slotBytes
}

func (f *Function) trace(c *value.Census) {
	c.Bytes += functionBytes + len(f.upvalues)*pointerBytes
	if f.chunk != nil && c.First(&f.chunk.Mark) {
		c.Bytes += f.chunk.bytes
	}
	for _, u := range f.upvalues {
		if c.First(&u.Mark) {
			c.Bytes += upvalueBytes
			c.Visit(*u.at)
			if u.owner != nil { // it keeps the whole stack
				c.Visit(u.owner.Value())
			}
		}
	}
}

// trace also wipes the slots of calls that have ended, or they would keep what no census counts.
func (t *Thread) trace(c *value.Census) {
	c.Bytes += threadBytes + len(t.stack)*slotBytes + cap(t.frames)*frameBytes
	end := t.top
	for _, f := range t.frames {
		c.Bytes += f.held
	}
	if f := t.luaFrame(0); f != nil {
		end = max(end, f.base+f.fn.proto.Registers)
	}
	for _, v := range t.stack[:end] {
		c.Visit(v)
	}
	clear(t.stack[end:max(end, t.used)])
	clear(t.frames[len(t.frames):cap(t.frames)])
}
