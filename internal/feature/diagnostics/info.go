package diagnostics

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
)

const (
	secondsPerDay = 24 * 60 * 60
	// activeMs is how long a client counts as active after it has been served.
	activeMs = 512
)

func (d *Diagnostics) addInfo() {
	runID, startMs := newRunID(), d.Store.NowMs()
	d.Info.Add(info.Server, func(f *info.Fields) { d.serverInfo(f, runID, startMs) })
	d.Info.Add(info.Clients, d.clientsInfo)
	d.Info.Add(info.Memory, d.memory.WriteInfo)
	d.Info.Add(info.Stats, d.statsInfo)
	d.Info.Add(info.Stats, d.rates.writeInfo)
	d.Info.Add(info.CPU, info.WriteCPU)
	d.Info.Add(info.CommandStats, d.commandStatsInfo)
	d.Info.Add(info.ErrorStats, d.errorStatsInfo)
	d.Info.Add(info.LatencyStats, d.latency.WriteInfo)
	d.Info.Add(info.Cluster, func(f *info.Fields) { f.Flag("cluster_enabled", d.Config.Cluster.Enabled) })
	d.Info.Add(info.Keyspace, d.keyspaceInfo)
	d.Info.OnReset(func() {
		d.Dispatcher.ResetStats()
		d.Store.Stats, d.Clients.Stats = store.Stats{}, client.Stats{}
		d.rates.reset()
		d.logs.slowStats = command.SlowStats{}
		d.memory.peakBytes = 0
	})
}

func newRunID() string {
	var id [20]byte
	_, _ = rand.Read(id[:]) // documented never to fail
	return hex.EncodeToString(id[:])
}

func (d *Diagnostics) serverInfo(f *info.Fields, runID string, startMs int64) {
	f.Text("redis_version", version.Redis)
	f.Text("miniredis_version", version.Miniredis)
	f.Text("redis_mode", d.Config.Cluster.Mode())
	info.WriteProcess(f)
	f.Text("run_id", runID)
	f.Int("tcp_port", int64(d.Config.Port))
	f.Int("server_time_usec", d.Store.NowMs()*1000)
	uptimeSec := max(d.Store.NowMs()-startMs, 0) / 1000
	f.Int("uptime_in_seconds", uptimeSec)
	f.Int("uptime_in_days", uptimeSec/secondsPerDay)
	f.Text("config_file", d.Config.Process.File)
	f.Flag("io_threads_active", false)
}

func (d *Diagnostics) clientsInfo(f *info.Fields) {
	f.Int("connected_clients", int64(d.Clients.Len()))
	if !d.Config.Cluster.Enabled {
		f.Int("cluster_connections", 0)
	}
	f.Int("maxclients", int64(d.Config.MaxClients))
	mostInput, mostOutput, subscribers, active := 0, 0, 0, 0
	for c := range d.Clients.Each() {
		inputBytes, outputBytes := c.Buffered()
		mostInput, mostOutput = max(mostInput, inputBytes), max(mostOutput, outputBytes)
		if c.Mode&client.Subscribed != 0 {
			subscribers++
		}
		if d.Store.NowMs()-c.ActiveMs < activeMs || c == d.Dispatcher.Current() {
			active++
		}
	}
	f.Int("client_recent_max_input_buffer", int64(mostInput))
	f.Int("client_recent_max_output_buffer", int64(mostOutput))
	f.Int("pubsub_clients", int64(subscribers))
	f.Int("active_clients", int64(active))
}

func (d *Diagnostics) statsInfo(f *info.Fields) {
	f.Int("total_connections_received", d.Clients.Stats.Accepted)
	f.Int("total_commands_processed", d.Dispatcher.Stats.Commands)
	f.Int("rejected_connections", d.Clients.Stats.Rejected)
	f.Int("expired_subkeys", d.Store.Stats.ExpiredFields)
	f.Int("expired_keys", d.Store.Stats.Expired)
	f.Int("keyspace_hits", d.Store.Stats.Hits)
	f.Int("keyspace_misses", d.Store.Stats.Misses)
	f.Int("latest_fork_usec", 0)
	f.Int("total_forks", 0)
	f.Int("total_error_replies", d.Dispatcher.Stats.ErrorReplies)
	f.Int("client_query_buffer_limit_disconnections", d.Clients.Stats.InputLimitDrops)
	f.Int("client_output_buffer_limit_disconnections", d.Clients.Stats.OutputLimitDrops)
	slow := d.logs.slowStats
	f.Int("slowlog_commands_count", slow.Calls)
	f.Decimal("slowlog_commands_time_ms_max", slow.Longest.Seconds()*1e3)
	f.Decimal("slowlog_commands_time_ms_sum", slow.Time.Seconds()*1e3)
}

func (d *Diagnostics) commandStatsInfo(f *info.Fields) {
	for _, spec := range d.Table.AllWithSubcommands() {
		if stats := spec.Stats; stats != (command.Stats{}) {
			usecPerCall := stats.Time.Seconds() * 1e6 / float64(max(stats.Calls, 1))
			text := fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
				stats.Calls, stats.Time.Microseconds(), usecPerCall, stats.Rejected, stats.Failed)
			if slow := stats.Slow; slow.Calls > 0 {
				text += fmt.Sprintf(",slowlog_count=%d,slowlog_time_ms_sum=%.2f,slowlog_time_ms_max=%.2f",
					slow.Calls, slow.Time.Seconds()*1e3, slow.Longest.Seconds()*1e3)
			}
			f.Text("cmdstat_"+spec.Name, text)
		}
	}
}

func (d *Diagnostics) errorStatsInfo(f *info.Fields) {
	counts := d.Dispatcher.Stats.Errors
	for _, code := range slices.Sorted(maps.Keys(counts)) {
		f.Text("errorstat_"+code, fmt.Sprintf("count=%d", counts[code]))
	}
}

func (d *Diagnostics) keyspaceInfo(f *info.Fields) {
	for _, db := range d.Store.DBs() {
		if db.Len() > 0 {
			expiring, meanTTLMs := db.Expiring()
			f.Text(fmt.Sprintf("db%d", db.Index()), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%d,subexpiry=%d",
				db.Len(), expiring, meanTTLMs, db.HashesWithDeadlines()))
		}
	}
}
