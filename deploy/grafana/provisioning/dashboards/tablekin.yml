apiVersion: 1
providers:
  - name: tablekin
    folder: Tablekin
    type: file
    options:
      path: /var/lib/grafana/dashboards
