package cluster

import (
	"cmp"
	"context"
	"log/slog"

	"miniredis/internal/cluster/membership"
	"miniredis/internal/config"
)

// host implements membership.Host, and keeps those methods out of a Node's own.
type host struct{ *Node }

func (h host) Save() error {
	h.file.changed()
	return h.file.sync()
}

func (h host) SaveSoon() { h.file.changed() }

func (h host) Follow(primary *membership.Node) {
	// Another shard's keys must not pass for a copy of this one's in an election.
	if primary.ShardID != h.dataShard {
		h.dataShard = primary.ShardID
		h.Replication.ForgetHistory()
	}
	h.lostSlots.abandon()
	h.Replication.SetPrimary(h.replicationEndpoint(primary))
}

func (n *Node) replicationEndpoint(primary *membership.Node) config.Endpoint {
	return config.Endpoint{Host: cmp.Or(primary.Address(), "?"), Port: int(primary.ClientPort(n.core.Config.TLS.Replication))}
}

func (h host) Lead() { h.Replication.SetPrimary(config.Endpoint{}) }

func (h host) ReplicationOffset() uint64 { return uint64(h.Replication.Offset()) }

func (h host) DataAgeMs() (ageMs int64, synced bool) {
	return h.Replication.DataAgeMs(), h.Replication.InStream()
}

func (h host) PauseWrites() {
	if !h.paused {
		h.paused = true
		h.Pause.HoldWrites()
	}
}

func (h host) ResumeWrites() {
	if h.paused {
		h.paused = false
		h.Pause.Release()
	}
}

func (h host) HasKeys(slot int) bool { return h.lostSlots.db.CountInSlot(slot) > 0 }

func (h host) DropKeys(slot int) { h.lostSlots.add(slot) }

func (h host) LayoutChanged() { h.core.Dispatcher.Later(&h.layoutChange) }

func (h host) Log(level slog.Level, text string) { h.core.Log.Log(context.Background(), level, text) }
