package interop

import (
	"slices"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// lackedFields are the fields of Redis's INFO that ours does not have, by the reason.
var lackedFields = map[string]string{
	"they describe a build of Redis":                                       "redis_git_sha1 redis_git_dirty redis_build_id monotonic_clock atomicvar_api gcc_version",
	"there is no periodic tick":                                            "hz configured_hz lru_clock",
	"the supervisor is known only to the program, not to the server in it": "process_supervised",
	"they are about jemalloc":                                              "allocator_muzzy allocator_rss_ratio allocator_rss_bytes",
	"there are no modules":                                                 "module module_fork_in_progress module_fork_last_cow_size",
	"nothing forks, so no page is copied":                                  "current_cow_peak current_cow_size_age rdb_last_cow_size aof_last_cow_size",
	"a table is never rehashed":                                            "mem_overhead_db_hashtable_rehashing",
	"expiry follows an index, and takes no samples":                        "expired_stale_perc",
	"a replica keeps no list of the keys that were given a TTL on it":      "slave_expires_tracked_keys",
	"compaction picks pages, and does not try key after key":               "active_defrag_misses active_defrag_key_hits active_defrag_key_misses",
	"clients are not evicted":                                              "evicted_clients",
	"every payload is checked in full":                                     "dump_payload_sanitizations",
	"the loop is not tied to a thread":                                     "used_cpu_sys_main_thread used_cpu_user_main_thread",
	"only a node has links, and there is no atomic slot migration": "mem_cluster_links mem_cluster_slot_migration_output_buffer " +
		"mem_cluster_slot_migration_input_buffer mem_cluster_slot_migration_input_buffer_peak",
	"there are no I/O threads": "io_thread_0 io_threaded_reads_processed io_threaded_writes_processed " +
		"io_threaded_total_prefetch_batches io_threaded_total_prefetch_entries",
	"clients' buffers come from one pool, which mem_clients_normal counts": "reply_buffer_shrinks reply_buffer_expands " +
		"mem_clients_normal_shared mem_clients_normal_unshared",
	"Lua's memory is in Go's heap, which does not tell whose it is": "used_memory_lua used_memory_lua_human used_memory_vm_eval " +
		"used_memory_vm_functions used_memory_vm_total used_memory_vm_total_human",
	"the sizes of all keys would have to be counted on every write": "db0_distrib_strings_sizes",
	"a replica does not receive the stream during a full sync":      "mem_replica_full_sync_buffer",
	"only the totals of replication's traffic are kept":             "instantaneous_input_repl_kbps instantaneous_output_repl_kbps",
}

// infoFields returns the names in INFO, without those that follow from the commands that have run.
func infoFields(t *testing.T, locate locator) (names []string) {
	server := start(t, locate, "--appendonly", "yes")
	ask(t, server, "SET", "k", "v")
	for line := range strings.Lines(ask(t, server, "INFO", "everything").Text) {
		name, _, isField := strings.Cut(line, ":")
		if isField && !strings.HasPrefix(name, "cmdstat_") && !strings.HasPrefix(name, "latency_percentiles_") && !strings.HasPrefix(name, "errorstat_") {
			names = append(names, name)
		}
	}
	return names
}

func TestInfoFields(t *testing.T) {
	ours, redis := infoFields(t, harness.Miniredis), infoFields(t, harness.Redis)
	var lacked []string
	for reason, names := range lackedFields {
		for name := range strings.FieldsSeq(names) {
			lacked = append(lacked, name)
			if slices.Contains(ours, name) || !slices.Contains(redis, name) {
				t.Errorf("%s is listed as lacking (%s), but we have it or Redis does not", name, reason)
			}
		}
	}
	for _, name := range redis {
		if !slices.Contains(ours, name) && !slices.Contains(lacked, name) {
			t.Errorf("INFO lacks %s, and no reason is listed", name)
		}
	}
}
