package diagnostics

import (
	"fmt"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"

	"miniredis/internal/base/clock"
	"miniredis/internal/core/command"
)

// freeingGoHeap keeps the process to one forced collection at a time.
var freeingGoHeap atomic.Bool

// purge replies at once, because the work grows with the data.
func (m *Memory) purge(c *command.Call) error {
	m.purgeTimer.Reset(0)
	if freeingGoHeap.CompareAndSwap(false, true) {
		go func() {
			debug.FreeOSMemory()
			freeingGoHeap.Store(false)
		}()
	}
	c.Reply.OK()
	return nil
}

func (m *Memory) purgeSlice() {
	for slice := clock.NewSlice(); !slice.Over(); {
		if !m.core.Store.Keyspace().Reclaim() {
			return
		}
	}
	m.purgeTimer.Reset(0)
}

// mallocStats describes the keyspace's heap, and Go's in the runtime's own terms.
func (m *Memory) mallocStats(c *command.Call) error {
	u := m.read()
	text := fmt.Appendf(nil, "keyspace used: %d\nkeyspace resident: %d\nkeyspace retained: %d\n",
		u.dataBytes, u.pageBytes, m.core.Store.Keyspace().RetainedBytes())
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/unused:bytes"},
		{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/stacks:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/gc/cycles/total:gc-cycles"},
	}
	metrics.Read(samples)
	for _, sample := range samples {
		text = fmt.Appendf(text, "go %s: %d\n", sample.Name, sample.Value.Uint64())
	}
	c.Reply.Verbatim("txt", text)
	return nil
}
