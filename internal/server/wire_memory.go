package server

import (
	"miniredis/internal/core/info"
	"miniredis/internal/feature/maxmemory"
	"miniredis/kv"
)

// wireMemory connects the memory limit.
func (s *Server) wireMemory() {
	limit := maxmemory.New(maxmemory.Host{
		Loop: s.loop, Store: s.store, Dispatcher: s.dispatcher, Clients: s.clients,
		OtherBytes: func() int64 {
			clientBytes, _ := s.bufferBytes() // evicting keys would only add to the replicas'
			return clientBytes
		},
		// While loading, and on a replica, keys are not the server's to remove.
		Frozen: func() bool { return s.removalsHeld() || s.store.Keyspace().Expiry() != kv.RemoveExpired },
	})
	s.onConfig = append(s.onConfig, func() error {
		limit.Configure(s.config.Memory)
		return nil
	})
	s.onTurnEnd = append(s.onTurnEnd, limit.EndTurn)
	s.info.Add(info.Memory, func(f *info.Fields) {
		f.Bytes("maxmemory", s.config.Memory.MaxBytes)
		f.Text("maxmemory_policy", s.config.Memory.Policy)
	})
	s.info.Add(info.Stats, func(f *info.Fields) { f.Int("evicted_keys", s.store.Stats.Evicted) })
}

// bufferBytes returns the input and output that is held for clients, and for replicas.
func (s *Server) bufferBytes() (clientBytes, replicaBytes int64) {
	stats := s.loop.Stats()
	queuedBytes, historyBytes := s.replication.Buffers()
	return max(0, stats.BufferBytes-stats.SpareBytes-queuedBytes), queuedBytes + historyBytes
}
