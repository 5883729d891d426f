package config

import (
	"fmt"
	"math"
	"net/netip"
	"strings"
)

const (
	busPortOffset    = 10000
	maxNodeNameBytes = 255
)

// Cluster holds the settings of a node of a cluster. They count, and are checked, only if Enabled.
type Cluster struct {
	Enabled    bool
	ConfigFile string // "" keeps the node's state in memory only
	Port       int    // of the bus; 0 derives it: see BusPort
	Databases  int

	NodeTimeoutMs           int
	PingIntervalMs          int // 0 for half of NodeTimeoutMs
	ManualFailoverTimeoutMs int
	BlacklistTTLSec         int
	LinkSendBufferBytes     int64

	ReplicaValidityFactor int
	ReplicaNoFailover     bool
	AllowReplicaMigration bool
	MigrationBarrier      int

	RequireFullCoverage      bool
	AllowReadsWhenDown       bool
	AllowPubSubShardWhenDown bool

	AnnounceIP, AnnounceHostname, AnnounceHumanName string
	AnnouncePort, AnnounceTLSPort, AnnounceBusPort  int    // 0 for the real ones
	PreferredEndpoint                               string // "ip", "hostname" or "unknown-endpoint"
}

// anyInteger leaves the range to CheckCluster, since a lone server takes any value.
func anyInteger(field func(*Config) *int) value { return integer(math.MinInt64, math.MaxInt64, field) }

