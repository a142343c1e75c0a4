# An overlay to copy: put in your own images, bucket and addresses.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tablekin
resources: [../base]
components: [../components/lag-scaling, ../components/gpu-training]
images:
  - { name: tablekin, newName: registry.example/tablekin, newTag: 0.1.0 }
  - { name: tablekin-trainer, newName: registry.example/tablekin-trainer, newTag: 0.1.0 }
configMapGenerator:
  - name: tablekin
    behavior: merge
    literals:
      - TABLEKIN_MODELS=s3://example-bucket/tablekin/models
      - TABLEKIN_ALLOWED_LOCATIONS=s3://example-bucket/lake
