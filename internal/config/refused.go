package config

// refusedSettings are the directives of Redis and Valkey that must not be ignored.
var refusedSettings = []setting{
	refuse(loadModuleName, anyWords, "", "modules are not implemented").fixed(),
	refuse("lua-enable-deprecated-api lua-enable-insecure-api", yesNo, "no", "Lua's deprecated functions are not implemented").fixed(),
	refuse("socket-mark-id", number, "0", "marking sockets is not implemented").fixed(),
	refuse("rdma-port", number, "0", "RDMA is not implemented"),
	refuse("hash-seed", anyText, "", "each process draws its own seed, so a cursor of SCAN holds on one server only").fixed(),
	refuse("bind-source-addr", anyText, "", "choosing a source address is not implemented"),
	refuse("locale-collate", anyText, "", "strings are ordered by their bytes"),
	refuse("maxmemory-clients", anyText, "0", "clients are limited one by one, by client-query-buffer-limit and client-output-buffer-limit"),
	refuse("shutdown-on-sigint", anyWords, "default", "a signal always acts as a plain SHUTDOWN"),
	refuse("shutdown-on-sigterm", anyWords, "default", "a signal always acts as a plain SHUTDOWN"),

	refuse("aof-disable-auto-gc", yesNo, "no", "keeping replaced log files is not implemented"),
	refuse("aof-timestamp-enabled", yesNo, "no", "timestamps in the log are not implemented"),
	refuse("rdb-del-sync-files", yesNo, "no", "this is not implemented"),

	refuse("replica-ignore-disk-write-errors", yesNo, "no", "a replica whose log fails goes on following, and mends the log when it can"),
	refuse("replica-ignore-maxmemory slave-ignore-maxmemory", yesNo, "yes", "a replica never evicts"),

	refuse("tls-key-file-pass", secret, "", "encrypted keys are not implemented"),
	refuse("tls-client-key-file-pass", secret, "", "encrypted keys are not implemented"),
	refuse("tls-ciphers", anyText, "", "the ciphers are those of Go's crypto/tls"),
	refuse("tls-ciphersuites", anyText, "", "the ciphers are those of Go's crypto/tls"),
}
