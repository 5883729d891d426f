package config

import (
	"math"
	"strings"
)

// Encoding holds the sizes up to which a collection is packed into its entry.
type Encoding struct {
	HashMaxEntries, HashMaxValueBytes int64
	SetMaxEntries, SetMaxValueBytes   int64
	SetMaxIntEntries                  int64
	ZSetMaxEntries, ZSetMaxValueBytes int64
	HLLSparseMaxBytes                 int64
	// ListMaxSize is a number of elements if positive; -1 to -5 stand for 4 to 64 KiB.
	ListMaxSize       int
	ListCompressDepth int // accepted, without effect
}

func threshold(name, alias, initial, help string, field func(*Encoding) *int64) setting {
	return setting{name: name, aliases: strings.Fields(alias), initial: initial, access: atRunTime, help: help,
		value: size(0, math.MaxInt64, func(c *Config) *int64 { return field(&c.Encoding) })}
}

var encodingSettings = []setting{
	threshold("hash-max-listpack-entries", "hash-max-ziplist-entries", "512", "most fields of a packed hash",
		func(e *Encoding) *int64 { return &e.HashMaxEntries }),
	threshold("hash-max-listpack-value", "hash-max-ziplist-value", "64", "longest field or value of a packed hash",
		func(e *Encoding) *int64 { return &e.HashMaxValueBytes }),
	threshold("set-max-listpack-entries", "", "128", "most members of a packed set",
		func(e *Encoding) *int64 { return &e.SetMaxEntries }),
	threshold("set-max-listpack-value", "", "64", "longest member of a packed set",
		func(e *Encoding) *int64 { return &e.SetMaxValueBytes }),
	threshold("set-max-intset-entries", "", "512", "most members of a packed set of integers",
		func(e *Encoding) *int64 { return &e.SetMaxIntEntries }),
	threshold("zset-max-listpack-entries", "zset-max-ziplist-entries", "128", "most members of a packed sorted set",
		func(e *Encoding) *int64 { return &e.ZSetMaxEntries }),
	threshold("zset-max-listpack-value", "zset-max-ziplist-value", "64", "longest member of a packed sorted set",
		func(e *Encoding) *int64 { return &e.ZSetMaxValueBytes }),
	threshold("hll-sparse-max-bytes", "", "3000", "largest HyperLogLog in the sparse form",
		func(e *Encoding) *int64 { return &e.HLLSparseMaxBytes }),
	{name: "list-max-listpack-size", aliases: []string{"list-max-ziplist-size"}, initial: "-2", access: atRunTime,
		help:  "most elements of a packed list; -1 to -5 limit it to 4, 8, 16, 32 or 64 KiB instead",
		value: integer(math.MinInt32, math.MaxInt32, func(c *Config) *int { return &c.Encoding.ListMaxSize })},
	{name: "list-compress-depth", initial: "0", access: atRunTime,
		help:  "accepted without effect: lists are not compressed",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Encoding.ListCompressDepth })},
}