var clusterSettings = []setting{
	{name: "cluster-enabled", initial: "no",
		help:  "be a node of a Redis Cluster",
		value: boolean(func(c *Config) *bool { return &c.Cluster.Enabled })},
	{name: "cluster-config-file", initial: "nodes.conf",
		help:  "file in dir where the node keeps its identity and its view of the cluster",
		value: text("PATH", func(c *Config) *string { return &c.Cluster.ConfigFile })},
	{name: "cluster-port", initial: "0",
		help:  "TCP port of the bus between nodes; 0 is the clients' port plus 10000",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.Port })},
	{name: "cluster-databases", initial: "1",
		help:  "number of databases of a node, which must be 1",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.Databases })},
	{name: "cluster-node-timeout", initial: "15000", access: atRunTime,
		help:  "milliseconds without an answer after which a node is suspected to have failed",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.NodeTimeoutMs })},
	{name: "cluster-ping-interval", initial: "0", access: atRunTime,
		help:  "most milliseconds between pings to a node; 0 is half of cluster-node-timeout",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.PingIntervalMs })},
	{name: "cluster-manual-failover-timeout", initial: "5000", access: atRunTime,
		help:  "milliseconds after which CLUSTER FAILOVER is given up; it loses no write only if all nodes have the same",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.ManualFailoverTimeoutMs })},
	{name: "cluster-blacklist-ttl", initial: "60", access: atRunTime,
		help:  "seconds for which gossip cannot bring back a node after CLUSTER FORGET",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.BlacklistTTLSec })},
	{name: "cluster-link-sendbuf-limit", initial: "0", access: atRunTime,
		help:  "close a link of the bus whose unsent messages pass this size; 0 is 1gb",
		value: size(0, math.MaxInt64, func(c *Config) *int64 { return &c.Cluster.LinkSendBufferBytes })},

	{name: "cluster-replica-validity-factor", aliases: []string{"cluster-slave-validity-factor"}, initial: "10", access: atRunTime,
		help:  "a replica whose link has been down for more node timeouts than this seeks no election; 0 always does",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.ReplicaValidityFactor })},
	{name: "cluster-replica-no-failover", aliases: []string{"cluster-slave-no-failover"}, initial: "no", access: atRunTime,
		help:  "as a replica, take over only by CLUSTER FAILOVER",
		value: boolean(func(c *Config) *bool { return &c.Cluster.ReplicaNoFailover })},
	{name: "cluster-allow-replica-migration", initial: "yes", access: atRunTime,
		help:  "let a spare replica move to a primary that has none, and a primary that lost its last slot follow the taker",
		value: boolean(func(c *Config) *bool { return &c.Cluster.AllowReplicaMigration })},
	{name: "cluster-migration-barrier", initial: "1", access: atRunTime,
		help:  "working replicas that a primary must keep for another to be spare",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.MigrationBarrier })},

	{name: "cluster-require-full-coverage", initial: "yes", access: atRunTime,
		help:  "count the cluster as down while any slot is not served",
		value: boolean(func(c *Config) *bool { return &c.Cluster.RequireFullCoverage })},
	{name: "cluster-allow-reads-when-down", initial: "no", access: atRunTime,
		help:  "serve reads of this node's slots while the cluster is down",
		value: boolean(func(c *Config) *bool { return &c.Cluster.AllowReadsWhenDown })},
	{name: "cluster-allow-pubsubshard-when-down", initial: "yes", access: atRunTime,
		help:  "serve the shard channels of this node's slots while the cluster is down",
		value: boolean(func(c *Config) *bool { return &c.Cluster.AllowPubSubShardWhenDown })},

	{name: "cluster-announce-ip", access: atRunTime,
		help:  "the IP address or host name at which others reach this node, if not the one that they see",
		value: text("ADDRESS", func(c *Config) *string { return &c.Cluster.AnnounceIP })},
	{name: "cluster-announce-port", initial: "0", access: atRunTime,
		help:  "the port to announce for clients; 0 is port",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.AnnouncePort })},
	{name: "cluster-announce-tls-port", initial: "0", access: atRunTime,
		help:  "the port to announce for clients with TLS; 0 is tls-port",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.AnnounceTLSPort })},
	{name: "cluster-announce-bus-port", initial: "0", access: atRunTime,
		help:  "the port to announce for the bus; 0 is the one that it listens on",
		value: anyInteger(func(c *Config) *int { return &c.Cluster.AnnounceBusPort })},
	{name: "cluster-announce-hostname", access: atRunTime,
		help:  "a host name to announce to clients",
		value: text("NAME", func(c *Config) *string { return &c.Cluster.AnnounceHostname })},
	{name: "cluster-announce-human-nodename", access: atRunTime,
		help:  "a name for this node in the others' logs",
		value: text("NAME", func(c *Config) *string { return &c.Cluster.AnnounceHumanName })},
	{name: "cluster-preferred-endpoint-type", initial: "ip", access: atRunTime,
		help:  "how redirections and CLUSTER SLOTS name a node: ip, hostname or unknown-endpoint",
		value: choice(words("ip", "hostname", "unknown-endpoint"), func(c *Config) *string { return &c.Cluster.PreferredEndpoint })},
}

// Mode returns the word by which INFO and HELLO tell a node from a lone server.
func (c *Cluster) Mode() string {
	if c.Enabled {
		return "cluster"
	}
	return "standalone"
}

// BusPort returns the port of the cluster's bus, which is 0 if there is none to derive it from.
func (c *Config) BusPort() int {
	switch _, port := c.clusterClientPort(); {
	case c.Cluster.Port != 0:
		return c.Cluster.Port
	case port != 0:
		return port + busPortOffset
	}
	return 0
}

func (c *Config) clusterClientPort() (name string, port int) {
	if c.TLS.Cluster {
		return "tls-port", c.TLS.Port
	}
	return "port", c.Port
}

