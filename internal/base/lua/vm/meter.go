package vm

import (
	"errors"
	"runtime"
	"runtime/metrics"
	"time"

	lua "github.com/yuin/gopher-lua"
)

const (
	// stepsPerCheck is about a fifth of a millisecond. A script that is done by then costs no check at all.
	stepsPerCheck = 10_000
	bytesPerStep  = 64
	// One instruction can compare or hash a whole string, so large strings make checks more frequent.
	scannedBytesPerCheck = 1 << 30
)

// ErrMemory aborts a script that has outgrown its limit.
var ErrMemory = errors.New("ERR not enough memory: the script has reached lua-memory-limit")

// Limits connect a machine to its host.
type Limits struct {
	// MemoryBytes is how much a script may add to Go's heap.
	MemoryBytes *int64
	// Check is called about five times a millisecond while a script runs. An error aborts the script.
	Check func(elapsed time.Duration) error
}

// meter counts a script's steps. It is a context, since gopher-lua calls Done before every instruction.
type meter struct {
	limits  Limits
	steps   int // until the next check
	largest int // allocation, in bytes
	aborted error

	started    time.Time // at the first check
	baseBytes  int64     // of the heap at the first check
	slackBytes int64     // growth beyond the limit that is taken for garbage
}

var closed = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

func (m *meter) Done() <-chan struct{} {
	m.steps--
	if m.steps > 0 {
		return nil
	}
	m.check(0)
	if m.aborted != nil {
		return closed
	}
	return nil
}

func (m *meter) Err() error                { return m.aborted }
func (*meter) Deadline() (time.Time, bool) { return time.Time{}, false }
func (*meter) Value(any) any               { return nil } //nolint:forbidigo // the signature is context.Context's

func (m *meter) begin() {
	m.steps, m.largest, m.aborted, m.started, m.slackBytes = stepsPerCheck, 1, nil, time.Time{}, 0
}

func (m *meter) abort(cause error) { m.aborted, m.steps = cause, 0 }

func (m *meter) raiseIfAborted(l *lua.LState) {
	if m.aborted != nil {
		Raise(l, lua.LString(m.aborted.Error()))
	}
}

// Spend counts work that a library does, in steps that are about as long as an instruction.
func (m *meter) Spend(l *lua.LState, steps int) {
	m.steps -= steps
	if m.steps <= 0 {
		m.check(0)
		m.raiseIfAborted(l)
	}
}

// Reserve precedes an allocation whose size a script controls, and aborts the script if it is too large.
func (m *meter) Reserve(l *lua.LState, bytes int) {
	m.steps -= 1 + bytes/bytesPerStep
	if m.steps <= 0 {
		m.largest = max(m.largest, bytes)
		m.check(int64(bytes))
		m.raiseIfAborted(l)
	}
}

// Grow returns buffer with room for n more bytes, within the memory limit.
func (m *meter) Grow(l *lua.LState, buffer []byte, n int) []byte {
	if n <= cap(buffer)-len(buffer) {
		m.Spend(l, 1+n/bytesPerStep)
		return buffer
	}
	size := max(len(buffer)+n, cap(buffer)*3/2, 64)
	m.Reserve(l, size)
	return append(make([]byte, 0, size), buffer...)
}

// Append adds text to a buffer, within the memory limit.
func (m *meter) Append(l *lua.LState, buffer []byte, text string) []byte {
	return append(m.Grow(l, buffer, len(text)), text...)
}

func (m *meter) check(comingBytes int64) {
	if m.aborted != nil {
		return
	}
	if m.started.IsZero() {
		m.started, m.baseBytes = time.Now(), HeapBytes()
	}
	if !m.fits(comingBytes) {
		m.abort(ErrMemory)
	} else if err := m.limits.Check(time.Since(m.started)); err != nil {
		m.abort(err)
	} else {
		m.steps = min(stepsPerCheck, 16+scannedBytesPerCheck/m.largest)
	}
}

// fits collects garbage before it says no. The slack keeps a script near its limit from collecting at every check.
func (m *meter) fits(comingBytes int64) bool {
	limit := *m.limits.MemoryBytes
	if comingBytes > limit {
		return false
	}
	if HeapBytes()-m.baseBytes+comingBytes <= limit+m.slackBytes {
		return true
	}
	runtime.GC()
	live := HeapBytes()
	m.baseBytes = min(m.baseBytes, live)
	used := live - m.baseBytes + comingBytes
	m.slackBytes = max(0, used+limit/4-limit)
	return used <= limit
}

// HeapBytes returns the size of Go's objects, garbage included, and stacks.
func HeapBytes() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}
