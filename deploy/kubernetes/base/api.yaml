apiVersion: apps/v1
kind: Deployment
metadata:
  name: tablekin-api
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: tablekin, app.kubernetes.io/component: api }
  template:
    metadata:
      labels: { app.kubernetes.io/name: tablekin, app.kubernetes.io/component: api }
    spec:
      containers:
        - name: tablekin
          args: [dist/apps/api/src/main.js]
          resources:
            requests: { cpu: '1', memory: 768Mi }
            limits: { memory: 1536Mi }
---
apiVersion: v1
kind: Service
metadata:
  name: tablekin
spec:
  selector: { app.kubernetes.io/name: tablekin, app.kubernetes.io/component: api }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tablekin-api
spec:
  minAvailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: tablekin, app.kubernetes.io/component: api }