// CheckClusterStart finds what keeps the server from starting as a node. With anyPort, port 0 is a free port.
func (c *Config) CheckClusterStart(anyPort bool) error {
	if !c.Cluster.Enabled {
		return nil
	}
	var faults Faults
	if c.Replication.IsReplica() {
		faults.Add(&SetError{"replicaof", "a node of a cluster learns its primary from the cluster; remove this, and use CLUSTER REPLICATE"})
	}
	if c.Cluster.Databases != 1 {
		faults.Add(&SetError{"cluster-databases", "a node has only database 0, so only '1' is accepted"})
	}
	if len(c.Bind) == 0 {
		faults.Add(&SetError{"bind", "it is empty, and a node of a cluster needs TCP"})
	}
	switch name, port := c.clusterClientPort(); {
	case port == 0 && (c.TLS.Cluster || !anyPort):
		faults.Add(&SetError{name, "it is 0, and a node of a cluster needs port, or with tls-cluster, tls-port"})
	case c.Cluster.Port == 0 && c.BusPort() > math.MaxUint16:
		faults.Add(&SetError{name, fmt.Sprintf("the cluster's bus would need port %d; choose one up to %d, or set cluster-port", c.BusPort(), math.MaxUint16-busPortOffset)})
	case c.BusPort() != 0 && (c.BusPort() == c.Port || c.BusPort() == c.TLS.Port):
		faults.Add(&SetError{"cluster-port", fmt.Sprintf("the bus's port, %d, is also one for clients; choose another", c.BusPort())})
	}
	faults.Add(c.Cluster.Check())
	return faults.Err()
}

// Check returns the first value that a node cannot work with.
func (c *Cluster) Check() error {
	if !c.Enabled {
		return nil
	}
	for _, n := range []struct {
		name        string
		value       int
		least, most int64
	}{
		{"cluster-port", c.Port, 0, math.MaxUint16},
		{"cluster-announce-port", c.AnnouncePort, 0, math.MaxUint16},
		{"cluster-announce-tls-port", c.AnnounceTLSPort, 0, math.MaxUint16},
		{"cluster-announce-bus-port", c.AnnounceBusPort, 0, math.MaxUint16},
		{"cluster-node-timeout", c.NodeTimeoutMs, 0, math.MaxInt64},
		{"cluster-ping-interval", c.PingIntervalMs, 0, math.MaxInt64},
		{"cluster-manual-failover-timeout", c.ManualFailoverTimeoutMs, 1, math.MaxInt32},
		{"cluster-blacklist-ttl", c.BlacklistTTLSec, 0, math.MaxInt64},
		{"cluster-replica-validity-factor", c.ReplicaValidityFactor, 0, math.MaxInt32},
		{"cluster-migration-barrier", c.MigrationBarrier, 0, math.MaxInt32},
	} {
		if err := checkRange(int64(n.value), n.least, n.most); err != nil {
			return &SetError{n.name, err.Error()}
		}
	}
	return c.checkNames()
}

func (c *Cluster) checkNames() error {
	const maxIPNameBytes, badHostname = 45, "Hostnames may only contain alphanumeric characters, hyphens or dots"
	breaksLine := func(r rune) bool { return r <= ' ' || strings.ContainsRune("!\"#$%&'()*+,:;<=>?@[\\]^{|}~\x7f", r) }
	ip, err := netip.ParseAddr(c.AnnounceIP)
	isIP := err == nil && ip.Zone() == ""
	switch {
	case !isIP && len(c.AnnounceIP) > maxIPNameBytes:
		return &SetError{"cluster-announce-ip", "Hostnames for cluster-announce-ip must be less than 46 characters"}
	case !isIP && !isHostname(c.AnnounceIP):
		return &SetError{"cluster-announce-ip", badHostname}
	case len(c.AnnounceHostname) > maxNodeNameBytes:
		return &SetError{"cluster-announce-hostname", "Hostnames must be less than 256 characters"}
	case !isHostname(c.AnnounceHostname):
		return &SetError{"cluster-announce-hostname", badHostname}
	case len(c.AnnounceHumanName) > maxNodeNameBytes:
		return &SetError{"cluster-announce-human-nodename", "Announced human node name must be less than 256 characters"}
	case strings.ContainsFunc(c.AnnounceHumanName, breaksLine):
		return &SetError{"cluster-announce-human-nodename", "Announced human node name contained invalid character"}
	}
	return nil
}

func isHostname(name string) bool {
	return strings.Trim(lowerASCII(name), "abcdefghijklmnopqrstuvwxyz0123456789-.") == ""
}
