package config

import (
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"

	"miniredis/internal/base/num"
)

const maxHostBytes = 255

// Endpoint is where a server listens. The zero value is none.
type Endpoint struct {
	Host string
	Port int
}

func (e Endpoint) String() string { return net.JoinHostPort(e.Host, strconv.Itoa(e.Port)) }

// Replication holds the settings of primaries and replicas.
type Replication struct {
	// Primary is the server that this one follows. REPLICAOF changes it.
	Primary        Endpoint
	User, Password string

	ReadOnly, ServeStale bool
	Priority             int
	Announced            bool
	AnnounceHost         string // "" for the connection's address
	AnnouncePort         int    // 0 for the port served

	BacklogBytes              int64
	BacklogTTLSec             int // 0 for ever
	PingPeriodSec, TimeoutSec int
	MinReplicas, MaxLagSec    int
	ShutdownTimeoutSec        int

	DisklessLoad  string // "disabled", "on-empty-db", or one of the words for memory
	ErrorBehavior string // "ignore", "panic" or "panic-on-replicas"
}

// IsReplica reports whether the server follows another.
func (r *Replication) IsReplica() bool { return r.Primary != Endpoint{} }

var replicationSettings = []setting{
	{name: "replicaof", aliases: []string{"slaveof"},
		help:  "the primary to follow; REPLICAOF changes it",
		value: endpoint(func(c *Config) *Endpoint { return &c.Replication.Primary })},
	{name: "masteruser", aliases: []string{"primaryuser"}, access: atRunTime,
		help:  "user as which a replica logs in to its primary",
		value: text("NAME", func(c *Config) *string { return &c.Replication.User })},
	{name: "masterauth", aliases: []string{"primaryauth"}, access: atRunTime,
		help:  "password with which a replica logs in to its primary",
		value: text(passwordPlaceholder, func(c *Config) *string { return &c.Replication.Password })},
	{name: "replica-read-only", aliases: []string{"slave-read-only"}, initial: "yes", access: atRunTime,
		help:  "refuse clients' writes on a replica",
		value: boolean(func(c *Config) *bool { return &c.Replication.ReadOnly })},
	{name: "replica-serve-stale-data", aliases: []string{"slave-serve-stale-data"}, initial: "yes", access: atRunTime,
		help:  "let a replica answer while its link is down",
		value: boolean(func(c *Config) *bool { return &c.Replication.ServeStale })},
	{name: "replica-priority", aliases: []string{"slave-priority"}, initial: "100", access: atRunTime,
		help:  "Sentinel promotes the replica with the lowest; 0 is never promoted",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Replication.Priority })},
	{name: "replica-announced", initial: "yes", access: atRunTime,
		help:  "let Sentinel tell clients of this replica",
		value: boolean(func(c *Config) *bool { return &c.Replication.Announced })},
	{name: "replica-announce-ip", aliases: []string{"slave-announce-ip"}, access: atRunTime,
		help:  "address under which the primary lists this replica, if not that of its connection",
		value: text("HOST", func(c *Config) *string { return &c.Replication.AnnounceHost })},
	{name: "replica-announce-port", aliases: []string{"slave-announce-port"}, initial: "0", access: atRunTime,
		help:  "port under which the primary lists this replica; 0 is the one that it serves",
		value: integer(0, math.MaxUint16, func(c *Config) *int { return &c.Replication.AnnouncePort })},
	{name: "repl-backlog-size", initial: "1mb", access: atRunTime,
		help:  "how much of the stream is kept for replicas that reconnect",
		value: size(1, math.MaxInt64, func(c *Config) *int64 { return &c.Replication.BacklogBytes })},
	{name: "repl-backlog-ttl", initial: "3600", access: atRunTime,
		help:  "seconds for which a primary without replicas keeps recording it; 0 is for ever",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Replication.BacklogTTLSec })},
	{name: "repl-ping-replica-period", aliases: []string{"repl-ping-slave-period"}, initial: "10", access: atRunTime,
		help:  "seconds between a primary's pings; keep it below the replicas' repl-timeout",
		value: integer(1, math.MaxInt32, func(c *Config) *int { return &c.Replication.PingPeriodSec })},
	{name: "repl-timeout", initial: "60", access: atRunTime,
		help:  "seconds of silence after which either side gives a link up",
		value: integer(1, math.MaxInt32, func(c *Config) *int { return &c.Replication.TimeoutSec })},
	{name: "shutdown-timeout", initial: "10", access: atRunTime,
		help:  "seconds for which a shutdown holds writes while replicas catch up",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Replication.ShutdownTimeoutSec })},
	{name: "repl-diskless-load", initial: "disabled", access: atRunTime,
		help:  "where a primary's snapshot waits: in dir (disabled), in memory (swapdb, flushdb or flush-before-load), or in memory if dir cannot be written (on-empty-db)",
		value: choice(words("disabled", "on-empty-db", "swapdb", "flushdb", "flush-before-load"), func(c *Config) *string { return &c.Replication.DisklessLoad })},
	{name: "propagation-error-behavior", initial: "ignore", access: atRunTime,
		help:  "a command from the primary or the log that fails is skipped (ignore), stops a read-only replica's link (panic-on-replicas), or also the start (panic)",
		value: choice(words("ignore", "panic", "panic-on-replicas"), func(c *Config) *string { return &c.Replication.ErrorBehavior })},
	{name: "min-replicas-to-write", aliases: []string{"min-slaves-to-write"}, initial: "0", access: atRunTime,
		help:  "refuse writes unless this many replicas have reported within min-replicas-max-lag",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Replication.MinReplicas })},
	{name: "min-replicas-max-lag", aliases: []string{"min-slaves-max-lag"}, initial: "10", access: atRunTime,
		help:  "seconds for which a replica's report counts; 0 turns the check off",
		value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.Replication.MaxLagSec })},
}

// CheckHost refuses what is neither a name nor an address, and could pass for other fields in INFO.
func CheckHost(host string) error {
	odd := func(r rune) bool { return r <= ' ' || r > '~' || r == ',' || r == '=' }
	if host == "" || len(host) > maxHostBytes || strings.ContainsFunc(host, odd) {
		return fmt.Errorf("a host must be a name or an address of up to %d bytes", maxHostBytes)
	}
	return nil
}

// ParsePrimary reads the two words of replicaof. "no one" gives the zero value.
func ParsePrimary(host, port string) (Endpoint, error) {
	if lowerASCII(host) == "no" && lowerASCII(port) == "one" {
		return Endpoint{}, nil
	}
	n, ok := num.ParseInt([]byte(port))
	if !ok || n < 0 || n > math.MaxUint16 {
		return Endpoint{}, redisError("Invalid master port")
	}
	return Endpoint{host, int(n)}, CheckHost(host)
}

func endpoint(field func(*Config) *Endpoint) value {
	v := newValue("HOST PORT", field, func(text string) (Endpoint, error) {
		switch words := strings.Fields(text); len(words) {
		case 0:
			return Endpoint{}, nil
		case 2:
			return ParsePrimary(words[0], words[1])
		}
		return Endpoint{}, errors.New("give a host and a port, or 'no one'")
	}, func(e Endpoint) string {
		if e == (Endpoint{}) {
			return ""
		}
		return e.Host + " " + strconv.Itoa(e.Port)
	})
	// Spelled out, so that it overrides an included file.
	v.lines = func(c *Config) [][]string {
		if words := strings.Fields(v.get(c)); len(words) > 0 && !c.Cluster.Enabled { // a node has its primary in nodes.conf
			return [][]string{words}
		}
		return [][]string{{"no", "one"}}
	}
	return v
}
