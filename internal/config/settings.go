package config

import (
	"log/slog"
	"math"
	"os"
	"slices"
	"strings"
)

const (
	maxDatabases = 1024
	mebibyte     = 1 << 20
	// passwordPlaceholder also marks a value that no message may repeat.
	passwordPlaceholder = "PASSWORD"
)

// access says whether CONFIG SET may change a setting. Redis has two texts for a refusal.
type access int

const (
	atStart access = iota
	atStartProtected
	atRunTime
)

type setting struct {
	name    string
	aliases []string
	initial string // the default, as a user would write it
	access  access
	support support
	help    string
	value   value
}

var settings = slices.Concat(serverSettings, ioSettings, processSettings, tlsSettings, aclSettings, persistenceSettings, memorySettings,
	replicationSettings, clusterSettings, encodingSettings, streamSettings, notifySettings, scriptSettings, trackingSettings, diagnosticsSettings,
	ignoredSettings, refusedSettings)

var serverSettings = []setting{
	{name: "port", initial: "6379",
		help:  "TCP port to serve; 0 turns TCP off",
		value: integer(0, math.MaxUint16, func(c *Config) *int { return &c.Port })},
	{name: "bind", initial: "* -::*",
		help:  "addresses to serve: * is all of IPv4, ::* all of IPv6; a leading - makes one optional",
		value: addresses(func(c *Config) *[]string { return &c.Bind })},
	{name: "unixsocket",
		help:  "path of a Unix socket to serve",
		value: text("PATH", func(c *Config) *string { return &c.UnixSocket })},
	{name: "unixsocketperm", initial: "0",
		help:  "the Unix socket's permissions, in octal; 0 leaves them to the umask",
		value: permissions(func(c *Config) *os.FileMode { return &c.UnixSocketPerm })},
	{name: "unixsocketgroup",
		help:  "the group that owns the Unix socket, by its name in /etc/group or its number",
		value: text("NAME", func(c *Config) *string { return &c.UnixSocketGroup })},
	{name: "tcp-backlog", initial: "511",
		help:  "connections that may wait to be accepted",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.TCPBacklog })},
	{name: "tcp-keepalive", initial: "300", access: atRunTime,
		help:  "seconds of silence before a peer is probed; 0 never probes",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.TCPKeepAliveSec })},

	{name: "requirepass", access: atRunTime,
		help:  "password that clients must give with AUTH",
		value: text(passwordPlaceholder, func(c *Config) *string { return &c.RequirePass })},
	{name: "protected-mode", initial: "yes", access: atRunTime,
		help:  "without a password, serve only loopback and Unix socket peers",
		value: boolean(func(c *Config) *bool { return &c.ProtectedMode })},
	{name: "enable-protected-configs", initial: "no",
		help:  "let CONFIG SET change dir and dbfilename: no, yes, or local for loopback and Unix socket peers only",
		value: choice(words("no", "yes", "local"), func(c *Config) *string { return &c.ProtectedConfigs })},
	{name: "maxclients", initial: "10000", access: atRunTime,
		help:  "most clients connected at once",
		value: integer(1, math.MaxUint32, func(c *Config) *int { return &c.MaxClients })},
	{name: "timeout", initial: "0", access: atRunTime,
		help:  "seconds after which an idle client is closed; 0 never closes one",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.TimeoutSec })},

	{name: "databases", initial: "16",
		help:  "number of databases, up to 1024",
		value: integer(1, maxDatabases, func(c *Config) *int { return &c.Databases })},
	{name: "dir", initial: ".", access: atStartProtected,
		help:  "existing directory for the server's files",
		value: directory(func(c *Config) *string { return &c.Dir })},
	{name: "loglevel", initial: "notice", access: atRunTime,
		help:  "least severe messages to log: debug, verbose, notice, warning or nothing",
		value: choice(logLevels, func(c *Config) *slog.Level { return &c.LogLevel })},
	{name: "logfile",
		help:  "file to append the log to, instead of printing it",
		value: text("PATH", func(c *Config) *string { return &c.LogFile })},
	{name: "log-format", initial: "legacy",
		help:  "how to write the log: as json, or as name=value pairs (logfmt or legacy)",
		value: choice(words("legacy", "logfmt", "json"), func(c *Config) *string { return &c.LogFormat })},
	{name: "hide-user-data-from-log", initial: "no", access: atRunTime,
		help:  "keep keys, arguments and clients' names out of the log",
		value: boolean(func(c *Config) *bool { return &c.HideUserData })},

	{name: "proto-max-bulk-len", initial: "512mb", access: atRunTime,
		help:  "longest argument or string value, below 2gb",
		value: size(mebibyte, math.MaxInt32, func(c *Config) *int64 { return &c.ProtoMaxBulkLen })},
	{name: "client-query-buffer-limit", initial: "1gb", access: atRunTime,
		help:  "most input from one client that may wait to be executed",
		value: size(mebibyte, math.MaxInt64, func(c *Config) *int64 { return &c.ClientQueryBufferLimit })},
	{name: "client-output-buffer-limit", initial: "normal 1gb 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60", access: atRunTime,
		help:  "close a client whose unsent replies pass HARD, or stay above SOFT for SECONDS; 0 is no limit",
		value: outputLimits()},
}

var logLevels = []option[slog.Level]{
	{"debug", slog.LevelDebug},
	{"verbose", (slog.LevelDebug + slog.LevelInfo) / 2},
	{"notice", slog.LevelInfo},
	{"warning", slog.LevelWarn},
	{"nothing", math.MaxInt32},
}

func (s *setting) names() []string { return append([]string{s.name}, s.aliases...) }

func (s *setting) isCalled(name string) bool {
	return s.name == name || slices.Contains(s.aliases, name)
}

// lookup finds a setting by name or alias, in any case. It returns nil if there is none.
func lookup(name string) *setting {
	name = lowerASCII(name)
	for i := range settings {
		if s := &settings[i]; s.isCalled(name) {
			return s
		}
	}
	return nil
}

// lowerASCII differs from strings.ToLower in that no other letter turns into an ASCII one.
func lowerASCII(s string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + ('a' - 'A')
		}
		return r
	}, s)
}
