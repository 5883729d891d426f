package config

var noYesLocal = oneOf("no", "yes", "local")

// ignoredSettings are the directives of Redis and Valkey that it is safe to do without.
var ignoredSettings = []setting{
	// The allocator, hash tables and threads.
	ignore("activedefrag", yesNo, "no"),
	ignore("active-defrag-cycle-max", number, "25"),
	ignore("active-defrag-cycle-min", number, "1"),
	ignore("active-defrag-cycle-us", number, "500"),
	ignore("active-defrag-ignore-bytes", amount, "104857600"),
	ignore("active-defrag-max-scan-fields", number, "1000"),
	ignore("active-defrag-threshold-lower", number, "10"),
	ignore("active-defrag-threshold-upper", number, "100"),
	ignore("active-expire-effort", number, "1"),
	ignore("activerehashing", yesNo, "yes"),
	ignore("jemalloc-bg-thread", yesNo, "yes"),
	ignore("hz", number, "10"),
	ignore("dynamic-hz", yesNo, "yes"),
	ignore("io-threads", number, "1").fixed(),
	ignore("io-threads-do-reads", yesNo, "no").fixed(),
	ignore("io-threads-always-active", yesNo, "no"),
	ignore("events-per-io-thread", number, "2"),
	ignore("min-io-threads-avoid-copy-reply", number, "7"),
	ignore("min-string-size-avoid-copy-reply", amount, "16384"),
	ignore("min-string-size-avoid-copy-reply-threaded", amount, "65536"),
	ignore("lookahead", number, "16"),
	ignore("prefetch-batch-max-size", number, "16"),
	ignore("max-new-connections-per-cycle", number, "10"),
	ignore("max-new-tls-connections-per-cycle", number, "1"),
	ignore("server_cpulist server-cpulist", anyText, "").fixed(),
	ignore("bio_cpulist bio-cpulist", anyText, "").fixed(),
	ignore("aof_rewrite_cpulist aof-rewrite-cpulist", anyText, "").fixed(),
	ignore("bgsave_cpulist bgsave-cpulist", anyText, "").fixed(),
	ignore("lazyexpire-nested-arbitrary-keys", yesNo, "yes"),
	ignore("lazyfree-lazy-eviction", yesNo, "no"),
	ignore("lazyfree-lazy-expire", yesNo, "no"),
	ignore("lazyfree-lazy-server-del", yesNo, "no"),
	ignore("lazyfree-lazy-user-del", yesNo, "no"),
	ignore("lazyfree-lazy-user-flush", yesNo, "no"),
	ignore("maxmemory-eviction-tenacity", number, "10"),
	ignore("oom-score-adj", oneOf("no", "yes", "relative", "absolute"), "no"),
	ignore("oom-score-adj-values", anyWords, "0 200 800"),

	// Looks and diagnostics.
	ignore("always-show-logo", yesNo, "no").fixed(),
	ignore("set-proc-title", yesNo, "yes").fixed(),
	ignore("proc-title-template", anyText, "{title} {listen-addr} {server-mode}"),
	ignore("crash-log-enabled", yesNo, "yes"),
	ignore("crash-memcheck-enabled", yesNo, "yes"),
	ignore("ignore-warnings", anyText, ""),
	ignore("log-timestamp-format", oneOf("legacy", "iso8601", "milliseconds"), "legacy"),
	ignore("key-memory-histograms", yesNo, "no"),
	ignore("availability-zone", anyText, ""),
	ignore("extended-redis-compatibility", yesNo, "no"),

	// Multipath peers fall back to plain TCP, and rdma-port is refused.
	ignore("mptcp", yesNo, "no").fixed(),
	ignore("repl-mptcp", yesNo, "no").fixed(),
	ignore("rdma-bind", anyWords, ""),
	ignore("rdma-completion-vector", number, "-1").fixed(),
	ignore("rdma-rx-size", amount, "1048576").fixed(),

	// Types that are missing here: their commands and keys get errors.
	ignore("array-slice-size", number, "4096"),
	ignore("array-sparse-kmax", number, "10"),
	ignore("array-sparse-kmin", number, "5"),
	ignore("vset-force-single-threaded-execution", yesNo, "no"),

	// How files are written and checked.
	ignore("aof-rewrite-incremental-fsync", yesNo, "yes"),
	ignore("aof-use-rdb-preamble", yesNo, "yes"),
	ignore("rdb-save-incremental-fsync", yesNo, "yes"),
	ignore("rdbchecksum", yesNo, "yes").fixed(),
	ignore("rdb-version-check", oneOf("strict", "relaxed"), "strict"), // every record is checked, whatever the version
	ignore("sanitize-dump-payload", oneOf("no", "yes", "clients"), "no"),

	// How replicas are fed.
	ignore("repl-disable-tcp-nodelay", yesNo, "no"),
	ignore("repl-diskless-sync", yesNo, "yes"),
	ignore("repl-diskless-sync-delay", number, "5"),
	ignore("repl-diskless-sync-max-replicas", number, "0"),
	ignore("repl-rdb-channel", yesNo, "yes"),
	ignore("dual-channel-replication-enabled", yesNo, "no"),
	ignore("replica-full-sync-buffer-limit", amount, "0"),
	ignore("replica-lazy-flush slave-lazy-flush", yesNo, "no"),

	// What these would unlock stays locked.
	ignore("enable-debug-command", noYesLocal, "no").fixed(),
	ignore("enable-module-command", noYesLocal, "no").fixed(),

	// Go's crypto/tls always chooses the cipher, has no finite-field Diffie-Hellman, and keeps no sessions but tickets.
	ignore("tls-prefer-server-ciphers", yesNo, "no"),
	ignore("tls-dh-params-file", anyText, ""),
	ignore("tls-session-cache-size", number, "20480"),
	ignore("tls-session-cache-timeout", number, "300"),

	// Parts of a cluster that are missing here: atomic slot migration, slots' statistics, and Valkey's addresses for clients alone.
	ignore("cluster-announce-client-ipv4", anyText, ""),
	ignore("cluster-announce-client-ipv6", anyText, ""),
	ignore("cluster-announce-client-port", number, "0"),
	ignore("cluster-announce-client-tls-port", number, "0"),
	ignore("cluster-compatibility-sample-ratio", number, "0"),
	ignore("cluster-config-save-behavior", oneOf("sync", "best-effort"), "sync"),
	ignore("cluster-message-gossip-perc", number, "10"),
	ignore("cluster-slot-migration-handoff-max-lag-bytes", amount, "1048576"),
	ignore("cluster-slot-migration-log-max-len", number, "1000"),
	ignore("cluster-slot-migration-max-archived-tasks", number, "32"),
	ignore("cluster-slot-migration-sync-buffer-drain-timeout", number, "60000"),
	ignore("cluster-slot-migration-write-pause-timeout", number, "10000"),
	ignore("cluster-slot-stats-enabled", anyWords, "no"),
	ignore("slot-migration-max-failover-repl-bytes", anyText, "0"),

	// Aids to their own tests, and leftovers that they ignore too.
	ignore("debug-context", anyText, ""),
	ignore("enable-debug-assert", yesNo, "no").fixed(),
	ignore("key-load-delay", number, "0"),
	ignore("rdb-key-save-delay", number, "0"),
	ignore("loading-process-events-interval-bytes", amount, "2097152"),
	ignore("use-exit-on-panic", yesNo, "no"),
	ignore("watchdog-period", number, "0"),
	ignore("list-max-ziplist-entries", number, "512"),
	ignore("list-max-ziplist-value", number, "64"),
	ignore("lua-replicate-commands", yesNo, "yes"),
}
