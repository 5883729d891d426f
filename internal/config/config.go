// Package config holds the server's settings. One table, in settings.go, lies behind the command
// line, the configuration file, the help, the reference page and the CONFIG commands: a new setting
// is a field of Config and a row there. Directives of Redis and Valkey that are not built are in ignored.go and refused.go.
package config

import (
	"log/slog"
	"os"
)

// Config is the value of every setting. It is not safe for concurrent use.
type Config struct {
	Port int // 0 turns TCP off
	// Bind lists the addresses to listen on. "*" is every IPv4 address and "::*" every IPv6 address;
	// a leading "-" marks one that may be unavailable.
	Bind                     []string
	UnixSocket               string      // "" for none
	UnixSocketPerm           os.FileMode // 0 leaves it to the umask
	UnixSocketGroup          string      // "" leaves it to the system
	TCPBacklog               int
	TCPKeepAliveSec          int // 0 for no probes
	IOUring                  IOUring
	PipelineWaitMicroseconds int
	BusyPollMicroseconds     int

	RequirePass   string // "" for none
	ProtectedMode bool
	// ProtectedConfigs says which clients may set dir and dbfilename: "no", "yes" or "local".
	ProtectedConfigs string
	MaxClients       int
	TimeoutSec       int // 0 keeps idle clients for ever

	Databases int
	Dir       string // absolute
	LogLevel  slog.Level
	LogFile   string // "" for no file
	LogFormat string // "json", or one of the words for text
	// HideUserData keeps keys, arguments and clients' names out of the log.
	HideUserData bool

	ProtoMaxBulkLen        int64
	ClientQueryBufferLimit int64
	OutputLimits           struct{ Normal, Replica, PubSub OutputLimit }

	Encoding Encoding
	// NotifyEvents holds the letters of notify-keyspace-events, with A spelled out.
	NotifyEvents string

	Process     Process
	TLS         TLS
	ACL         ACL
	Persistence Persistence
	Memory      Memory
	Replication Replication
	Cluster     Cluster
	Streams     Streams
	Scripts     Scripts
	Tracking    Tracking
	Diagnostics Diagnostics

	Save       string
	AppendOnly bool
}

// OutputLimit bounds the replies that wait for one client: never more than HardBytes, and not more
// than SoftBytes for SoftSec seconds on end. A size of 0 is no bound.
type OutputLimit struct {
	HardBytes, SoftBytes int64
	SoftSec              int
}

// Path takes a relative path in a setting to lie in Dir, which is Redis's working directory.
func (c *Config) Path(path string) string { return resolve(c.Dir, path) }

// Default returns the settings of a server started without flags.
func Default() *Config {
	c := &Config{Dir: "."}
	for i := range settings {
		// Only dir can refuse its default, when the working directory is gone. It then stays ".".
		_ = settings[i].value.set(c, settings[i].initial)
	}
	return c
}
