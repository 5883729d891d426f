package server

import (
	"crypto/tls"

	"miniredis/internal/core/info"
	"miniredis/internal/feature/blocking"
	"miniredis/internal/replication"
	"miniredis/internal/replication/primary"
)

// wireReplication connects primaries and replicas. It follows wirePersistence, which takes and loads their snapshots.
func (s *Server) wireReplication(waiters *blocking.Waiters) {
	node := replication.New(primary.Host{
		Host: s.dataHost(), Persistence: s.persistence, Waiters: waiters,
		Post: s.post, Paused: s.writesHeld, Stopping: func() bool { return s.stopping },
	}, s.replicationTransport)
	s.replication = node
	s.table.Add(node.Commands()...)
	s.info.Add(info.Replication, node.WriteInfo)
	s.info.Add(info.Stats, node.WriteStats)
	s.info.OnReset(node.ResetStats)
	s.onStart = append(s.onStart, node.Start)
	s.onConfig = append(s.onConfig, node.ApplyConfig)
	s.onTurnEnd = append(s.onTurnEnd, node.EndTurn)
	s.onStop = append(s.onStop, node.Close)
}

func (s *Server) replicationTransport() (*tls.Config, int) {
	if s.tls.toPrimary != nil && s.config.TLS.Port != 0 {
		return s.tls.toPrimary, s.config.TLS.Port
	}
	return s.tls.toPrimary, s.config.Port
}
