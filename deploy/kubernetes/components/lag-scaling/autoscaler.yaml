# Needs an external metrics adapter, such as prometheus-adapter, that serves tablekin:consumer_lag_messages:sum
# (a recording rule in deploy/prometheus/alerts.yml) under the name below.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: tablekin-indexer
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: tablekin-indexer }
  minReplicas: 1
  # More indexers than the topic has partitions would sit idle.
  maxReplicas: 12
  metrics:
    - type: External
      external:
        metric: { name: tablekin_consumer_lag }
        target: { type: AverageValue, averageValue: '1000' }
  behavior:
    scaleDown: { stabilizationWindowSeconds: 600 }
