package server

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"

	"miniredis/internal/base/version"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/info"
	"miniredis/internal/data/store"
	"miniredis/internal/feature/diagnostics"
)

const secondsPerDay = 24 * 60 * 60

// wireInfo adds the fields of INFO that belong to no one feature.
func (s *Server) wireInfo() {
	s.memory = &diagnostics.Memory{Store: s.store, Buffers: s.bufferBytes}
	runID, startMs, load := newRunID(), s.store.NowMs(), newLoadSampler(s)
	s.info.Add(info.Server, func(f *info.Fields) { s.serverInfo(f, runID, startMs) })
	s.info.Add(info.Clients, s.clientsInfo)
	s.info.Add(info.Memory, s.memory.WriteInfo)
	s.info.Add(info.Stats, s.statsInfo)
	s.info.Add(info.Stats, load.writeInfo)
	s.info.Add(info.CPU, info.WriteCPU)
	s.info.Add(info.CommandStats, s.commandStatsInfo)
	s.info.Add(info.ErrorStats, s.errorStatsInfo)
	s.info.Add(info.Cluster, func(f *info.Fields) { f.Flag("cluster_enabled", false) })
	s.info.Add(info.Keyspace, s.keyspaceInfo)
	s.info.OnReset(func() {
		s.dispatcher.ResetStats()
		s.store.Stats, s.clients.Stats = store.Stats{}, client.Stats{}
		load.reset()
		s.memory.ResetPeak()
	})
}

func newRunID() string {
	var id [20]byte
	_, _ = rand.Read(id[:]) // documented never to fail
	return hex.EncodeToString(id[:])
}

func (s *Server) serverInfo(f *info.Fields, runID string, startMs int64) {
	f.Text("redis_version", version.Redis)
	f.Text("miniredis_version", version.Miniredis)
	f.Text("redis_mode", "standalone")
	info.WriteProcess(f)
	f.Text("run_id", runID)
	f.Int("tcp_port", int64(s.config.Port))
	f.Int("server_time_usec", s.store.NowMs()*1000)
	uptimeSec := max(s.store.NowMs()-startMs, 0) / 1000
	f.Int("uptime_in_seconds", uptimeSec)
	f.Int("uptime_in_days", uptimeSec/secondsPerDay)
	f.Text("config_file", s.config.Process.File)
	f.Flag("io_threads_active", false)
}

func (s *Server) clientsInfo(f *info.Fields) {
	f.Int("connected_clients", int64(s.clients.Len()))
	f.Int("cluster_connections", 0)
	f.Int("maxclients", int64(s.config.MaxClients))
	mostInput, mostOutput, subscribers := 0, 0, 0
	for c := range s.clients.Each() {
		inputBytes, outputBytes := c.Buffered()
		mostInput, mostOutput = max(mostInput, inputBytes), max(mostOutput, outputBytes)
		if c.Mode&client.Subscribed != 0 {
			subscribers++
		}
	}
	f.Int("client_recent_max_input_buffer", int64(mostInput))
	f.Int("client_recent_max_output_buffer", int64(mostOutput))
	f.Int("pubsub_clients", int64(subscribers))
}

func (s *Server) statsInfo(f *info.Fields) {
	f.Int("total_connections_received", s.clients.Stats.Accepted)
	f.Int("total_commands_processed", s.dispatcher.Stats.Commands)
	f.Int("rejected_connections", s.clients.Stats.Rejected)
	f.Int("expired_keys", s.store.Stats.Expired)
	f.Int("keyspace_hits", s.store.Stats.Hits)
	f.Int("keyspace_misses", s.store.Stats.Misses)
	f.Int("latest_fork_usec", 0)
	f.Int("total_forks", 0)
	f.Int("total_error_replies", s.dispatcher.Stats.ErrorReplies)
	f.Int("client_query_buffer_limit_disconnections", s.clients.Stats.InputLimitDrops)
	f.Int("client_output_buffer_limit_disconnections", s.clients.Stats.OutputLimitDrops)
}

func (s *Server) commandStatsInfo(f *info.Fields) {
	for _, spec := range s.table.AllWithSubcommands() {
		if stats := spec.Stats; stats != (command.Stats{}) {
			usecPerCall := stats.Time.Seconds() * 1e6 / float64(max(stats.Calls, 1))
			f.Text("cmdstat_"+spec.Name, fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
				stats.Calls, stats.Time.Microseconds(), usecPerCall, stats.Rejected, stats.Failed))
		}
	}
}

func (s *Server) errorStatsInfo(f *info.Fields) {
	counts := s.dispatcher.Stats.Errors
	for _, code := range slices.Sorted(maps.Keys(counts)) {
		f.Text("errorstat_"+code, fmt.Sprintf("count=%d", counts[code]))
	}
}

func (s *Server) keyspaceInfo(f *info.Fields) {
	for _, db := range s.store.DBs() {
		if db.Len() > 0 {
			expiring, meanTTLMs := db.Expiring()
			f.Text(fmt.Sprintf("db%d", db.Index()), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%d", db.Len(), expiring, meanTTLMs))
		}
	}
}
