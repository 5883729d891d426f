package metrics

import (
	"net"
	"regexp"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
)

const prefix = "miniredis_"

// series says how a field of INFO becomes a metric. A name that ends in _total is a counter.
type series struct{ name, help string }

var plainSeries = map[string]series{
	"uptime_in_seconds":           {"uptime_seconds", "Time since the start."},
	"io_uring":                    {"io_uring", "1 if socket calls go through io_uring."},
	"connected_clients":           {"connected_clients", "Clients connected."},
	"blocked_clients":             {"blocked_clients", "Clients that wait in a blocking command."},
	"maxclients":                  {"max_clients", "The limit on clients."},
	"used_memory":                 {"memory_used_bytes", "Memory in data, client buffers and the server's own tables."},
	"used_memory_rss":             {"memory_resident_bytes", "Resident memory of the process."},
	"maxmemory":                   {"memory_max_bytes", "The memory limit, or 0."},
	"mem_not_counted_for_evict":   {"memory_not_counted_bytes", "The part of the used memory that the limit leaves out."},
	"maxmemory_policy":            {"eviction_enabled", "0 if maxmemory-policy is noeviction."},
	"loading":                     {"loading", "1 while data is being loaded."},
	"rdb_changes_since_last_save": {"changes_since_last_save", "Changes that no snapshot holds."},
	"rdb_last_save_time":          {"last_save_timestamp_seconds", "When the last snapshot was saved."},
	"rdb_bgsave_in_progress":      {"save_in_progress", "1 while a snapshot is being saved."},
	"rdb_last_bgsave_status":      {"last_save_ok", "0 if the last snapshot failed."},
	"aof_enabled":                 {"aof_enabled", "1 if the append-only log is on."},
	"aof_current_size":            {"aof_size_bytes", "Size of the append-only log."},
	"aof_last_write_status":       {"aof_last_write_ok", "0 if the last write to the log failed."},
	"aof_last_bgrewrite_status":   {"aof_last_rewrite_ok", "0 if the last rewrite of the log failed."},
	"total_connections_received":  {"connections_received_total", "Connections accepted."},
	"rejected_connections":        {"connections_rejected_total", "Connections refused."},
	"total_commands_processed":    {"commands_processed_total", "Commands run."},
	"total_net_input_bytes":       {"net_input_bytes_total", "Bytes received."},
	"total_net_output_bytes":      {"net_output_bytes_total", "Bytes sent."},
	"expired_keys":                {"expired_keys_total", "Keys that expired."},
	"evicted_keys":                {"evicted_keys_total", "Keys evicted at the memory limit."},
	"keyspace_hits":               {"keyspace_hits_total", "Lookups that found their key."},
	"keyspace_misses":             {"keyspace_misses_total", "Lookups that did not."},
	"pubsub_channels":             {"pubsub_channels", "Channels with a subscriber."},
	"connected_slaves":            {"connected_replicas", "Replicas attached."},
	"master_repl_offset":          {"replication_offset_bytes", "Position in the stream of replication."},
	"unexpected_error_replies":    {"unexpected_error_replies_total", "Commands from the primary or the log that failed."},
	"master_link_status":          {"primary_link_up", "On a replica, 1 while it follows its primary."},

	"cluster_up":                  {"cluster_up", "On a cluster's node, 1 while it counts the cluster as up."},
	"cluster_slots_ok":            {"cluster_slots_ok", "Slots whose primary is neither suspected nor failed, of 16384."},
	"cluster_my_slots":            {"cluster_owned_slots", "Slots that this node owns."},
	"cluster_known_nodes":         {"cluster_known_nodes", "Nodes that this node knows, itself included."},
	"cluster_config_save_failing": {"cluster_config_save_failing", "1 if the last save of nodes.conf failed."},
}

// labelledSeries come from fields, such as cmdstat_get:calls=1,usec=2, whose names end in a label's value.
var labelledSeries = []struct {
	fieldPrefix, label, part string
	scale                    float64
	series
}{
	{"cmdstat_", "command", "calls", 1, series{"command_calls_total", "Calls of a command."}},
	{"cmdstat_", "command", "usec", 1e-6, series{"command_seconds_total", "Time spent in a command."}},
	{"cmdstat_", "command", "failed_calls", 1, series{"command_failures_total", "Calls that ran and gave an error."}},
	{"cmdstat_", "command", "rejected_calls", 1, series{"command_rejections_total", "Calls refused before they ran."}},
	{"errorstat_", "code", "count", 1, series{"errors_total", "Error replies, by their first word."}},
	{"db", "db", "keys", 1, series{"keys", "Keys in a database."}},
	{"db", "db", "expires", 1, series{"expiring_keys", "Keys with a deadline."}},
}

var replicaOffset = series{"replica_offset_bytes", "On a primary, the position that an online replica has acknowledged."}

var onlineReplica = regexp.MustCompile(`^slave\d+:ip=(.*),port=(\d+),state=online,offset=(\d+),`)

// refusalsAtZero stand in until INFO has these codes. Prometheus sees no increase in a counter's first sample.
const refusalsAtZero = "\r\nerrorstat_OOM:count=0\r\nerrorstat_MISCONF:count=0\r\nerrorstat_NOREPLICAS:count=0"

var stateNumbers = map[string]string{"ok": "1", "err": "0", "up": "1", "down": "0"}

// infoCollector turns INFO into metrics at each scrape.
type infoCollector struct {
	info func(section string) (string, error)
}

// Describe names nothing, since the fields come and go.
func (infoCollector) Describe(chan<- *prometheus.Desc) {}

func (c infoCollector) Collect(out chan<- prometheus.Metric) {
	text, err := c.info("everything")
	if err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
		return
	}
	seen := map[string]bool{}
	for line := range strings.SplitSeq(text+refusalsAtZero, "\r\n") {
		// A script chooses its error codes, and a replica its address. Two that come out alike must not fail the scrape.
		line = strings.ToValidUTF8(line, "?")
		if match := onlineReplica.FindStringSubmatch(line); match != nil {
			address := net.JoinHostPort(match[1], match[2])
			if !seen[address] {
				seen[address] = true
				replicaOffset.send(out, match[3], 1, prometheus.Labels{"replica": address})
			}
			continue
		}
		field, value, _ := strings.Cut(line, ":")
		if !seen[field] {
			seen[field] = true
			collectField(out, field, value)
		}
	}
}

func collectField(out chan<- prometheus.Metric, field, value string) {
	if s, known := plainSeries[field]; known {
		if number, isState := stateNumbers[value]; isState {
			value = number
		} else if field == "maxmemory_policy" {
			value = evicts(value)
		}
		s.send(out, value, 1, nil)
		return
	}
	for _, s := range labelledSeries {
		label, matches := strings.CutPrefix(field, s.fieldPrefix)
		for part := range strings.SplitSeq(value, ",") {
			if number, found := strings.CutPrefix(part, s.part+"="); found && matches {
				s.send(out, number, s.scale, prometheus.Labels{s.label: label})
			}
		}
	}
}

func evicts(policy string) string {
	if policy == "noeviction" {
		return "0"
	}
	return "1"
}

func (s series) send(out chan<- prometheus.Metric, text string, scale float64, labels prometheus.Labels) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(s.name, "_total") {
		kind = prometheus.CounterValue
	}
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(prefix+s.name, s.help, nil, labels), kind, number*scale)
	}
}
