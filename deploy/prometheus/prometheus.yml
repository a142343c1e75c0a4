global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: tablekin
    authorization:
      credentials_file: /run/secrets/read_token
    # Compose answers a service's name with the address of each of its replicas.
    dns_sd_configs:
      - names: [api, indexer, trainer]
        type: A
        port: 7420
