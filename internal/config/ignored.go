package config

var noYesLocal = oneOf("no", "yes", "local")

// ignoredSettings are the directives of Redis 7.0 and 7.2 that it is safe to do without.
var ignoredSettings = []setting{
	// The allocator, hash tables and threads.
	ignore("activedefrag", yesNo, "no"),
	ignore("active-defrag-cycle-max", number, "25"),
	ignore("active-defrag-cycle-min", number, "1"),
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
	ignore("server_cpulist", anyText, "").fixed(),
	ignore("bio_cpulist", anyText, "").fixed(),
	ignore("aof_rewrite_cpulist", anyText, "").fixed(),
	ignore("bgsave_cpulist", anyText, "").fixed(),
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

	// How files are written and checked.
	ignore("aof-rewrite-incremental-fsync", yesNo, "yes"),
	ignore("aof-use-rdb-preamble", yesNo, "yes"),
	ignore("rdb-save-incremental-fsync", yesNo, "yes"),
	ignore("rdbchecksum", yesNo, "yes").fixed(),
	ignore("sanitize-dump-payload", oneOf("no", "yes", "clients"), "no"),

	// How replicas are fed.
	ignore("repl-disable-tcp-nodelay", yesNo, "no"),
	ignore("repl-diskless-sync", yesNo, "yes"),
	ignore("repl-diskless-sync-delay", number, "5"),
	ignore("repl-diskless-sync-max-replicas", number, "0"),
	ignore("replica-lazy-flush slave-lazy-flush", yesNo, "no"),

	// What these would unlock stays locked.
	ignore("enable-debug-command", noYesLocal, "no").fixed(),
	ignore("enable-module-command", noYesLocal, "no").fixed(),

	// Go's crypto/tls always chooses the cipher, has no finite-field Diffie-Hellman, and keeps no sessions but tickets.
	ignore("tls-prefer-server-ciphers", yesNo, "no"),
	ignore("tls-dh-params-file", anyText, ""),
	ignore("tls-session-cache-size", number, "20480"),
	ignore("tls-session-cache-timeout", number, "300"),

	// These count only with cluster-enabled, which is refused.
	ignore("cluster-allow-pubsubshard-when-down", yesNo, "yes"),
	ignore("cluster-allow-reads-when-down", yesNo, "no"),
	ignore("cluster-allow-replica-migration", yesNo, "yes"),
	ignore("cluster-announce-bus-port", number, "0"),
	ignore("cluster-announce-hostname", anyText, ""),
	ignore("cluster-announce-human-nodename", anyText, ""),
	ignore("cluster-announce-ip", anyText, ""),
	ignore("cluster-announce-port", number, "0"),
	ignore("cluster-announce-tls-port", number, "0"),
	ignore("cluster-config-file", anyText, "nodes.conf").fixed(),
	ignore("cluster-link-sendbuf-limit", amount, "0"),
	ignore("cluster-migration-barrier", number, "1"),
	ignore("cluster-node-timeout", number, "15000"),
	ignore("cluster-port", number, "0").fixed(),
	ignore("cluster-preferred-endpoint-type", oneOf("ip", "hostname", "unknown-endpoint"), "ip"),
	ignore("cluster-replica-no-failover cluster-slave-no-failover", yesNo, "no"),
	ignore("cluster-replica-validity-factor cluster-slave-validity-factor", number, "10"),
	ignore("cluster-require-full-coverage", yesNo, "yes"),
	ignore("tls-cluster", yesNo, "no"),

	// Redis's aids to its own tests, and leftovers that it ignores too.
	ignore("key-load-delay", number, "0"),
	ignore("rdb-key-save-delay", number, "0"),
	ignore("loading-process-events-interval-bytes", amount, "2097152"),
	ignore("use-exit-on-panic", yesNo, "no"),
	ignore("watchdog-period", number, "0"),
	ignore("list-max-ziplist-entries", number, "512"),
	ignore("list-max-ziplist-value", number, "64"),
	ignore("lua-replicate-commands", yesNo, "yes"),
}
