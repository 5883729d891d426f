package diagnostics

import (
	"fmt"
	"runtime/metrics"

	"miniredis/internal/core"
	"miniredis/internal/core/command"
	"miniredis/internal/core/info"
	"miniredis/internal/feature/maxmemory"
	"miniredis/reactor"
)

// minWastedBytes is the unused memory below which MEMORY DOCTOR does not remark on it.
const minWastedBytes = 32 << 20

// Memory reports where a server's memory is, in INFO and in the MEMORY command.
type Memory struct {
	core       *core.Core
	buffers    Buffers
	peakBytes  int64
	peakMs     int64
	purgeTimer *reactor.Timer
}

// AllocatedBytes returns all that the process has ever allocated on Go's heap.
func AllocatedBytes() int64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// memoryUse is one reading. Go's runtime shows in residentBytes alone, which is 0 without /proc.
type memoryUse struct {
	dataBytes, pageBytes, clientBytes, replicaBytes int64
	usedBytes, residentBytes                        int64
}

func (m *Memory) read() (u memoryUse) {
	keyspace := m.core.Store.Keyspace().Memory()
	u.dataBytes, u.pageBytes = keyspace.UsedBytes, keyspace.ResidentBytes
	u.clientBytes, u.replicaBytes = m.buffers.BufferBytes()
	u.usedBytes = m.core.StartupBytes + u.dataBytes + u.clientBytes + u.replicaBytes
	if u.usedBytes > m.peakBytes {
		m.peakBytes, m.peakMs = u.usedBytes, m.core.Store.NowMs()
	}
	return u
}

func (m *Memory) readAll() memoryUse {
	u := m.read()
	u.residentBytes, _ = info.ResidentBytes()
	return u
}

func ratio(a, b int64) float64 { return float64(a) / float64(max(b, 1)) }

// WriteInfo writes the fields of INFO memory.
func (m *Memory) WriteInfo(f *info.Fields) {
	u := m.readAll()
	f.Bytes("used_memory", u.usedBytes)
	f.Bytes("used_memory_rss", u.residentBytes)
	f.Bytes("used_memory_peak", m.peakBytes)
	f.Int("used_memory_peak_time", m.peakMs/1000)
	f.Text("used_memory_peak_perc", fmt.Sprintf("%.2f%%", 100*ratio(u.usedBytes, m.peakBytes)))
	f.Int("used_memory_overhead", u.usedBytes-u.dataBytes)
	f.Int("used_memory_startup", m.core.StartupBytes)
	f.Int("used_memory_dataset", u.dataBytes)
	f.Text("used_memory_dataset_perc", fmt.Sprintf("%.2f%%", 100*ratio(u.dataBytes, u.usedBytes-m.core.StartupBytes)))
	f.Int("allocator_allocated", u.dataBytes)
	f.Int("allocator_active", u.pageBytes)
	f.Int("allocator_resident", u.pageBytes)
	f.Decimal("allocator_frag_ratio", ratio(u.pageBytes, u.dataBytes))
	f.Int("allocator_frag_bytes", u.pageBytes-u.dataBytes)
	f.Decimal("rss_overhead_ratio", ratio(u.residentBytes, u.pageBytes))
	f.Int("rss_overhead_bytes", u.residentBytes-u.pageBytes)
	f.Decimal("mem_fragmentation_ratio", ratio(u.residentBytes, u.usedBytes))
	f.Int("mem_fragmentation_bytes", u.residentBytes-u.usedBytes)
	f.Int("mem_not_counted_for_evict", m.core.StartupBytes-maxmemory.CountedStartupBytes(m.core)+u.replicaBytes)
	f.Int("mem_clients_slaves", u.replicaBytes)
	f.Int("mem_clients_normal", u.clientBytes)
	f.Text("mem_allocator", "miniredis")
	info.WriteSystemMemory(f)
}

// Commands declares the subcommands of MEMORY that are about the whole server.
func (m *Memory) Commands() []*command.Spec {
	return command.InGroup("server", []*command.Spec{{Name: "memory", Arity: -2, Subcommands: []*command.Spec{
		{Name: "stats", Arity: 2, Since: "4.0.0", Run: m.stats, Summary: "Tells where the memory is."},
		{Name: "doctor", Arity: 2, Since: "4.0.0", Run: m.doctor, Summary: "Remarks on the use of memory in words."},
		{Name: "malloc-stats", Arity: 2, Since: "4.0.0", Run: m.mallocStats, Summary: "Describes the keyspace's heap and Go's."},
		{Name: "purge", Arity: 2, Since: "4.0.0", Run: m.purge, Summary: "Starts giving unused memory back to the system, without the usual delay."},
	}}})
}

func (m *Memory) stats(c *command.Call) error {
	u, keys := m.readAll(), int64(0)
	for _, db := range m.core.Store.DBs() {
		keys += int64(db.Len())
	}
	counts := []struct {
		name  string
		value int64
	}{
		{"peak.allocated", m.peakBytes}, {"total.allocated", u.usedBytes}, {"startup.allocated", m.core.StartupBytes},
		{"clients.slaves", u.replicaBytes}, {"clients.normal", u.clientBytes}, {"overhead.total", u.usedBytes - u.dataBytes},
		{"keys.count", keys}, {"keys.bytes-per-key", min(keys, 1) * (u.usedBytes - m.core.StartupBytes) / max(keys, 1)}, {"dataset.bytes", u.dataBytes},
		{"allocator.allocated", u.dataBytes}, {"allocator.active", u.pageBytes}, {"allocator.resident", u.pageBytes},
		{"allocator-fragmentation.bytes", u.pageBytes - u.dataBytes}, {"rss-overhead.bytes", u.residentBytes - u.pageBytes},
		{"fragmentation.bytes", u.residentBytes - u.usedBytes},
	}
	ratios := []struct {
		name  string
		value float64
	}{
		{"dataset.percentage", 100 * ratio(u.dataBytes, u.usedBytes-m.core.StartupBytes)}, {"peak.percentage", 100 * ratio(u.usedBytes, m.peakBytes)},
		{"allocator-fragmentation.ratio", ratio(u.pageBytes, u.dataBytes)}, {"rss-overhead.ratio", ratio(u.residentBytes, u.pageBytes)},
		{"fragmentation", ratio(u.residentBytes, u.usedBytes)},
	}
	c.Reply.Map(len(counts) + len(ratios))
	for _, field := range counts {
		c.Reply.BulkString(field.name)
		c.Reply.Int(field.value)
	}
	for _, field := range ratios {
		c.Reply.BulkString(field.name)
		c.Reply.Double(field.value)
	}
	return nil
}

func (m *Memory) doctor(c *command.Call) error {
	u, text := m.read(), ""
	if unused := u.pageBytes - u.dataBytes; unused > max(minWastedBytes, u.dataBytes/4) {
		text += fmt.Sprintf("%d MiB of pages hold no data. Compaction gives them back within seconds.\n", unused>>20)
	}
	if buffers := u.clientBytes + u.replicaBytes; buffers > max(minWastedBytes, u.dataBytes/4) {
		text += fmt.Sprintf("%d MiB are in connections' buffers. CLIENT LIST shows whose, as qbuf and omem.\n", buffers>>20)
	}
	if text == "" {
		text = "Nothing stands out.\n"
	}
	c.Reply.Verbatim("txt", []byte(text))
	return nil
}
