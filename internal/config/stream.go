package config

import (
	"math"
	"strconv"
)

// The default and the greatest window of idempotent XADD.
const (
	DefaultIdempotentSeconds = 100
	MaxIdempotentSeconds     = 86400
	DefaultIdempotentRecords = 100
	MaxIdempotentRecords     = 10000
)

// Streams holds the settings of streams.
type Streams struct {
	BlockBytes   int64 // zero is no limit
	BlockEntries int   // likewise

	IdempotentSeconds, IdempotentRecords int
}

var streamSettings = []setting{
	{name: "stream-node-max-bytes", initial: "4096", access: atRunTime,
		help:  "size at which a stream starts a new block; 0, or anything above 1 MiB, stands for 1 MiB",
		value: size(0, math.MaxInt64, func(c *Config) *int64 { return &c.Streams.BlockBytes })},
	{name: "stream-node-max-entries", initial: "100", access: atRunTime,
		help:  "most entries in a block of a stream, which is the unit of trimming with ~; 0 for any number",
		value: integer(0, math.MaxInt64, func(c *Config) *int { return &c.Streams.BlockEntries })},
	{name: "stream-idmp-duration", initial: strconv.Itoa(DefaultIdempotentSeconds), access: atRunTime,
		help:  "seconds for which a stream remembers an idempotent XADD; a stream takes the value with its first",
		value: integer(1, MaxIdempotentSeconds, func(c *Config) *int { return &c.Streams.IdempotentSeconds })},
	{name: "stream-idmp-maxsize", initial: strconv.Itoa(DefaultIdempotentRecords), access: atRunTime,
		help:  "most idempotent XADDs that a stream remembers of each producer; a stream takes the value with its first",
		value: integer(1, MaxIdempotentRecords, func(c *Config) *int { return &c.Streams.IdempotentRecords })},
}
