package config

import (
	"math"
	"strings"

	"miniredis/kv"
)

// Memory holds the settings of the memory limit.
type Memory struct {
	MaxBytes        int64 // 0 for no limit
	Policy          string
	Samples         int
	LFULogFactor    int
	LFUDecayMinutes int

	ImportMode       bool
	CgroupGuard      bool
	DisableHugePages bool
}

const maxEvictionSamples = 64

var memorySettings = []setting{
	{name: "maxmemory", initial: "0", access: atRunTime,
		help:  "memory limit for data and client buffers; 0 is no limit",
		value: size(0, math.MaxInt64, func(c *Config) *int64 { return &c.Memory.MaxBytes })},
	{name: "maxmemory-policy", initial: "noeviction", access: atRunTime,
		help: "which keys to evict at the limit: noeviction, allkeys-lru, -lrm, -lfu or -random, volatile-lru, -lrm, -lfu, -random or -ttl",
		value: choice(words("volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl", "volatile-lrm",
			"allkeys-lru", "allkeys-lfu", "allkeys-random", "allkeys-lrm", "noeviction"),
			func(c *Config) *string { return &c.Memory.Policy })},
	{name: "maxmemory-samples", initial: "5", access: atRunTime,
		help:  "keys to look at for each one evicted; more than 64 count as 64",
		value: integer(1, math.MaxInt32, func(c *Config) *int { return &c.Memory.Samples })},
	{name: "lfu-log-factor", initial: "10", access: atRunTime,
		help:  "how slowly a key's count of uses rises under an LFU policy",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Memory.LFULogFactor })},
	{name: "lfu-decay-time", initial: "1", access: atRunTime,
		help:  "idle minutes that take one off that count; 0 never does",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Memory.LFUDecayMinutes })},
	{name: "import-mode", initial: "no", access: atRunTime,
		help:  "while a tool copies another server's writes here, remove no key on time and evict none; see CLIENT IMPORT-SOURCE",
		value: boolean(func(c *Config) *bool { return &c.Memory.ImportMode })},
	{name: "cgroup-memory-guard", initial: "yes", access: atRunTime,
		help:  "without maxmemory, refuse writes near the cgroup's memory limit",
		value: boolean(func(c *Config) *bool { return &c.Memory.CgroupGuard })},
	{name: "disable-thp", initial: "yes",
		help:  "do without transparent huge pages, which add to resident memory",
		value: boolean(func(c *Config) *bool { return &c.Memory.DisableHugePages })},
}

// Eviction returns what the settings mean to a keyspace.
func (m Memory) Eviction() kv.Eviction {
	keys, order, _ := strings.Cut(m.Policy, "-")
	return kv.Eviction{
		Order: evictionOrders[order], OnlyExpiring: keys == "volatile",
		Samples: min(m.Samples, maxEvictionSamples), LogFactor: m.LFULogFactor, DecayMinutes: m.LFUDecayMinutes,
	}
}

var evictionOrders = map[string]kv.Order{
	"lru": kv.LeastRecent, "lrm": kv.LeastRecentlyModified, "lfu": kv.LeastFrequent, "ttl": kv.SoonestDeadline, "random": kv.AnyOrder,
}
