# Alert rules for Prometheus: name this file under rule_files.
# MiniredisDown expects "miniredis" in the name of the scrape job.
groups:
  - name: miniredis
    rules:
      - alert: MiniredisDown
        expr: up{job=~".*miniredis.*"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."
          description: It has stopped, is cut off, or is held up by one command. Read its log, and ask /healthz.

      - alert: MiniredisRefusesWrites
        expr: increase(miniredis_errors_total{code=~"OOM|MISCONF|NOREPLICAS"}[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses writes with {{ $labels.code }}."
          description: For OOM, delete keys or add memory. For MISCONF, mend the disk. For NOREPLICAS, bring the replicas back.

      # A cache is meant to be full, so a server that evicts is left out.
      - alert: MiniredisMemoryNearLimit
        expr: (miniredis_memory_used_bytes - miniredis_memory_not_counted_bytes) / (miniredis_memory_max_bytes > 0) > 0.9 and miniredis_eviction_enabled == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses {{ $value | humanizePercentage }} of maxmemory, and may evict nothing."
          description: Writes will be refused at the limit. Raise maxmemory, delete keys, or choose a maxmemory-policy.

      - alert: MiniredisSaveFails
        expr: miniredis_last_save_ok == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot save a snapshot."
          description: Its log names the cause. Free space in dir or mend its permissions, then run BGSAVE.

      - alert: MiniredisLogFails
        expr: (miniredis_aof_last_write_ok == 0 or miniredis_aof_last_rewrite_ok == 0) and miniredis_aof_enabled == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write or rewrite its append-only log."
          description: Its log names the cause. Free space in dir or mend the disk, then run BGREWRITEAOF. Do not restart it first.

      - alert: MiniredisReplicaLinkDown
        expr: miniredis_primary_link_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not follow its primary."
          description: Its data is stale. INFO replication and its log tell a long sync from a fault of the network or of masterauth.

      - alert: MiniredisReplicaLags
        expr: miniredis_replica_offset_bytes < ignoring (replica) group_left miniredis_replication_offset_bytes offset 1m
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Replica {{ $labels.replica }} is over a minute behind {{ $labels.instance }}."
          description: A failover would lose those writes. Check the replica's CPU, its disk and the network between them.

      # A quantile would hide a few long turns among millions of short ones.
      - alert: MiniredisSlowLoop
        expr: increase(miniredis_loop_turn_seconds_count[5m]) - ignoring (le) increase(miniredis_loop_turn_seconds_bucket{le="0.131072"}[5m]) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} often holds up all clients for over 130 ms."
          description: SLOWLOG GET names slow commands. If it has none, look for a slow disk, swapping or a CPU quota.

      - alert: MiniredisRejectsConnections
        expr: increase(miniredis_connections_rejected_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} turns connections away."
          description: Look in CLIENT LIST for a client that leaks them, or raise maxclients and the limit on open files.
