# Needs Kafka, Qdrant, and a Secret named tablekin that holds TABLEKIN_TOKEN and any other credentials.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [api.yaml, indexer.yaml]
patches:
  - path: pod.patch.yaml
    target: { kind: Deployment }
configMapGenerator:
  - name: tablekin
    literals:
      - TABLEKIN_KAFKA_BROKERS=kafka:9092
      - TABLEKIN_QDRANT_URL=http://qdrant:6333
      # A container sees all of its node's cores, so the default would be too many.
      - TABLEKIN_WORKERS=2
