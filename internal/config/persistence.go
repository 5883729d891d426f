package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// maxFileNameBytes leaves room, within a file system's 255, for the prefixes and suffixes of temporary files and increments.
const maxFileNameBytes = 200

// Fsync says when the append-only log is made durable.
type Fsync int

// The choices of appendfsync.
const (
	FsyncEverySec Fsync = iota
	FsyncAlways
	FsyncNo
)

// Dialect is the family of a snapshot's format.
type Dialect int

// The choices of rdb-dialect.
const (
	DialectRedis Dialect = iota
	DialectValkey
)

// Persistence holds the settings of snapshots and the log, but for Config's Save and AppendOnly.
type Persistence struct {
	DBFilename            string
	StopWritesOnSaveError bool
	Compression           bool
	Dialect               Dialect
	SkipUnsupported       bool

	AppendFilename, AppendDirname string
	Fsync                         Fsync
	NoFsyncOnRewrite              bool
	LoadTruncated                 bool
	CorruptTailMaxBytes           int64
	RewritePercentage             int // 0 for no automatic rewrite
	RewriteMinBytes               int64
}

// SaveRule asks for a snapshot once the last is that old and there have been that many changes.
type SaveRule struct{ Seconds, Changes int64 }

// SaveRules returns the rules that Save spells out.
func (c *Config) SaveRules() []SaveRule {
	rules, _ := parseSaveRules(c.Save) // checked when it was set
	return rules
}

var persistenceSettings = []setting{
	{name: "save", initial: "3600 1 300 100 60 10000", access: atRunTime,
		help:  `take a snapshot after SECONDS if there were CHANGES, and on shutdown; "" for neither`,
		value: saveRules(func(c *Config) *string { return &c.Save })},
	{name: "dbfilename", initial: "dump.rdb", access: atStartProtected,
		help:  "name of the snapshot, in dir",
		value: fileName("dbfilename", func(c *Config) *string { return &c.Persistence.DBFilename })},
	{name: "stop-writes-on-bgsave-error", initial: "yes", access: atRunTime,
		help:  "with save rules, refuse writes from a failed background save until one succeeds",
		value: boolean(func(c *Config) *bool { return &c.Persistence.StopWritesOnSaveError })},
	{name: "rdbcompression", initial: "yes", access: atRunTime,
		help:  "compress strings of up to 256 KiB in snapshots and DUMP payloads",
		value: boolean(func(c *Config) *bool { return &c.Persistence.Compression })},
	{name: "rdb-dialect", initial: "redis", access: atRunTime,
		help: "whose format snapshots and DUMP payloads get if none that both read holds the data: redis or valkey",
		value: choice([]option[Dialect]{{"redis", DialectRedis}, {"valkey", DialectValkey}},
			func(c *Config) *Dialect { return &c.Persistence.Dialect })},
	{name: "skip-unsupported-keys", initial: "no", access: atRunTime,
		help:  "leave arrays, vector sets and module data out of a snapshot, log or primary's stream, instead of refusing it",
		value: boolean(func(c *Config) *bool { return &c.Persistence.SkipUnsupported })},
	{name: "appendonly", initial: "no", access: atRunTime,
		help:  "log every write, and start from the log instead of the snapshot",
		value: boolean(func(c *Config) *bool { return &c.AppendOnly })},
	{name: "appendfsync", initial: "everysec", access: atRunTime,
		help: "when the log is made durable: always (before each reply), everysec or no (left to the kernel)",
		value: choice([]option[Fsync]{{"everysec", FsyncEverySec}, {"always", FsyncAlways}, {"no", FsyncNo}},
			func(c *Config) *Fsync { return &c.Persistence.Fsync })},
	{name: "no-appendfsync-on-rewrite", initial: "no", access: atRunTime,
		help:  "under everysec, put off fsync while a snapshot is being written",
		value: boolean(func(c *Config) *bool { return &c.Persistence.NoFsyncOnRewrite })},
	{name: "appenddirname", initial: "appendonlydir",
		help:  "name of the log's directory, in dir",
		value: fileName("appenddirname", func(c *Config) *string { return &c.Persistence.AppendDirname })},
	{name: "appendfilename", initial: "appendonly.aof",
		help:  "what the names of the log's files start with",
		value: fileName("appendfilename", func(c *Config) *string { return &c.Persistence.AppendFilename })},
	{name: "aof-load-truncated", initial: "yes", access: atRunTime,
		help:  "trim an unfinished write off the end of the log, instead of refusing to start",
		value: boolean(func(c *Config) *bool { return &c.Persistence.LoadTruncated })},
	{name: "aof-load-corrupt-tail-max-size", initial: "0", access: atRunTime,
		help:  "most bytes to trim off the log, from a malformed command to the end, instead of refusing to start",
		value: size(0, math.MaxInt64, func(c *Config) *int64 { return &c.Persistence.CorruptTailMaxBytes })},
	{name: "auto-aof-rewrite-percentage", initial: "100", access: atRunTime,
		help:  "rewrite the log when it has grown by this much since the last rewrite; 0 never does",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Persistence.RewritePercentage })},
	{name: "auto-aof-rewrite-min-size", initial: "64mb", access: atRunTime,
		help:  "size below which the log is not rewritten automatically",
		value: size(0, math.MaxInt64, func(c *Config) *int64 { return &c.Persistence.RewriteMinBytes })},
}

func parseSaveRules(text string) ([]SaveRule, error) {
	const invalid = redisError("Invalid save parameters")
	var rules []SaveRule
	for pair := range slices.Chunk(strings.Fields(text), 2) {
		if len(pair) != 2 {
			return nil, invalid
		}
		seconds, errSeconds := strconv.ParseInt(pair[0], 10, 32)
		changes, errChanges := strconv.ParseInt(pair[1], 10, 32)
		if errSeconds != nil || errChanges != nil || seconds < 1 || changes < 0 {
			return nil, invalid
		}
		rules = append(rules, SaveRule{seconds, changes})
	}
	return rules, nil
}

func saveRules(field func(*Config) *string) value {
	return newValue("SECONDS CHANGES...", field, func(text string) (string, error) {
		_, err := parseSaveRules(text)
		return strings.Join(strings.Fields(text), " "), err
	}, verbatim)
}

func fileName(setting string, field func(*Config) *string) value {
	return newValue("NAME", field, func(name string) (string, error) {
		if strings.ContainsAny(name, `/\`) {
			return "", redisError(setting + " can't be a path, just a filename")
		}
		if strings.ContainsFunc(name, unicode.IsControl) || name == "" || name == "." || name == ".." || len(name) > maxFileNameBytes {
			return "", fmt.Errorf("must be a plain name of up to %d bytes", maxFileNameBytes)
		}
		return name, nil
	}, verbatim)
}
