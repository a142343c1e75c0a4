# Needs TABLEKIN_MODELS to name a bucket, so that the other pods can fetch what this one trains.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: tablekin-train
spec:
  schedule: 0 3 * * 0
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            seccompProfile: { type: RuntimeDefault }
          tolerations:
            - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
          containers:
            - name: train
              image: tablekin-trainer
              args: [bin/tablekin.js, train]
              envFrom:
                - configMapRef: { name: tablekin }
                - secretRef: { name: tablekin }
              resources:
                requests: { cpu: '4', memory: 8Gi }
                limits: { memory: 16Gi, nvidia.com/gpu: 1 }
              securityContext:
                allowPrivilegeEscalation: false
                capabilities: { drop: [ALL] }
