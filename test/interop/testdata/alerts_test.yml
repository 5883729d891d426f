# For `promtool test rules`. Each alert is quiet at first, then fires for the faulty servers alone.
rule_files: [../../../cmd/miniredis/packaging/alerts.yml]
tests:
  - input_series:
      - {series: 'up{job="miniredis", instance="dead"}', values: 1 0x5}
      - {series: 'up{job="miniredis", instance="well"}', values: 1x6}
      - {series: 'up{job="other", instance="other"}', values: 0x6}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisDown, eval_time: 1m}
      - alertname: MiniredisDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: miniredis, instance: dead}
            exp_annotations:
              summary: dead does not answer.
              description: It has stopped, is cut off, or is held up by one command. Read its log, and ask /healthz.

  - input_series:
      - {series: 'miniredis_errors_total{instance="full", code="OOM"}', values: 0 0 1x5}
      - {series: 'miniredis_errors_total{instance="earlier", code="OOM"}', values: 9x7}
      - {series: 'miniredis_errors_total{instance="typos", code="ERR"}', values: 0+9x7}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisRefusesWrites, eval_time: 1m}
      - alertname: MiniredisRefusesWrites
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: full, code: OOM}
            exp_annotations:
              summary: full refuses writes with OOM.
              description: For OOM, delete keys or add memory. For MISCONF, mend the disk. For NOREPLICAS, bring the replicas back.

  - input_series:
      - {series: 'miniredis_memory_used_bytes{instance="full"}', values: 95x10}
      - {series: 'miniredis_memory_not_counted_bytes{instance="full"}', values: 0x10}
      - {series: 'miniredis_memory_max_bytes{instance="full"}', values: 100x10}
      - {series: 'miniredis_eviction_enabled{instance="full"}', values: 0x10}
      - {series: 'miniredis_memory_used_bytes{instance="cache"}', values: 99x10}
      - {series: 'miniredis_memory_not_counted_bytes{instance="cache"}', values: 0x10}
      - {series: 'miniredis_memory_max_bytes{instance="cache"}', values: 100x10}
      - {series: 'miniredis_eviction_enabled{instance="cache"}', values: 1x10}
      - {series: 'miniredis_memory_used_bytes{instance="unlimited"}', values: 95x10}
      - {series: 'miniredis_memory_not_counted_bytes{instance="unlimited"}', values: 0x10}
      - {series: 'miniredis_memory_max_bytes{instance="unlimited"}', values: 0x10}
      - {series: 'miniredis_eviction_enabled{instance="unlimited"}', values: 0x10}
      - {series: 'miniredis_memory_used_bytes{instance="backlog"}', values: 95x10}
      - {series: 'miniredis_memory_not_counted_bytes{instance="backlog"}', values: 20x10}
      - {series: 'miniredis_memory_max_bytes{instance="backlog"}', values: 100x10}
      - {series: 'miniredis_eviction_enabled{instance="backlog"}', values: 0x10}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisMemoryNearLimit, eval_time: 4m}
      - alertname: MiniredisMemoryNearLimit
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: full}
            exp_annotations:
              summary: full uses 95% of maxmemory, and may evict nothing.
              description: Writes will be refused at the limit. Raise maxmemory, delete keys, or choose a maxmemory-policy.

  - input_series:
      - {series: 'miniredis_last_save_ok{instance="failing"}', values: 1 0x5}
      - {series: 'miniredis_last_save_ok{instance="mended"}', values: 1 0 1x4}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisSaveFails, eval_time: 1m}
      - alertname: MiniredisSaveFails
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: failing}
            exp_annotations:
              summary: failing cannot save a snapshot.
              description: Its log names the cause. Free space in dir or mend its permissions, then run BGSAVE.

  - input_series:
      - {series: 'miniredis_aof_last_write_ok{instance="write"}', values: 1 0x5}
      - {series: 'miniredis_aof_last_rewrite_ok{instance="write"}', values: 1x6}
      - {series: 'miniredis_aof_enabled{instance="write"}', values: 1x6}
      - {series: 'miniredis_aof_last_write_ok{instance="rewrite"}', values: 1x6}
      - {series: 'miniredis_aof_last_rewrite_ok{instance="rewrite"}', values: 1 0x5}
      - {series: 'miniredis_aof_enabled{instance="rewrite"}', values: 1x6}
      - {series: 'miniredis_aof_last_write_ok{instance="disabled"}', values: 1x6}
      - {series: 'miniredis_aof_last_rewrite_ok{instance="disabled"}', values: 0x6}
      - {series: 'miniredis_aof_enabled{instance="disabled"}', values: 0x6}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisLogFails, eval_time: 1m}
      - alertname: MiniredisLogFails
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: write}
            exp_annotations:
              summary: write cannot write or rewrite its append-only log.
              description: Its log names the cause. Free space in dir or mend the disk, then run BGREWRITEAOF. Do not restart it first.
          - exp_labels: {severity: critical, instance: rewrite}
            exp_annotations:
              summary: rewrite cannot write or rewrite its append-only log.
              description: Its log names the cause. Free space in dir or mend the disk, then run BGREWRITEAOF. Do not restart it first.

  - input_series:
      - {series: 'miniredis_primary_link_up{instance="cut"}', values: 0x10}
      - {series: 'miniredis_primary_link_up{instance="synced"}', values: 0 0 0 1x7}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisReplicaLinkDown, eval_time: 4m}
      - alertname: MiniredisReplicaLinkDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: cut}
            exp_annotations:
              summary: cut does not follow its primary.
              description: Its data is stale. INFO replication and its log tell a long sync from a fault of the network or of masterauth.

  - input_series:
      - {series: 'miniredis_replication_offset_bytes{instance="primary"}', values: 1000+100x10}
      - {series: 'miniredis_replica_offset_bytes{instance="primary", replica="slow"}', values: 1000+10x10}
      - {series: 'miniredis_replica_offset_bytes{instance="primary", replica="close"}', values: 990+100x10}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisReplicaLags, eval_time: 5m}
      - alertname: MiniredisReplicaLags
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: warning, instance: primary, replica: slow}
            exp_annotations:
              summary: Replica slow is over a minute behind primary.
              description: A failover would lose those writes. Check the replica's CPU, its disk and the network between them.

  - input_series:
      - {series: 'miniredis_loop_turn_seconds_count{instance="slow"}', values: 0+1000003x15}
      - {series: 'miniredis_loop_turn_seconds_bucket{instance="slow", le="0.131072"}', values: 0+1000000x15}
      - {series: 'miniredis_loop_turn_seconds_count{instance="once"}', values: 0 1000001+1000000x14}
      - {series: 'miniredis_loop_turn_seconds_bucket{instance="once", le="0.131072"}', values: 0+1000000x15}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisSlowLoop, eval_time: 5m}
      - alertname: MiniredisSlowLoop
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, instance: slow}
            exp_annotations:
              summary: slow often holds up all clients for over 130 ms.
              description: SLOWLOG GET names slow commands. If it has none, look for a slow disk, swapping or a CPU quota.

  - input_series:
      - {series: 'miniredis_connections_rejected_total{instance="crowded"}', values: 0 0 4x5}
      - {series: 'miniredis_connections_rejected_total{instance="restarted"}', values: 7 7 0x5}
    interval: 1m
    alert_rule_test:
      - {alertname: MiniredisRejectsConnections, eval_time: 1m}
      - alertname: MiniredisRejectsConnections
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, instance: crowded}
            exp_annotations:
              summary: crowded turns connections away.
              description: Look in CLIENT LIST for a client that leaks them, or raise maxclients and the limit on open files.
