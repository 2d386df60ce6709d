# Not run by the project's tests: see docs/deployment.md.
x-tarifnik: &tarifnik
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgresql://tarifnik@database/tarifnik
    # Apart from the address, where a / or a # in it would need escaping.
    PGPASSWORD: "${POSTGRES_PASSWORD:?}"
    REDIS_URL: redis://broker/0
    TARIFNIK_URL: ${TARIFNIK_URL:?}
  volumes: [data:/data]
  depends_on:
    database: {condition: service_healthy}
    broker: {condition: service_started}

services:
  web:
    <<: *tarifnik
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *tarifnik
    command: [worker]
  beat:
    <<: *tarifnik
    command: [beat]
  database:
    image: postgres:15
    restart: unless-stopped
    environment: {POSTGRES_USER: tarifnik, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?}"}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: {test: [CMD, pg_isready, -U, tarifnik], interval: 5s, retries: 12}
  broker:
    image: redis:7
    restart: unless-stopped

volumes:
  data:
  database:
