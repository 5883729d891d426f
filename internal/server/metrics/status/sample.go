package status

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"miniredis/internal/core/command"
)

type state string

const (
	answering state = "answering"
	busy      state = "busy"    // a script has passed busy-reply-threshold
	stalled   state = "stalled" // the loop has not answered in time
)

// sample is what /status/data gives. Unless the loop is answering, it has only a state.
type sample struct {
	State state `json:"state"`
	// Seconds is a monotonic clock. Resets counts CONFIG RESETSTAT, across which totals cannot be compared.
	Seconds         float64                  `json:"seconds,omitzero"`
	Resets          int                      `json:"resets,omitzero"`
	Info            infoText                 `json:"info,omitzero"`
	Commands        map[string]commandTotals `json:"commands,omitzero"`
	LatencyTracking bool                     `json:"latencyTracking,omitzero"`
	Latency         histogram                `json:"latency,omitzero"`
	Turns           histogram                `json:"turns,omitzero"`
}

type commandTotals struct {
	Calls   int64   `json:"calls"`
	Seconds float64 `json:"seconds"`
}

// histogram is encoded as the counts of its buckets, by their upper ends in nanoseconds.
type histogram command.Histogram

func (h histogram) MarshalJSON() ([]byte, error) {
	counts, below := map[int64]int64{}, int64(0)
	for limit, total := range (*command.Histogram)(&h).Cumulative() {
		counts[limit.Nanoseconds()], below = total-below, total
	}
	return json.Marshal(counts)
}

var sections = [][]byte{
	[]byte("server"), []byte("clients"), []byte("memory"), []byte("persistence"),
	[]byte("stats"), []byte("replication"), []byte("cluster"), []byte("keyspace"),
}

// The address has no password, so a field is public only if it is listed here.
// Error codes and master_link_error are not: they can quote a key or a value.
var (
	publicFields = strings.Fields(`
		miniredis_version run_id tcp_port uptime_in_seconds server_time_usec
		connected_clients blocked_clients maxclients
		used_memory used_memory_rss maxmemory maxmemory_policy
		total_commands_processed total_error_replies keyspace_hits keyspace_misses evicted_keys eventloop_duration_sum
		loading loading_loaded_perc
		rdb_changes_since_last_save rdb_bgsave_in_progress rdb_last_save_time rdb_last_bgsave_status rdb_saves
		aof_enabled aof_current_size aof_last_write_status aof_rewrite_in_progress aof_last_bgrewrite_status aof_rewrites
		role master_repl_offset master_host master_port master_link_status master_link_halted
		master_sync_in_progress master_last_io_seconds_ago
		cluster_up cluster_my_slots cluster_known_nodes`)
	publicNumberedField = regexp.MustCompile(`^(db|slave)\d+$`)
)

// infoText is INFO's text. It is encoded as an object of the public fields.
type infoText []byte

func (t infoText) MarshalJSON() ([]byte, error) {
	fields := map[string]string{}
	for line := range strings.SplitSeq(string(t), "\r\n") {
		name, value, _ := strings.Cut(line, ":")
		if slices.Contains(publicFields, name) || publicNumberedField.MatchString(name) {
			fields[name] = value
		}
	}
	return json.Marshal(fields)
}
