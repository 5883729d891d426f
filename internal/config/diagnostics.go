package config

import (
	"errors"
	"math"
	"net"
	"strconv"
	"strings"
)

// Diagnostics holds the settings of the slow log, latency records and metrics.
type Diagnostics struct {
	SlowlogMicroseconds                  int // negative for no slow log
	SlowlogMaxLen                        int
	EntryMaxArgs, EntryMaxArgBytes       int
	LargeRequestBytes, LargeReplyBytes   int // negative for no log
	LargeRequestMaxLen, LargeReplyMaxLen int
	LatencyThresholdMs                   int // 0 records no spikes
	LatencyTracking                      bool
	Percentiles                          []float64

	MetricsAddress string // "" for no HTTP
	MetricsPprof   bool
}

var diagnosticsSettings = []setting{
	{name: "slowlog-log-slower-than", aliases: []string{"commandlog-execution-slower-than"}, initial: "10000", access: atRunTime,
		help:  "microseconds from which a command enters SLOWLOG; -1 for none; below 1000 every command is timed alone, which costs speed",
		value: integer(-1, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.SlowlogMicroseconds })},
	{name: "slowlog-max-len", aliases: []string{"commandlog-slow-execution-max-len"}, initial: "128", access: atRunTime,
		help:  "entries that SLOWLOG keeps",
		value: integer(0, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.SlowlogMaxLen })},
	{name: "slowlog-entry-max-argc", initial: "32", access: atRunTime,
		help:  "arguments that an entry of SLOWLOG or COMMANDLOG keeps",
		value: integer(2, math.MaxInt32, func(c *Config) *int { return &c.Diagnostics.EntryMaxArgs })},
	{name: "slowlog-entry-max-string-len", initial: "128", access: atRunTime,
		help:  "bytes that it keeps of each",
		value: integer(1, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.EntryMaxArgBytes })},
	{name: "commandlog-request-larger-than", initial: "1048576", access: atRunTime,
		help:  "bytes from which a request enters COMMANDLOG; -1 for none; up to 32768 every command is timed alone",
		value: integer(-1, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.LargeRequestBytes })},
	{name: "commandlog-reply-larger-than", initial: "1048576", access: atRunTime,
		help:  "the same for a reply",
		value: integer(-1, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.LargeReplyBytes })},
	{name: "commandlog-large-request-max-len", initial: "128", access: atRunTime,
		help:  "large requests that COMMANDLOG keeps",
		value: integer(0, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.LargeRequestMaxLen })},
	{name: "commandlog-large-reply-max-len", initial: "128", access: atRunTime,
		help:  "large replies that COMMANDLOG keeps",
		value: integer(0, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.LargeReplyMaxLen })},
	{name: "latency-monitor-threshold", initial: "0", access: atRunTime,
		help:  "milliseconds from which a command or other work enters LATENCY LATEST; 0 for none",
		value: integer(0, math.MaxInt64, func(c *Config) *int { return &c.Diagnostics.LatencyThresholdMs })},
	{name: "latency-tracking", initial: "yes", access: atRunTime,
		help:  "keep a histogram of each command's times",
		value: boolean(func(c *Config) *bool { return &c.Diagnostics.LatencyTracking })},
	{name: "latency-tracking-info-percentiles", initial: "50 99 99.9", access: atRunTime,
		help:  "percentiles that INFO latencystats shows",
		value: percentiles(func(c *Config) *[]float64 { return &c.Diagnostics.Percentiles })},
	{name: "metrics-address",
		help:  "serve a status page, /metrics and /healthz over HTTP, without a password; on 127.0.0.1 unless a host is given",
		value: newValue("[HOST:]PORT", func(c *Config) *string { return &c.Diagnostics.MetricsAddress }, parseHTTPAddress, verbatim)},
	{name: "metrics-pprof", initial: "no",
		help:  "also serve Go's profiles there, under /debug/pprof/",
		value: boolean(func(c *Config) *bool { return &c.Diagnostics.MetricsPprof })},
}

func percentiles(field func(*Config) *[]float64) value {
	return newValue("PERCENT...", field, func(s string) (list []float64, _ error) {
		for word := range strings.FieldsSeq(s) {
			percent, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return nil, redisError("Invalid latency-tracking-info-percentiles parameters")
			} else if !(percent >= 0 && percent <= 100) {
				return nil, errors.New("latency-tracking-info-percentiles parameters should sit between [0.0,100.0]")
			}
			list = append(list, percent)
		}
		return list, nil
	}, func(list []float64) string {
		texts := make([]string, len(list))
		for i, percent := range list {
			texts[i] = strconv.FormatFloat(percent, 'f', -1, 64)
		}
		return strings.Join(texts, " ")
	})
}

func parseHTTPAddress(s string) (string, error) {
	if s == "" {
		return "", nil
	}
	if !strings.Contains(s, ":") {
		s = ":" + s
	}
	host, port, err := net.SplitHostPort(s)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return "", errors.New("argument must be PORT or HOST:PORT, with a port up to 65535")
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}
