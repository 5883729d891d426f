package cluster

import (
	"cmp"
	"net/netip"

	"miniredis/internal/cluster/membership"
)

// maxDurationMs, about 24 days, keeps the products of settings from overflowing. A longer time is cut to it.
const maxDurationMs = 1<<31 - 1

// ApplyConfig makes the settings take effect, from Start on.
func (n *Node) ApplyConfig() {
	if !n.started {
		return
	}
	n.State.Configure(n.settings())
	if primary := n.State.Myself().Primary; primary != nil { // tls-replication chooses its port
		n.Replication.SetPrimary(n.replicationEndpoint(primary))
	}
}

func (n *Node) settings() membership.Settings {
	cfg, c := n.core.Config, &n.core.Config.Cluster
	ip, err := netip.ParseAddr(c.AnnounceIP)
	ipName := ""
	if err != nil {
		ipName = c.AnnounceIP
	}
	return membership.Settings{
		NodeTimeoutMs:         int64(min(c.NodeTimeoutMs, maxDurationMs)),
		PingIntervalMs:        int64(min(c.PingIntervalMs, maxDurationMs)),
		ManualTimeoutMs:       int64(c.ManualFailoverTimeoutMs),
		BanMs:                 int64(min(c.BlacklistTTLSec, maxDurationMs)) * 1000,
		ReplicaValidityFactor: int64(c.ReplicaValidityFactor),
		ReplPingPeriodMs:      int64(cfg.Replication.PingPeriodSec) * 1000,
		MigrationBarrier:      c.MigrationBarrier,
		AllowReplicaMigration: c.AllowReplicaMigration,
		RequireFullCoverage:   c.RequireFullCoverage,
		NoFailover:            c.ReplicaNoFailover,

		IP:        ip.Unmap(),
		IPName:    ipName,
		Port:      uint16(cmp.Or(c.AnnouncePort, cfg.Port)),
		TLSPort:   uint16(cmp.Or(c.AnnounceTLSPort, cfg.TLS.Port)),
		BusPort:   uint16(cmp.Or(c.AnnounceBusPort, n.busPort)),
		Hostname:  c.AnnounceHostname,
		HumanName: c.AnnounceHumanName,
		TLS:       cfg.TLS.Cluster,
	}
}
