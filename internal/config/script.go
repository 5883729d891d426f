package config

import "math"

// Scripts holds the settings of scripts and functions.
type Scripts struct {
	BusyThresholdMs  int // 0 never answers other clients during a script
	MemoryLimitBytes int64
}

var scriptSettings = []setting{
	{name: "busy-reply-threshold", aliases: []string{"lua-time-limit"}, initial: "5000", access: atRunTime,
		help:  "milliseconds after which other clients get -BUSY and may kill a script; 0 keeps them waiting",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Scripts.BusyThresholdMs })},
	{name: "lua-memory-limit", initial: "1gb", access: atRunTime,
		help:  "memory that one run of a script may hold, and all libraries of functions together",
		value: size(mebibyte, 1<<40, func(c *Config) *int64 { return &c.Scripts.MemoryLimitBytes })},
}
