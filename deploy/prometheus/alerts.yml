groups:
  - name: tablekin
    rules:
      - record: tablekin:consumer_lag_messages:sum
        expr: sum(max by (topic, partition) (tablekin_consumer_lag_messages))
      - alert: TablekinDown
        expr: up{job="tablekin"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: A tablekin process is not answering scrapes.
          runbook: docs/operations.md#tablekindown
      - alert: TablekinStoreUnreachable
        expr: min(tablekin_store_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Tablekin cannot reach its store.
          runbook: docs/operations.md#tablekinstoreunreachable
      - alert: TablekinWritesFailing
        expr: sum(increase(tablekin_store_write_failures_total[5m])) > 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Tablekin cannot write to its store.
          runbook: docs/operations.md#tablekinwritesfailing
      - alert: TablekinConsumerBehind
        expr: tablekin:consumer_lag_messages:sum > 1000
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Table events are piling up in Kafka.
          runbook: docs/operations.md#tablekinconsumerbehind
      - alert: TablekinSuggestionsLate
        expr: >-
          histogram_quantile(0.95, sum by (le) (rate(tablekin_landing_duration_seconds_bucket[10m]))) > 60
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: New tables wait over a minute for suggestions.
          runbook: docs/operations.md#tablekinsuggestionslate
      - alert: TablekinDeadLetters
        expr: >-
          sum(increase(tablekin_dead_letters_total[15m])) > 0
          or sum(tablekin_dead_letters_total unless tablekin_dead_letters_total offset 15m) > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: Events are going to the dead-letter topic.
          runbook: docs/operations.md#tablekindeadletters
      - alert: TablekinDeliveriesFailing
        expr: >-
          sum by (sink) (rate(tablekin_deliveries_total{outcome!="delivered"}[10m])) > 0
          unless sum by (sink) (rate(tablekin_deliveries_total{outcome="delivered"}[10m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Suggestions are not reaching a catalog or webhook.
          runbook: docs/operations.md#tablekindeliveriesfailing
      - alert: TablekinServerErrors
        expr: >-
          sum(rate(tablekin_http_request_duration_seconds_count{status=~"5..", route!="/readyz"}[5m])) / sum(rate(tablekin_http_request_duration_seconds_count[5m])) > 0.02
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Over 2% of requests fail.
          runbook: docs/operations.md#tablekinservererrors
      - alert: TablekinQueriesSlow
        expr: >-
          histogram_quantile(0.99, sum by (le) (rate(tablekin_query_duration_seconds_bucket[10m]))) > 0.5
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Queries take over half a second at p99.
          runbook: docs/operations.md#tablekinqueriesslow
      - alert: TablekinSuggestionsDismissed
        expr: >-
          sum(increase(tablekin_feedback_total{verdict="dismissed"}[1d])) > 20
          and sum(increase(tablekin_feedback_total{verdict="dismissed"}[1d])) > sum(increase(tablekin_feedback_total{verdict="accepted"}[1d]))
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Users dismiss more suggestions than they accept.
          runbook: docs/operations.md#tablekinsuggestionsdismissed
      - alert: TablekinCoverageDropped
        expr: >-
          max(tablekin_confident_tables_ratio) < 0.5 * max(avg_over_time(tablekin_confident_tables_ratio[1d]))
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The share of tables with a suggestion has halved.
          runbook: docs/operations.md#tablekincoveragedropped
      - alert: TablekinTrainingFailed
        expr: sum(increase(tablekin_training_runs_total{outcome="failed"}[6h])) > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: A scheduled training run failed.
          runbook: docs/operations.md#tablekintrainingfailed
      - alert: TablekinReembeddingStuck
        expr: >-
          max(tablekin_reembedding_active) == 1
          and max(delta(tablekin_reembedding_progress_ratio[10m])) <= 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A new index is being built, but is making no progress.
          runbook: docs/operations.md#tablekinreembeddingstuck
