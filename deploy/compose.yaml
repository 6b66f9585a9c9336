# The many-machine set-up, with an S3 bucket of your own. Put the variables that it asks for in deploy/.env.
#   docker compose -f deploy/compose.yaml up --scale recognition=2 --scale index=2
name: newsreel

x-settings: &settings
  DATABASE_URL: postgresql://newsreel:${POSTGRES_PASSWORD:?}@database/newsreel
  BROKER_URL: redis://broker/0
  SEARCH_URL: http://search:9200/newsreel
  NEWSREEL_SECRET_KEY: ${NEWSREEL_SECRET_KEY:?}
  NEWSREEL_MEDIA_STORE: ${NEWSREEL_MEDIA_STORE:?such as s3://newsreel}
  AWS_ENDPOINT_URL: ${AWS_ENDPOINT_URL:?}
  AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?}
  AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?}

x-newsreel: &newsreel
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  restart: unless-stopped
  volumes: [cache:/cache]
  depends_on:
    database: { condition: service_healthy }
    broker: { condition: service_started }
    search: { condition: service_healthy }

services:
  front:
    <<: *newsreel
    environment:
      <<: *settings
      NEWSREEL_ROLES: web,clips,nightly,inflow
      NEWSREEL_BACKUP: /backups
    ports: ["127.0.0.1:8000:8000"]
    volumes: [cache:/cache, data:/data, backups:/backups]
  index:
    <<: *newsreel
    environment: { <<: *settings, NEWSREEL_ROLES: index }
  media:
    <<: *newsreel
    environment: { <<: *settings, NEWSREEL_ROLES: media }
  recognition:
    <<: *newsreel
    environment: { <<: *settings, NEWSREEL_ROLES: recognition }
  database:
    image: postgres:17
    restart: unless-stopped
    environment: { POSTGRES_USER: newsreel, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?}" }
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1, -U, newsreel], interval: 5s }
  broker:
    image: valkey/valkey:8
    restart: unless-stopped
  search: # one node, which only these services can reach
    image: opensearchproject/opensearch:3
    restart: unless-stopped
    environment:
      discovery.type: single-node
      DISABLE_INSTALL_DEMO_CONFIG: "true"
      DISABLE_SECURITY_PLUGIN: "true"
      OPENSEARCH_JAVA_OPTS: -Xms2g -Xmx2g
    volumes: [search:/usr/share/opensearch/data]
    healthcheck: { test: [CMD, curl, --fail, --silent, "http://127.0.0.1:9200/_cluster/health"], interval: 5s, retries: 60 }

volumes: { cache: {}, data: {}, backups: {}, database: {}, search: {} }
