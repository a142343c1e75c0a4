# Each case is half an hour of health, in which the alert must stay quiet, then half an hour of its fault.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - series: 'up{job="tablekin", instance="a"}'
        values: 1x30 0x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinDown, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinDown
        exp_alerts:
          - exp_labels: { severity: critical, job: tablekin, instance: a }
            exp_annotations:
              summary: A tablekin process is not answering scrapes.
              runbook: docs/operations.md#tablekindown
  - interval: 1m
    input_series:
      - series: 'tablekin_store_up{instance="a"}'
        values: 1x30 0x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinStoreUnreachable, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinStoreUnreachable
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Tablekin cannot reach its store.
              runbook: docs/operations.md#tablekinstoreunreachable
  - interval: 1m
    input_series:
      - series: 'tablekin_store_write_failures_total{instance="a"}'
        values: 0x30 1+1x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinWritesFailing, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinWritesFailing
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Tablekin cannot write to its store.
              runbook: docs/operations.md#tablekinwritesfailing
  - interval: 1m
    input_series:
      - series: 'tablekin_consumer_lag_messages{topic="t", partition="0"}'
        values: 20x30 5000x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinConsumerBehind, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinConsumerBehind
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Table events are piling up in Kafka.
              runbook: docs/operations.md#tablekinconsumerbehind
  - interval: 1m
    input_series:
      - series: 'tablekin_landing_duration_seconds_bucket{le="60"}'
        values: 0+10x30 300x30
      - series: 'tablekin_landing_duration_seconds_bucket{le="300"}'
        values: 0+10x30 310+10x30
      - series: 'tablekin_landing_duration_seconds_bucket{le="+Inf"}'
        values: 0+10x30 310+10x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinSuggestionsLate, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinSuggestionsLate
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: New tables wait over a minute for suggestions.
              runbook: docs/operations.md#tablekinsuggestionslate
  - interval: 1m
    input_series:
      - series: 'tablekin_dead_letters_total{code="bad"}'
        values: _x30 _x25 1x5
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinDeadLetters, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinDeadLetters
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Events are going to the dead-letter topic.
              runbook: docs/operations.md#tablekindeadletters
  - interval: 1m
    input_series:
      - series: 'tablekin_deliveries_total{sink="datahub", outcome="delivered"}'
        values: 0+1x30 30x30
      - series: 'tablekin_deliveries_total{sink="datahub", outcome="retried"}'
        values: 0+1x30 31+1x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinDeliveriesFailing, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinDeliveriesFailing
        exp_alerts:
          - exp_labels: { severity: warning, sink: datahub }
            exp_annotations:
              summary: Suggestions are not reaching a catalog or webhook.
              runbook: docs/operations.md#tablekindeliveriesfailing
  - interval: 1m
    input_series:
      - series: 'tablekin_http_request_duration_seconds_count{status="200"}'
        values: 0+100x30 3100+100x30
      - series: 'tablekin_http_request_duration_seconds_count{status="500"}'
        values: 0+1x30 50+20x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinServerErrors, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinServerErrors
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Over 2% of requests fail.
              runbook: docs/operations.md#tablekinservererrors
  - interval: 1m
    input_series:
      - series: 'tablekin_query_duration_seconds_bucket{le="0.5"}'
        values: 0+10x30 305+5x30
      - series: 'tablekin_query_duration_seconds_bucket{le="1"}'
        values: 0+10x30 310+10x30
      - series: 'tablekin_query_duration_seconds_bucket{le="+Inf"}'
        values: 0+10x30 310+10x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinQueriesSlow, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinQueriesSlow
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Queries take over half a second at p99.
              runbook: docs/operations.md#tablekinqueriesslow
  - interval: 1m
    input_series:
      - series: 'tablekin_feedback_total{verdict="accepted"}'
        values: 0+2x30 60x30
      - series: 'tablekin_feedback_total{verdict="dismissed"}'
        values: 0+1x30 35+5x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinSuggestionsDismissed, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinSuggestionsDismissed
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Users dismiss more suggestions than they accept.
              runbook: docs/operations.md#tablekinsuggestionsdismissed
  - interval: 1m
    input_series:
      - series: 'tablekin_confident_tables_ratio'
        values: 0.8x30 0.1x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinCoverageDropped, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinCoverageDropped
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: The share of tables with a suggestion has halved.
              runbook: docs/operations.md#tablekincoveragedropped
  - interval: 1m
    input_series:
      - series: 'tablekin_training_runs_total{outcome="failed"}'
        values: 0x30 1x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinTrainingFailed, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinTrainingFailed
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A scheduled training run failed.
              runbook: docs/operations.md#tablekintrainingfailed
  - interval: 1m
    input_series:
      - series: 'tablekin_reembedding_active'
        values: 1x30 1x30
      - series: 'tablekin_reembedding_progress_ratio'
        values: 0+0.01x30 0.3x30
    alert_rule_test:
      - { eval_time: 30m, alertname: TablekinReembeddingStuck, exp_alerts: [] }
      - eval_time: 60m
        alertname: TablekinReembeddingStuck
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A new index is being built, but is making no progress.
              runbook: docs/operations.md#tablekinreembeddingstuck
