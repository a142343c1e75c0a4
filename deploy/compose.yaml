# The distributed stack on one machine. See docs/deployment.md.
name: tablekin

x-tablekin: &tablekin
  image: tablekin
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  stop_grace_period: 60s
  environment:
    TABLEKIN_TOKEN: ${TABLEKIN_TOKEN:?set TABLEKIN_TOKEN}
    TABLEKIN_READ_TOKEN: ${TABLEKIN_READ_TOKEN:?set TABLEKIN_READ_TOKEN}
    TABLEKIN_KAFKA_BROKERS: kafka:19092
    TABLEKIN_QDRANT_URL: http://qdrant:6333
    TABLEKIN_QDRANT_API_KEY: ${QDRANT_API_KEY:?set QDRANT_API_KEY}
    TABLEKIN_ALLOWED_LOCATIONS: file:///lake
    TABLEKIN_TRAINING_SCHEDULE: '@weekly'
  volumes:
    - models:/data
    - ${LAKE:-../examples/lake}:/lake:ro
  depends_on: [kafka, qdrant]
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:7420/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
    interval: 10s

services:
  api:
    <<: *tablekin
    command: [dist/apps/api/src/main.js]
    ports: ['127.0.0.1:7420:7420']

  indexer:
    <<: *tablekin
    command: [dist/apps/indexer/src/main.js]

  trainer:
    <<: *tablekin
    profiles: [training]
    image: tablekin-trainer
    build:
      context: ..
      dockerfile: deploy/Dockerfile.trainer
      additional_contexts: { tablekin: 'service:api' }
    command: [dist/apps/trainer/src/main.js]

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ['127.0.0.1:9092:9092']
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: STACK
      KAFKA_LISTENERS: STACK://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: STACK://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: STACK:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ['kafka:/var/lib/kafka/data']

  qdrant:
    image: qdrant/qdrant:v1.18.3
    restart: unless-stopped
    environment:
      QDRANT__SERVICE__API_KEY: ${QDRANT_API_KEY:?set QDRANT_API_KEY}
      QDRANT__TELEMETRY_DISABLED: 'true'
    volumes: ['qdrant:/qdrant/storage']

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    secrets: [read_token]
    volumes: ['./prometheus:/etc/prometheus:ro', 'prometheus:/prometheus']

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ['127.0.0.1:3000:3000']
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD}
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/var/lib/grafana/dashboards:ro

secrets:
  read_token: { environment: TABLEKIN_READ_TOKEN }

volumes: { models: {}, kafka: {}, qdrant: {}, prometheus: {} }
